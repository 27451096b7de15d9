"""What the simulator reads from a bank: during a run, after it, and from the live one."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import product

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.orders import Order
from bex.circuit.permissions import Permission
from bex.circuit.rulebook import Rulebook
from bex.circuit.trading_day import ListedBond
from bex.conventions.calendars import TARGET
from bex.conventions.clock import SimulatedClock
from bex.conventions.errors import BexError, Message
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.terms import Method, OptionValue
from bex.market.data import Observation
from bex.pricing.settlement import last_jump
from bex.pricing.spreads import spread_for_move
from bex.services.kernel.bank import Bank, View
from bex.services.registers.clients import Holding
from bex.store import bank as bank_row
from bex.store import clients, fair_values
from bex.store.engine.database import Database
from bex.store.reports import whole_record

_RECENT_PRICE_DAYS = 10


@dataclass(frozen=True)
class Books:
    """All that a bank has recorded of its trading."""

    bonds: Mapping[str, ListedBond]
    orders: list[Order]
    trades: list[Trade]
    ledger_balances: Mapping[str, Decimal]  # the bank's, by asset
    fair_values: Mapping[str, Mapping[date, tuple[Decimal, Decimal]]]  # clean and accrued
    last_failures: Mapping[str, Message]  # why bonds had no value on the day before the last


@dataclass(frozen=True)
class LiveCopy:
    """Positions count unsettled trades. Clients keep their codes, but not names or accounts."""

    name: str
    today: date
    rules: Rulebook
    listings: list[Listing]
    stand_ins: dict[str, Bond]  # for the bonds on a provider's price, which has no future
    left_out: list[str]  # products that are valued and held, but never traded
    clients: list[Client]
    holdings: list[Holding]
    market: list[Observation]
    permissions: list[Permission]  # not yet expired, less what cancellations have used


def sellable_nominal(view: View, client: str, isin: str) -> int:
    held = view.blotter.holding_nominal(view.connection, client, isin)
    return held - view.trading.book.offered_nominal(client, isin)


def ended_orders(view: View, order_ids: Iterable[int]) -> list[Order]:
    """Those of the orders that are no longer open."""
    ended = (each for each in order_ids if each not in view.trading.book.orders)
    return [order for each in ended if (order := view.blotter.order(view.connection, each))]


def last_fair_value(view: View, isin: str) -> Decimal | None:
    day = view.day
    found = view.prices.fair_value(isin, day.rules.last_close_before(day.business_date))
    latest = found or fair_values.latest(view.connection, isin)
    terms, settlement_date = day.bonds[isin].terms, day.settlement_date(day.rules)
    if latest and terms and last_jump(terms, latest.day, settlement_date):
        return view.prices.clean_at_settlement(terms, latest.day, settlement_date)
    return latest.clean if latest else None


def read_books(bank: Bank) -> Books:
    with bank.read() as view:
        connection = view.connection
        return Books(
            view.day.bonds,
            *view.blotter.everything(connection),
            fair_values.by_bond_and_day(connection),
            fair_values.failures_on(
                connection, view.day.rules.last_close_before(view.day.business_date)
            ),
        )


def live_copy(bank: Bank) -> LiveCopy:
    """Copies the bank from one snapshot. Nothing is written, not even an overdue opening."""
    with bank.read() as view:
        connection, positions = view.connection, view.trading.inventory.positions
        unexpired = [b for b in view.day.bonds.values() if b.maturity_date > view.calendar_date]
        listings = {
            bond.isin: Listing(
                bond.terms, bond.amount_issued, positions[bond.isin].held_nominal, bond.min_lot
            )
            for bond in unexpired
            if bond.terms and bond.is_own_issue
        }
        return LiveCopy(
            name=view.profile.name,
            today=view.calendar_date,
            rules=view.day.rules,
            listings=list(listings.values()),
            stand_ins={
                isin: stand_in
                for isin, listing in listings.items()
                if (stand_in := _on_frozen_spread(view, listing.bond))
            },
            left_out=[bond.isin for bond in unexpired if bond.isin not in listings],
            clients=[
                Client(each.code, each.code, each.branch, each.category, admitted=each.admitted)
                for each in clients.everyone(connection)
            ],
            holdings=[
                Holding(*row) for row in whole_record.holdings(connection) if row[1] in listings
            ],
            market=whole_record.market_history(connection),
            permissions=list(_permissions_left(view)),
        )


def _on_frozen_spread(view: View, bond: Bond) -> Bond | None:
    """A bond on a provider's price, at the spread that gives its last one on that day's curve."""
    if bond.method is not Method.PROVIDER:
        return None
    days = (TARGET.add(view.calendar_date, -back) for back in range(_RECENT_PRICE_DAYS + 1))
    for day, option_value in product(days, (bond.option_value, OptionValue.INTRINSIC)):
        with suppress(BexError):
            terms = replace(bond, option_value=option_value)
            spread_pct = spread_for_move(terms, view.market, day)
            return replace(terms, method=Method.FROZEN_SPREAD, spread_pct=spread_pct)
    return None


def _permissions_left(view: View) -> Iterator[Permission]:
    record, today = view.day.permissions, view.calendar_date
    for each in record.permissions:
        if each == record.in_force(each.seniority, today):
            room = view.dealer.room_in_tier(each.seniority, today)
            # The copy knows of no cancellation, so its amount must also stand in for the cap.
            allowed = min(each.amount, int(room.cap)) if room.cancelled else each.amount
            yield replace(each, amount=max(0, int(allowed - room.cancelled)))
        elif each.first_day > today and each == record.last_started(each.seniority, each.first_day):
            yield each


def live_copy_at(database_url: str, now: datetime) -> LiveCopy:
    """The same, for another process. Unlike `open_bank` it upgrades nothing, and takes no lock."""
    with closing(Database(database_url)) as database:
        with database.reading() as connection:
            profile = bank_row.profile(connection)
        assert profile is not None
        return live_copy(Bank(database, SimulatedClock(now), profile))
