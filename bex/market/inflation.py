"""The price index: published up to a few months ago, and forecast from there on."""

from datetime import date
from functools import cached_property

from bex.conventions.errors import Message, MissingMarketData
from bex.conventions.tenors import add_months, month_end
from bex.market.curve import Curve
from bex.market.data import MarketData
from bex.market.lookups import no_curve, required_level, within
from bex.market.multi_curve import STRUCTURED

INDEX = "cpi"

_SWAP_LAG_MONTHS = 3
_MAX_SWAP_RATE_PCT = 50


class InflationIndex:
    """The price index as known on one day, for past and future months.

    A month's reading is dated within that month, and named here by the month's last day.
    """

    def __init__(self, market: MarketData, day: date) -> None:
        self._market = market
        self._day = day
        # Inflation swaps count from this month, whose reading is always out.
        self._base_month = month_end(add_months(day, -_SWAP_LAG_MONTHS))

    def growth(self, first: date, last: date) -> float:
        """The index's rise from the month of one date to that of the other, as a fraction."""
        first, last = month_end(first), month_end(last)
        if first > self._base_month and not (self._published(first) or self._published(last)):
            return self._forecast_rise(last) / self._forecast_rise(first) - 1
        return self._level(last) / self._level(first) - 1

    def _published(self, month: date) -> float | None:
        found = self._market.latest(INDEX, min(month, self._day))
        if found is None or month_end(found.day) != month:
            return None
        return required_level(self._market, INDEX, found.day)

    def _level(self, month: date) -> float:
        if level := self._published(month):
            return level
        if month > self._base_month:
            return self._level(self._base_month) * self._forecast_rise(month)
        raise MissingMarketData(
            Message("no {series} for the month {month}", series=INDEX, month=f"{month:%Y-%m}")
        )

    def _forecast_rise(self, month: date) -> float:
        """The month's level over that of the base month."""
        return self._curve.discount_factor(self._base_month) / self._curve.discount_factor(month)

    @cached_property
    def _curve(self) -> Curve:
        """The expected inflation, as a curve whose discount factors fall as the index rises."""
        if rates_pct := self._market.by_tenor("zero.inflation", self._day):
            return Curve.from_tenors(self._day, rates_pct, STRUCTURED)
        factors = self._swap_factors()
        return Curve.from_discount_factors(
            self._base_month, list(factors), list(factors.values()), STRUCTURED
        )

    def _swap_factors(self) -> dict[int, float]:
        """The factors that zero-coupon inflation swaps imply, by days from the base month."""
        factors = {}
        for tenor, quote_pct in self._market.by_tenor("inflation", self._day).items():
            if tenor.months:
                series, limit = f"inflation.{tenor}", _MAX_SWAP_RATE_PCT
                rate = within(quote_pct, -limit, limit, series, self._day) / 100
                days = (month_end(tenor.after(self._base_month)) - self._base_month).days
                factors[days] = (1 + rate) ** -tenor.years
        if not factors:
            raise no_curve("inflation", "inflation.*", self._day)
        return factors
