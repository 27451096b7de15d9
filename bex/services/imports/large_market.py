"""A market file too large for one transaction, imported all or nothing while the bank trades.

It is checked in a snapshot, with no lock. Its values then go in by slices, under a version that is
above the latest, and so is read by nobody. One short transaction publishes that version, and values
the days that can price an order. Earlier days are valued afterwards, one at a time.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from operator import itemgetter
from time import monotonic, sleep
from typing import Any, TypeVar
from uuid import uuid4

from bex.conventions.calendars import ONE_DAY
from bex.conventions.errors import Message
from bex.files.tabular.records import Parsed
from bex.market.data import Observation
from bex.services.imports.market import CheckedMarket, check_market
from bex.services.imports.plans import Decisions, Plan
from bex.services.kernel.actors import SCHEDULER
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Stored
from bex.services.valuation.frozen_spreads import SpreadSource, review_apart
from bex.services.valuation.market_data import PutAside, store_market
from bex.services.valuation.revaluation import days_to_value, value_day
from bex.store import market
from bex.store.engine.database import Connection, DatabaseUnavailable
from bex.store.intake import market_drafts
from bex.store.intake.market_drafts import Draft

T = TypeVar("T")
Planner = Callable[[Work], Plan]

MOST_VALUES_AT_ONCE = 10_000  # a larger file comes here
SLICE_VALUES = 2500
ABANDONED_AFTER = timedelta(seconds=20)

_PAUSE_SECONDS = 0.005  # after each slice, for a waiting writer to take the lock
_VERSIONS_LEFT_FREE = 99  # below a draft, for the small files that come meanwhile
_MOST_ATTEMPTS = 3
_TOUCH_EVERY_SECONDS = 1


class _Overtaken(DatabaseUnavailable):
    """What was checked is no longer what is stored, or the draft was given up for lost."""

    def __init__(self) -> None:
        super().__init__(Message("Other imports keep changing the same market data: try again"))


class _NotWrittenYet(Exception):
    """Nothing objects to the file, so now it is worth writing."""


def import_in_slices(
    bank: Bank, parsed: Parsed[Observation], decisions: Decisions, finish: Callable[[Planner], T]
) -> T:
    """`finish` makes the import's transaction, as for any file. It may be called several times."""
    for _ in range(_MOST_ATTEMPTS):
        with bank.read() as view:
            large = _LargeImport(bank, check_market(view, parsed), view.day.market_version)
        planner = partial(large.plan, decisions)
        with suppress(_Overtaken):
            with suppress(_NotWrittenYet):
                return finish(planner)
            with large.written():
                return finish(planner)
    raise _Overtaken


def settle_abandoned_draft(bank: Bank) -> None:
    """Clears up after an import whose process died."""
    with bank.database.reading() as connection:
        draft = market_drafts.find(connection)
    if draft is None or abs(_real_time() - draft.touched_at) < ABANDONED_AFTER:
        return
    heir = _DraftOwner(bank)
    with bank.database.writing() as connection:
        if market_drafts.find(connection) != draft:
            return
        market_drafts.save(connection, draft._replace(owner=heir.name, touched_at=_real_time()))
    with suppress(_Overtaken):
        heir.settle()


class _DraftOwner:
    """Each of its writes first checks that the draft is still its own."""

    def __init__(self, bank: Bank) -> None:
        self.name = uuid4().hex
        self._bank = bank

    def touch(self, connection: Connection, **changes: Any) -> Draft:
        draft = market_drafts.find(connection)
        if draft is None or draft.owner != self.name:
            raise _Overtaken
        draft = draft._replace(touched_at=_real_time(), **changes)
        market_drafts.save(connection, draft)
        return draft

    @contextmanager
    def turn(self) -> Iterator[Connection]:
        with self._bank.database.writing() as connection:
            self.touch(connection)
            yield connection
        sleep(_PAUSE_SECONDS)

    def settle(self) -> None:
        """Finishes a draft that was published, and discards any other."""
        while True:
            with self._bank.write(SCHEDULER) as work:
                draft = self.touch(work.connection)
                if draft.version <= work.day.market_version:
                    went_on = self._value_a_day(work, draft)
                else:
                    went_on = market_drafts.discard_values(
                        work.connection, draft.version, SLICE_VALUES
                    )
                if not went_on:
                    market_drafts.remove(work.connection)
                    return
            sleep(_PAUSE_SECONDS)

    def _value_a_day(self, work: Work, draft: Draft) -> bool:
        if draft.unvalued_from is None or draft.unvalued_until is None:
            return False
        known = work.market
        for day in days_to_value(work, draft.unvalued_from, draft.unvalued_until, known):
            value_day(work, day, known, known.version)
            self.touch(work.connection, unvalued_from=day + ONE_DAY)
            return True
        return False


