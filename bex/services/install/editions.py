"""Moving a bank to this release's arithmetic, and showing what that did to its values."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from bex.conventions.calendars import EARLIEST_DATE
from bex.conventions.editions import FIRST_EDITION, edition_numbered, latest_edition
from bex.events.governance import EditionAdopted, EditionRevalued, RecordSealed, ValueMove
from bex.services.access.credentials import check_of
from bex.services.kernel.actors import UPGRADE, Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.clock_doubts import clock_doubt
from bex.services.trading.fills import retry_waiting_orders
from bex.services.valuation.frozen_spreads import restated_spreads, review_spreads
from bex.services.valuation.revaluation import days_to_value, revalue_from, store_spreads
from bex.store import editions, fair_values, orders
from bex.store.access import users
from bex.store.journal import latest_instant, newest_first


@dataclass(frozen=True, slots=True)
class Upgrade:
    edition: int
    at: datetime
    moves: list[ValueMove]  # by ISIN and day

    @property
    def largest_moves(self) -> list[ValueMove]:
        """One for each bond. A value that was gained or lost counts as the largest."""
        return [
            max(moves, key=lambda move: (move.change is None, abs(move.change or 0), move.day))
            for _, moves in groupby(self.moves, key=attrgetter("isin"))
        ]


@dataclass(frozen=True, slots=True)
class EditionHistory:
    in_force: int
    upgrades: list[Upgrade]  # newest first
    descriptions: dict[str, str]  # by ISIN


def edition_history(bank: Bank, actor: Actor) -> EditionHistory:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        descriptions = {isin: bond.description for isin, bond in view.day.bonds.items()}
        return EditionHistory(view.day.edition.number, upgrades_of(view), descriptions)


def upgrades_of(view: View) -> list[Upgrade]:
    """Lists the bank's upgrades, newest first."""
    recorded = newest_first(view.connection, EditionRevalued)
    return [Upgrade(each.event.number, each.at, each.event.moves) for each in recorded]


def upgrade_edition(bank: Bank) -> None:
    """Values again every day that can still price an order. It opens and closes no day."""
    with bank.database.reading() as connection:
        if editions.in_force(connection) == latest_edition():
            return
    with bank.write(UPGRADE) as work:
        earlier = editions.in_force(work.connection)
        if earlier == latest_edition():  # another worker got there first
            return
        if in_doubt := clock_doubt(work):
            # Nobody asked for this entry, so it must not put a wrong time on record.
            work.now = latest_instant(work.connection)
        before = _values_in_use(work)
        if earlier == FIRST_EDITION:
            _seal(work)
        adopt_latest_edition(work)
        store_spreads(work, restated_spreads(work, earlier))
        store_spreads(work, review_spreads(work, EARLIEST_DATE))
        revalue_from(work, work.day.oldest_price_date)
        after = _values_in_use(work)
        moves = [
            ValueMove(*key, before.get(key), after.get(key))
            for key in sorted(before | after)
            if before.get(key) != after.get(key)
        ]
        work.record(EditionRevalued(work.day.edition.number, moves))
        if not in_doubt:
            retry_waiting_orders(work)


def refuse_newer_edition(bank: Bank) -> None:
    """Goes by the journal, for when the table of editions is not to be trusted."""
    with bank.database.reading() as connection:
        if adopted := next(newest_first(connection, EditionAdopted), None):
            edition_numbered(adopted.event.number)


def adopt_latest_edition(work: Work) -> None:
    connection = work.connection
    adopted = EditionAdopted(
        latest_edition().number, fair_values.last_id(connection), orders.last_ids(connection)[1]
    )
    editions.add(connection, adopted, work.now)
    work.record(adopted)


def _values_in_use(view: View) -> dict[tuple[str, date], Decimal]:
    day, prices = view.day, view.prices
    price_dates = day.rules.calendar.business_days(day.oldest_price_date, view.calendar_date)
    stored = {
        (isin, price_date): value.clean
        for price_date in price_dates
        for isin in day.bonds
        if (value := prices.fair_value(isin, price_date))
    }
    # An order today may be priced on a value that is restated for its settlement date.
    tradable = (bond.terms for bond in day.bonds.values() if bond.terms and day.is_tradable(bond))
    return stored | {
        (terms.isin, value.day): value.clean
        for terms in tradable
        if (value := view.dealer.fair_value(terms))
    }


def _seal(work: Work) -> None:
    password_hashes, token_digests = users.stored_secrets(work.connection)
    first = work.day.oldest_price_date
    failed = sorted(fair_values.failed_since(work.connection, first))
    # Valuing a day replaces its failures, which would otherwise wipe out a forged one unseen.
    unvalued = tuple(
        (day, [isin for failed_on, isin in failed if failed_on == day])
        for day in days_to_value(work, first, work.calendar_date, work.market)
    )
    work.record(
        RecordSealed(
            {name: check_of(stored) for name, stored in password_hashes.items()},
            {token_id: check_of(stored) for token_id, stored in token_digests.items()},
            fair_values.accrued_of_untraded(work.connection).text(),
            unvalued,
        )
    )
