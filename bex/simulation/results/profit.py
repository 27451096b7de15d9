"""What the bank's trading book earned: split by cause, and again from the ledger.

Holdings are marked at fair value, from the last close before the run to the last close in it.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import accumulate

from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.orders import Side
from bex.conventions.editions import latest_edition
from bex.conventions.money import CURRENCY, HUNDRED, to_cents
from bex.instruments.bond import Bond
from bex.pricing.accrued import payments
from bex.pricing.settlement import clean_at_settlement, last_jump
from bex.simulation.run import Outcome

NOTHING = Decimal("0.00")

Marks = Mapping[date, tuple[Decimal, Decimal]]


@dataclass
class Profit:
    """The trading book's result in euro, by cause and again by the ledger.

    Each amount is positive when the bank gains, except the two `stale_price` costs.
    """

    spread: Decimal = NOTHING  # from the fair value that was quoted on, to the price
    carry: Decimal = NOTHING  # interest earned on the bonds held
    revaluation: Decimal = NOTHING  # from the fair value that was quoted on, to the last
    fees: Decimal = NOTHING
    stale_price_cost: Decimal = NOTHING  # within the revaluation: up to the trade day's own close
    stale_price_gross: Decimal = NOTHING  # the same, whichever side gained
    # The same total from the other side: cash that came in, and the change in the bonds' value.
    ledger_cash: Decimal = NOTHING
    unsettled_cash: Decimal = NOTHING
    coupons: Decimal = NOTHING
    repayments: Decimal = NOTHING
    opening_value: Decimal = NOTHING
    closing_value: Decimal = NOTHING
    cash_by_day: dict[date, Decimal] = field(default_factory=lambda: defaultdict(Decimal))

    @property
    def total(self) -> Decimal:
        return self.spread + self.carry + self.revaluation + self.fees

    @property
    def ledger_total(self) -> Decimal:
        cash = self.ledger_cash + self.unsettled_cash + self.coupons + self.repayments
        return cash + self.closing_value - self.opening_value

    @property
    def peak_cash_need(self) -> Decimal:
        """The most that the book is out of pocket at the end of any day."""
        balances = accumulate(self.cash_by_day[day] for day in sorted(self.cash_by_day))
        return NOTHING - min(NOTHING, min(balances, default=NOTHING))


def profit_of(outcome: Outcome) -> Profit:
    books, end = outcome.books, outcome.scenario.spec.end
    profit = Profit(ledger_cash=NOTHING + books.ledger_balances.get(CURRENCY, 0))
    with_bank: dict[str, list[Trade]] = defaultdict(list)
    for trade in books.trades:
        cash = trade.fee
        if trade.counterparty is Counterparty.BANK:
            with_bank[trade.isin].append(trade)
            cash -= bought_sign(trade) * (trade.principal + trade.accrued_amount)
        profit.fees += trade.fee
        profit.cash_by_day[trade.settlement_date] += cash
        if trade.settlement_date > end:
            profit.unsettled_cash += cash
    for isin, listing in outcome.registers.by_isin.items():
        terms, marks = books.bonds[isin].terms, books.fair_values.get(isin)
        if terms and marks:
            _add_dealing(profit, outcome, terms, with_bank[isin], marks)
            _add_holding(profit, outcome, terms, listing.inventory, with_bank[isin], marks)
    return profit


def bought_sign(trade: Trade) -> int:
    """1 if the bank bought, and -1 if it sold."""
    return 1 if trade.side is Side.SELL else -1


def amount_of(nominal: Decimal, per_100: Decimal) -> Decimal:
    return to_cents(nominal * per_100 / HUNDRED)


def mark_for(trade: Trade, outcome: Outcome, bond: Bond, marks: Marks, day: date) -> Decimal:
    """That day's clean value of what the trade delivers, which a repayment may have changed."""
    if last_jump(bond, day, trade.settlement_date):
        restated = clean_at_settlement(
            bond, outcome.market, day, trade.settlement_date, latest_edition()
        )
        if restated is not None:
            return restated
    return marks[day][0]


def _add_dealing(
    profit: Profit, outcome: Outcome, bond: Bond, trades: Sequence[Trade], marks: Marks
) -> None:
    for trade in trades:
        assert trade.fair_value is not None
        bought, nominal = bought_sign(trade), trade.quantity * trade.outstanding_factor
        at_fair_value = amount_of(nominal, trade.fair_value)
        profit.spread += bought * (at_fair_value - trade.principal)
        profit.revaluation -= bought * at_fair_value
        profit.carry -= bought * trade.accrued_amount
        if trade.trade_date in marks:
            own_close = mark_for(trade, outcome, bond, marks, trade.trade_date)
            overpaid = bought * (at_fair_value - amount_of(nominal, own_close))
            profit.stale_price_cost += overpaid
            profit.stale_price_gross += abs(overpaid)


def _add_holding(
    profit: Profit,
    outcome: Outcome,
    bond: Bond,
    opening: int,
    trades: Sequence[Trade],
    marks: Marks,
) -> None:
    spec = outcome.scenario.spec
    first = max((day for day in marks if day < spec.start), default=min(marks))
    redeemed = not bond.outstanding_factor(spec.end)
    last = spec.end if redeemed else max(marks)
    settling = Counter[date]()
    for trade in trades:
        settling[trade.settlement_date] += bought_sign(trade) * trade.quantity

    def held_before(day: date) -> int:
        return opening + sum(change for settled, change in settling.items() if settled < day)

    # A coupon is the seller's if the trade settles on its day.
    for day, coupon_pct, repaid_pct in payments(bond, first, last, outcome.market):
        held = Decimal(held_before(day))
        coupon, repaid = amount_of(held, coupon_pct), amount_of(held, repaid_pct)
        profit.coupons += coupon
        profit.carry += coupon
        profit.repayments += repaid
        profit.revaluation += repaid
        profit.cash_by_day[day] += coupon + repaid

    clean, accrued = (amount_of(opening * bond.outstanding_factor(first), m) for m in marks[first])
    profit.opening_value += clean + accrued
    profit.revaluation -= clean
    profit.carry -= accrued
    if not redeemed:
        # A trade that has yet to settle has earned nothing: its accrued interest stands at cost.
        pending = [trade for trade in trades if trade.settlement_date > last]
        settled = (held_before(last) + settling[last]) * bond.outstanding_factor(last)
        nominal_at: dict[Decimal, Decimal] = defaultdict(Decimal, {marks[last][0]: settled})
        for trade in pending:
            mark = mark_for(trade, outcome, bond, marks, last)
            nominal_at[mark] += bought_sign(trade) * trade.quantity * trade.outstanding_factor
        clean = sum((amount_of(nominal, mark) for mark, nominal in nominal_at.items()), NOTHING)
        accrued = amount_of(settled, marks[last][1])
        accrued += sum(bought_sign(trade) * trade.accrued_amount for trade in pending)
        profit.closing_value += clean + accrued
        profit.revaluation += clean
        profit.carry += accrued
