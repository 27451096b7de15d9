"""Stores market data as a new version, and lets it reach fair values, the state and the queue."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from operator import itemgetter
from typing import NamedTuple

from bex.conventions.errors import InputError, Message, Refusal
from bex.events.valuation import MarketImported
from bex.market.data import Observation, Value
from bex.services.kernel.actors import Role
from bex.services.kernel.bank import View, Work
from bex.services.kernel.batches import Stored
from bex.services.kernel.text import checked_reason
from bex.services.trading.fills import retry_waiting_orders
from bex.services.valuation.frozen_spreads import SpreadSource
from bex.services.valuation.market_state import reassess_today
from bex.services.valuation.revaluation import revalue_from
from bex.store import market
from bex.store.engine.database import DatabaseBusy
from bex.store.intake import market_drafts


class MarketChanges(NamedTuple):
    """What some observations would change, sorted by day and series."""

    observations: list[Observation]  # the new and the corrected
    corrected: dict[tuple[date, str], Value]  # the stored values that they would replace
    unchanged: int


@dataclass(frozen=True, slots=True)
class PutAside:
    """A large import whose values are written already, under a version that is not published."""

    version: int
    digest: str
    unmoved_spreads: frozenset[SpreadSource]


def compare_with_stored(view: View, observations: Sequence[Observation]) -> MarketChanges:
    """There must be at most one observation for each day and series."""
    changed, corrected = [], {}
    for observation, stored in _beside_stored(view, observations):
        if stored != observation.value:
            changed.append(observation)
            if stored is not None:
                corrected[observation.day, observation.series] = stored
    return MarketChanges(changed, corrected, len(observations) - len(changed))


def store_market(
    work: Work,
    changes: MarketChanges,
    source: str,
    correction_reason: str | None = None,
    aside: PutAside | None = None,
) -> Stored:
    """With `aside`, the days that can no longer price an order are the caller's to value."""
    work.actor.require(Role.TREASURY)
    observations, corrected, unchanged = changes
    if not observations:
        return Stored(0, 0, unchanged)
    if (last_day := observations[-1].day) > work.calendar_date:
        raise InputError(Message("{day} is in the future, and has no close yet", day=last_day))
    if corrected and correction_reason is None:
        raise Refusal("correction_needs_reason", Message("A correction needs a reason"))
    reason = checked_reason(correction_reason or "") if corrected else None
    version, digest = (aside.version, aside.digest) if aside else _write_values(work, changes)
    facts = (version, source, len(observations), len(corrected), reason)
    market.publish(work.connection, market.MarketImport(*facts, work.actor.name, work.now))
    work.record(MarketImported(*facts, digest))
    if aside:
        revalue_from(work, observations[0].day, work.day.oldest_price_date, aside.unmoved_spreads)
    else:
        revalue_from(work, observations[0].day)
    if work.day.in_session:
        reassess_today(work)
    retry_waiting_orders(work)
    return Stored(len(observations) - len(corrected), len(corrected), unchanged)


def _write_values(work: Work, changes: MarketChanges) -> tuple[int, str]:
    """Returns their version, and their digest."""
    version = work.day.market_version + 1
    if (draft := market_drafts.find(work.connection)) and draft.version == version:
        raise DatabaseBusy  # every version that was left free below a large import is taken
    rows = market.value_rows(version, changes.observations, changes.corrected)
    market.add_values(work.connection, rows)
    return version, market.values_digest((row.day, row.series, row.value) for row in rows)


def _beside_stored(
    view: View, observations: Sequence[Observation]
) -> Iterator[tuple[Observation, Value | None]]:
    """Sorts a day at a time: one long sort would stop a server's other threads until it ended."""
    version, by_day = view.day.market_version, defaultdict(list)
    for observation in observations:
        by_day[observation.day].append(observation)
    for day in sorted(by_day):
        stored = market.closes_on(view.connection, day, version)
        for observation in sorted(by_day[day], key=itemgetter(1)):
            yield observation, stored.get(observation.series)
