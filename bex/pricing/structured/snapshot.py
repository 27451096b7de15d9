"""One day's market as the structured payoffs see it."""

from collections.abc import Callable
from copy import copy
from datetime import date, timedelta

import numpy as np

from bex.conventions.errors import Message, MissingMarketData
from bex.conventions.tenors import Tenor
from bex.instruments.structured.periods import Period, rolled
from bex.instruments.terms import OptionValue
from bex.market.data import MarketData
from bex.market.inflation import InflationIndex
from bex.market.lookups import required_fraction
from bex.market.multi_curve import MultiCurve
from bex.market.series import tenor_of
from bex.market.swap_legs import EuriborSwap
from bex.market.volatilities import RateVolatilities, Surface
from bex.pricing.options.caplets import for_options
from bex.pricing.options.convexity import convexity_adjustment
from bex.pricing.options.models import OPTION_YEAR_DAYS, Distribution

_CMS_INDEX_MONTHS = 6
_MAX_RATE_PCT = 100
# A swap rate read off a curve's flat continuation would be a guess dressed as a forecast.
_CMS_OVERHANG = timedelta(days=366)
_HOLIDAYS_MOVE_AN_END_BY = timedelta(days=7)


def option_years(start: date, end: date) -> float:
    return (end - start).days / OPTION_YEAR_DAYS


class Snapshot:
    """One day's curves and volatilities, built when first needed and shared by all products."""

    def __init__(self, market: MarketData, day: date) -> None:
        self.market = market
        self.day = day
        self.curves = MultiCurve(market, day)
        self.volatilities = RateVolatilities(market, day)
        self.inflation = InflationIndex(market, day)
        self.option_value = OptionValue.MODEL

    def valuing(self, option_value: OptionValue) -> "Snapshot":
        """The same curves, for a product whose options on rates are valued in that way."""
        other = copy(self)
        other.option_value = option_value
        return other

    def fixing(self, index: str, period: Period) -> float | None:
        """The period's fixing, or None while it is to come, as the day's own may still be."""
        day = period.fixing_day
        if day > self.day or (day == self.day and index not in self.market.on(day)):
            return None
        return required_fraction(self.market, index, day, -_MAX_RATE_PCT, _MAX_RATE_PCT)

    def expected(self, index: str, period: Period, *, over_period: bool = False) -> float:
        """A swap rate paid at the period's end, or Euribor over its tenor.

        With `over_period`, a period that is as long as that tenor gives the dates.
        """
        tenor, start = tenor_of(index), period.start
        if index.startswith("irs."):
            quoted = self._quoted_cms(tenor, start)
            return self._adjusted_swap_rate(index, tenor, period) if quoted is None else quoted
        end = rolled(start, tenor.months)
        if over_period and abs(period.end - end) <= _HOLIDAYS_MOVE_AN_END_BY:
            end = period.end
        return self.curves.euribor(tenor.months).forward_rate(start, end)

    def distribution(
        self,
        forward: float,
        surface: Callable[[RateVolatilities], Surface],
        expiry: date,
        column: float = 0.0,
        years: float | None = None,
    ) -> Distribution:
        """A rate at its expiry, with the volatility at that place on that surface."""
        if self.option_value == OptionValue.INTRINSIC:
            return Distribution(forward)
        try:
            quotes = surface(self.volatilities)
        except MissingMarketData as error:
            raise for_options(error) from None
        years = option_years(self.day, expiry) if years is None else years
        return Distribution(forward, quotes.at(expiry, column) * years**0.5, quotes.shift).checked()

    def _quoted_cms(self, tenor: Tenor, start: date) -> float | None:
        """The supplied CMS rate: linear between the quoted expiries, and None outside them."""
        rates = {}
        for series in self.market.on(self.day):
            if series.startswith("cms.") and tenor_of(series) == tenor:
                expiry = Tenor.parse(series.split(".")[1]).after(self.day)
                rates[expiry.toordinal()] = required_fraction(
                    self.market, series, self.day, -_MAX_RATE_PCT, _MAX_RATE_PCT
                )
        if not rates or not min(rates) <= start.toordinal() <= max(rates):
            return None
        expiries = sorted(rates)
        return float(np.interp(start.toordinal(), expiries, [rates[day] for day in expiries]))

    def _adjusted_swap_rate(self, index: str, tenor: Tenor, period: Period) -> float:
        start = period.start
        swap = EuriborSwap.starting(start, tenor, _CMS_INDEX_MONTHS)
        forwarding = self.curves.euribor(_CMS_INDEX_MONTHS)
        last_node = self.day + timedelta(forwarding.node_days[-1])
        if swap.fixed.end > last_node + _CMS_OVERHANG:
            raise MissingMarketData(
                Message(
                    "the Euribor 6M curve of {day} ends on {last}, too soon to forecast {series} "
                    "on {start}: extend it, or give {quotes}",
                    day=self.day,
                    last=last_node,
                    series=index,
                    start=start,
                    quotes=f"cms.<expiry>.{index.removeprefix('irs.')}",
                )
            )
        forward = swap.par_rate(forwarding, self.curves.ois)
        rate = self.distribution(forward, lambda day: day.swaptions, start, tenor.years)
        return forward + convexity_adjustment(rate, swap.fixed, period.end, self.curves.ois)
