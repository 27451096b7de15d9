"""Stores market data as a new version, and lets it reach fair values, the state and the queue."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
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
from bex.services.valuation.market_state import reassess_today
from bex.services.valuation.revaluation import revalue_from
from bex.store import market


class MarketChanges(NamedTuple):
    """What some observations would change, sorted by day and series."""

    observations: list[Observation]  # the new and the corrected
    corrected: dict[tuple[date, str], Value]  # the stored values that they would replace
    unchanged: int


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
    work: Work, changes: MarketChanges, source: str, correction_reason: str | None = None
) -> Stored:
    work.actor.require(Role.TREASURY)
    observations, corrected, unchanged = changes
    if not observations:
        return Stored(0, 0, unchanged)
    if (last_day := observations[-1].day) > work.calendar_date:
        raise InputError(Message("{day} is in the future, and has no close yet", day=last_day))
    if corrected and correction_reason is None:
        raise Refusal("correction_needs_reason", Message("A correction needs a reason"))
    reason = checked_reason(correction_reason or "") if corrected else None
    version = market.add_version(
        work.connection,
        observations,
        corrected,
        source=source,
        reason=reason,
        actor=work.actor.name,
        at=work.now,
    )
    rows = ((day, series, market.value_text(value)) for day, series, value in observations)
    digest = market.values_digest(rows)
    work.record(MarketImported(version, source, len(observations), len(corrected), reason, digest))
    revalue_from(work, observations[0].day)
    if work.day.in_session:
        reassess_today(work)
    retry_waiting_orders(work)
    return Stored(len(observations) - len(corrected), len(corrected), unchanged)


def _beside_stored(
    view: View, observations: Sequence[Observation]
) -> Iterator[tuple[Observation, Value | None]]:
    version = view.day.market_version
    for day, of_day in groupby(sorted(observations, key=itemgetter(0, 1)), key=itemgetter(0)):
        stored = market.closes_on(view.connection, day, version)
        for observation in of_day:
            yield observation, stored.get(observation.series)
