"""Views of a market in which one day's close stands in for another, or is filled out."""

from collections.abc import Mapping
from datetime import date

from bex.conventions.calendars import ONE_DAY, TARGET, trading_calendar
from bex.market.data import MarketData, Observation, Value
from bex.market.risk_free import has_risk_free_curve


class FilledClose(MarketData):
    """The same market, with `stand_ins` for the series that one day's close does not have."""

    def __init__(self, market: MarketData, day: date, stand_ins: Mapping[str, Value]) -> None:
        self._market = market
        self._day = day
        self._close = {**stand_ins, **market.on(day)}

    def on(self, day: date) -> Mapping[str, Value]:
        return self._close if day == self._day else self._market.on(day)

    def latest(self, series: str, day: date) -> Observation | None:
        return self._market.latest(series, day)


class HeldStill(MarketData):
    """The market as it stood at the close of `day`: every later day has the same quotes."""

    def __init__(self, market: MarketData, day: date) -> None:
        self._market = market
        self.day = day

    def on(self, day: date) -> Mapping[str, Value]:
        return self._market.on(min(day, self.day))

    def latest(self, series: str, day: date) -> Observation | None:
        return self._market.latest(series, min(day, self.day))


def with_close_for(day: date, market: MarketData) -> MarketData:
    """The same market, in which a closed day has the quotes of the last TARGET day."""
    if TARGET.is_business_day(day):
        return market
    return FilledClose(market, day, market.on(TARGET.preceding(day)))


def close_due(market: MarketData, day: date) -> date:
    """The day itself, or for a weekend or holiday without a curve, the last close before it.

    It never looks past a business day. That day's close should exist, and an older one would
    hide that it is missing.
    """
    calendar, close = trading_calendar(), day
    while not (calendar.is_business_day(close) or has_risk_free_curve(market, close)):
        close -= ONE_DAY
    return close


def close_in_use(market: MarketData, day: date) -> date:
    """The close that is due, or the day itself if the market lacks that close altogether."""
    close = close_due(market, day)
    return close if market.on(close) else day


def carried_to(day: date, market: MarketData) -> MarketData:
    """The same market, in which that day has the quotes of `close_in_use`."""
    close = close_in_use(market, day)
    return market if close == day else FilledClose(market, day, market.on(close))