class _LargeImport:
    def __init__(self, bank: Bank, checked: CheckedMarket, checked_at_version: int) -> None:
        self._bank = bank
        self._checked = checked
        self._checked_at_version = checked_at_version
        self._owner = _DraftOwner(bank)
        self._aside: PutAside | None = None

    def plan(self, decisions: Decisions, work: Work) -> Plan:
        return self._checked.plan(decisions, partial(self._publish, work))

    @contextmanager
    def written(self) -> Iterator[None]:
        version = self._begin()
        try:
            self._aside = self._write(version)
            yield
        finally:
            # The outcome is decided. The scheduler, or the next import, does whatever is left.
            with suppress(DatabaseUnavailable):
                self._owner.settle()

    def _begin(self) -> int:
        """Waits for any other large import to end."""
        while True:
            settle_abandoned_draft(self._bank)
            with self._bank.database.writing() as connection:
                if market_drafts.find(connection) is None:
                    self._first_day_changed_meanwhile(connection)
                    version = market.latest_version(connection) + _VERSIONS_LEFT_FREE + 1
                    market_drafts.save(connection, Draft(version, self._owner.name, _real_time()))
                    return version
            sleep(_TOUCH_EVERY_SECONDS / 4)

    def _write(self, version: int) -> PutAside:
        observations, corrected, _ = self._checked.changes
        digest = market.ValuesDigest()
        for start in range(0, len(observations), SLICE_VALUES):
            rows = market.value_rows(version, observations[start : start + SLICE_VALUES], corrected)
            digest.add((row.day, row.series, row.value) for row in rows)
            with self._owner.turn() as connection:
                market.add_values(connection, rows)
        with self._bank.read() as view:
            unmoved = frozenset(self._unmoved_spreads(view, version))
        return PutAside(version, digest.text(), unmoved)

    def _unmoved_spreads(self, view: View, version: int) -> Iterator[SpreadSource]:
        """Solving every spread again is slow, and hardly any moves: only those need the lock."""
        known, touched = market.StoredMarket(view.connection, version), monotonic()
        for source, is_moved in review_apart(
            view, known, self._checked.changes.observations[0].day
        ):
            if not is_moved:
                yield source
            if monotonic() - touched > _TOUCH_EVERY_SECONDS:
                with self._owner.turn():
                    touched = monotonic()

    def _publish(self, work: Work, reason: str) -> Stored:
        changes, file = self._checked.changes, self._checked.file
        if not changes.observations:
            return store_market(work, changes, file)
        if self._aside is None:
            raise _NotWrittenYet
        changed_from = self._first_day_changed_meanwhile(work.connection)
        unmoved = frozenset(each for each in self._aside.unmoved_spreads if each.day < changed_from)
        first, until = changes.observations[0].day, work.day.oldest_price_date - ONE_DAY
        self._owner.touch(work.connection, unvalued_from=first, unvalued_until=until)
        aside = replace(self._aside, unmoved_spreads=unmoved)
        return store_market(work, changes, file, reason, aside)

    def _first_day_changed_meanwhile(self, connection: Connection) -> date:
        """If another import has stored one of these very values, the check must be made again."""
        ours = self._checked.changes.observations
        theirs = market_drafts.published_since(
            connection, self._checked_at_version, MOST_VALUES_AT_ONCE
        )
        if theirs is None:
            raise _Overtaken
        for key in theirs:
            at = bisect_left(ours, key, key=itemgetter(0, 1))
            if at < len(ours) and ours[at][:2] == key:
                raise _Overtaken
        return min((day for day, _ in theirs), default=date.max)


def _real_time() -> datetime:
    """Not the bank's clock, which may stand still. A wrong one only makes an import start again."""
    return datetime.now(UTC)
