"""A scenario's closes: its history, carried on by the synthetic market, under its shocks."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from random import Random

from bex.conventions.calendars import EARLIEST_DATE, ONE_DAY, TARGET
from bex.instruments.listing import Listing
from bex.market.data import Observation, Value
from bex.market.provider import is_price
from bex.simulation.scenario_file import ScenarioFile, SyntheticMarket
from bex.simulation.shocks import Shocks
from bex.simulation.synthetic_market import CALM_CLOSE, Close, closes_from

Closes = dict[date, Close]

_STILL_QUOTED = timedelta(days=14)
_RECENT_PAST = timedelta(days=70)  # reaches the month-end before, and the oldest usable price
_LONGEST_FIXING = timedelta(days=365 + 62)  # a yearly coupon on the average of the month before


def by_day(observations: Iterable[Observation]) -> Closes:
    closes: Closes = {}
    for day, series, value in observations:
        closes.setdefault(day, {})[series] = value
    return dict(sorted(closes.items()))


def observations_of(closes: Mapping[date, Close]) -> list[Observation]:
    return [Observation(day, *each) for day, close in closes.items() for each in close.items()]


def earliest_close_needed(start: date, listings: Iterable[Listing]) -> date:
    """The first day of market data that a run needs.

    Floaters need the fixings of their running coupons, and an unsolved spread needs the close of
    the issue date.
    """
    needed = [start - _RECENT_PAST]
    for bond in (listing.bond for listing in listings):
        if bond.index:
            needed.append(start - _RECENT_PAST - _LONGEST_FIXING)
        if bond.needs_spread:
            needed.append(bond.issue_date - _RECENT_PAST)
    return max(min(needed), EARLIEST_DATE)


def scenario_closes(spec: ScenarioFile, history: Closes, earliest: date, seed: int) -> Closes:
    """Every close up to the scenario's end, in date order, with the shocks applied."""
    closes = dict(history)
    if spec.synthetic_market:
        made_up = _synthetic(spec, spec.synthetic_market, _without_prices(history), earliest, seed)
        closes |= {day: {**close, **history.get(day, {})} for day, close in made_up}
    for shock in spec.shocks:
        if shock.rating:
            closes.setdefault(shock.date, {})
    shocks = Shocks(spec.shocks)
    return {day: shocks.applied(day, closes[day]) for day in sorted(closes) if day <= spec.end}


def _synthetic(
    spec: ScenarioFile, market: SyntheticMarket, history: Closes, earliest: date, seed: int
) -> Iterator[tuple[date, Close]]:
    def volatility_on(day: date) -> float:
        storms = (storm.volatility_pct for storm in market.storms if storm.covers(day))
        return float(max(storms, default=market.volatility_pct)) / 100

    levels = starting_levels(spec, history)
    first = max(history) + ONE_DAY if history else spec.start
    if not history:
        backwards = reversed(list(TARGET.business_days(earliest, first - ONE_DAY)))
        yield from closes_from(levels, backwards, Random(f"{seed} past"), volatility_on)
    days = TARGET.business_days(first, spec.end)
    yield from closes_from(levels, days, Random(f"{seed} market"), volatility_on)


def starting_levels(spec: ScenarioFile, history: Closes) -> dict[str, Value]:
    """The last closes of the history; with no history, a calm market at the scenario's levels."""
    levels = spec.synthetic_market.levels if spec.synthetic_market else {}
    if not (history := _without_prices(history)):
        return {**CALM_CLOSE, **levels}
    since = max(history) - _STILL_QUOTED
    recent = (close for day, close in history.items() if day >= since)
    return {**levels, **{series: value for close in recent for series, value in close.items()}}


def _without_prices(history: Closes) -> Closes:
    """A provider's prices are never made up, and do not say where the market's history ends."""
    closes = (
        (day, {series: value for series, value in close.items() if not is_price(series)})
        for day, close in history.items()
    )
    return {day: close for day, close in closes if close}
