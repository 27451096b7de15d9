"""How many of the clients who came to trade were served within three business days."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from bex.circuit.orders import Reason, Side, Status
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.simulation.flow import Motive
from bex.simulation.run import Outcome

PROMISED_DAYS = 3

# No rulebook promises to fill these.
_CLIENTS_OWN_SLIPS = frozenset(
    {
        Reason.MARKET_CLOSED,
        Reason.UNKNOWN_BOND,
        Reason.BOND_NOT_TRADABLE,
        Reason.CLIENT_NOT_ADMITTED,
        Reason.BAD_LOT,
        Reason.INSUFFICIENT_HOLDINGS,
    }
)


@dataclass
class Service:
    """What clients came for, and what they got in time. Amounts are outstanding nominal."""

    calls: int = 0  # orders, and clients who walked away
    served: int = 0
    sale_orders: int = 0
    missed_sale_orders: int = 0
    sales_eur: Decimal = ZERO  # what clients came to sell, those who walked away included
    unserved_sales_eur: Decimal = ZERO
    missed_for: Counter[Reason] = field(default_factory=Counter)  # of those never filled in full

    @property
    def missed_sales_pct(self) -> Decimal | None:
        return pct_of(self.missed_sale_orders, self.sale_orders)


def pct_of(part: Decimal | int, whole: Decimal | int | None) -> Decimal | None:
    return to_cents(part * HUNDRED / whole) if whole else None


def service_of(outcome: Outcome) -> Service:
    """A second try is not a new call, and an order whose three days have not run is left out."""
    books, service = outcome.books, Service()
    day_number = {each.day: number for number, each in enumerate(outcome.days)}
    entered = {order.id: day_number.get(order.entry_date, 0) for order in books.orders}
    in_time = Counter[int]()
    for trade in books.trades:
        if day_number[trade.trade_date] - entered[trade.order_id] <= PROMISED_DAYS:
            in_time[trade.order_id] += trade.quantity

    def add_sale(isin: str, day: date, quantity: int, unsold: int) -> None:
        factor = books.bonds[isin].outstanding_factor(day)
        service.sales_eur += quantity * factor
        service.unserved_sales_eur += unsold * factor

    for order in books.orders:
        is_due = order.status is not Status.OPEN or (
            entered[order.id] + PROMISED_DAYS < len(day_number)
        )
        is_retry = outcome.motives.get(order.id) is Motive.RETRY
        if is_due and not is_retry and order.reason not in _CLIENTS_OWN_SLIPS:
            unfilled = order.quantity - in_time[order.id]
            service.calls += 1
            service.served += not unfilled
            if order.side is Side.SELL:
                service.sale_orders += 1
                service.missed_sale_orders += bool(unfilled)
                if unfilled and order.reason:
                    service.missed_for[order.reason] += 1
                add_sale(order.isin, order.entry_date, order.quantity, unfilled)
    for day, wish in outcome.walked_away:
        service.calls += 1
        if wish.side is Side.SELL:
            add_sale(wish.isin, day, wish.quantity, wish.quantity)
    return service
