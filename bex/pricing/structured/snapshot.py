"""One day's market as the structured payoffs see it."""

from datetime import date, timedelta

import numpy as np

from bex.conventions.errors import Message, MissingMarketData
from bex.conventions.tenors import Tenor
from bex.instruments.structured.periods import Period, rolled
from bex.market.data import MarketData
from bex.market.inflation import InflationIndex
from bex.market.lookups import required_fraction
from bex.market.multi_curve import MultiCurve
from bex.market.series import tenor_of
from bex.market.swap_legs import EuriborSwap
from bex.market.volatilities import RateVolatilities
from bex.pricing.structured.black import Black

_OPTION_YEAR_DAYS = 365
_CMS_INDEX_MONTHS = 6
_MAX_RATE_PCT = 100
# A swap rate read off a curve's flat continuation would be a guess dressed as a forecast.
_CMS_OVERHANG = timedelta(days=366)


def option_years(start: date, end: date) -> float:
    return (end - start).days / _OPTION_YEAR_DAYS


class Snapshot:
    """One day's curves and volatilities, built when first needed and shared by all products."""

    def __init__(self, market: MarketData, day: date) -> None:
        self.market = market
        self.day = day
        self.curves = MultiCurve(market, day)
        self.volatilities = RateVolatilities(market, day)
        self.inflation = InflationIndex(market, day)

    def fixing(self, index: str, period: Period) -> float | None:
        """The period's fixing, or None while it is to come, as the day's own may still be."""
        day = period.fixing_day
        if day > self.day or (day == self.day and index not in self.market.on(day)):
            return None
        return required_fraction(self.market, index, day, -_MAX_RATE_PCT, _MAX_RATE_PCT)

    def forward(self, index: str, start: date, end: date | None = None) -> float:
        """The forward swap rate, or forward Euribor over its own tenor or up to `end`."""
        tenor = tenor_of(index)
        if index.startswith("irs."):
            quoted = self._quoted_cms(tenor, start)
            return self._forward_swap_rate(index, tenor, start) if quoted is None else quoted
        curve = self.curves.euribor(tenor.months)
        return curve.forward_rate(start, end or rolled(start, tenor.months))

    def black(self, forward: float, volatility: float, years: float) -> Black:
        return Black(forward, volatility * years**0.5, self.volatilities.shift)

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

    def _forward_swap_rate(self, index: str, tenor: Tenor, start: date) -> float:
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
        return swap.par_rate(forwarding, self.curves.ois)
