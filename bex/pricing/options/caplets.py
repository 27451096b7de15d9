"""The floors and caps of many floating coupons, valued in one pass."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Flags, Floats, Ints, day_number
from bex.conventions.errors import BexError, Message, MissingMarketData
from bex.instruments.payoff import Payoff
from bex.market.volatilities import Surface
from bex.pricing.day_curves import DayCurves
from bex.pricing.failures import Failures
from bex.pricing.options.bounds import IndexOption, cap_option, floor_option
from bex.pricing.options.models import OPTION_YEAR_DAYS, Distribution, shift_too_small


class Readings(NamedTuple):
    """The days over which each coupon's index is read. For a single fixing, both are the start."""

    first: Ints
    last: Ints

    def variance_years(self, coupons: Ints, today: int) -> Floats:
        """The time in which the index can still move. A mean of readings moves a third as much."""
        first = self.first[coupons]
        days = np.maximum(first - today, 0).astype(np.float64)
        if self.last is not self.first:
            last = self.last[coupons]
            days += np.maximum(last - today - days, 0) ** 3 / (3 * np.maximum(last - first, 1) ** 2)
        return days / OPTION_YEAR_DAYS


@dataclass(frozen=True, slots=True)
class OpenOptions:
    """The floors, or the caps, of the coupons that are not yet fixed on one day."""

    coupons: Ints  # ascending
    option: IndexOption
    index: Distribution
    years: Floats

    def of(self, first_coupon: int, stop_coupon: int) -> "OpenOptions":
        kept = slice(*self.coupons.searchsorted([first_coupon, stop_coupon]))
        index = Distribution(self.index.forward[kept], self.index.deviation[kept], self.index.shift)
        option = IndexOption(*(column[kept] for column in self.option))
        return OpenOptions(self.coupons[kept], option, index, self.years[kept])


class _Strip:
    """The floors, or the caps. Bonds share strikes, so each distinct one is looked up once."""

    def __init__(self, coupons: Ints, option: IndexOption) -> None:
        self.coupons, self.option = coupons, option
        self.strikes, self.strike_of = np.unique(option.strike, return_inverse=True)


class Caplets:
    """The options on a list of floating coupons. `owner` is each coupon's bond."""

    def __init__(self, payoff: Payoff, modelled: Flags, owner: Ints, readings: Readings) -> None:
        self._owner, self._readings = owner, readings
        self._strips = []
        for as_option, bound_pct in zip(
            (floor_option, cap_option), payoff.range_pct(), strict=True
        ):
            if len(coupons := np.flatnonzero(modelled & np.isfinite(bound_pct))):
                terms = payoff.gearing[coupons], payoff.margin_pct[coupons] / 100
                self._strips.append(_Strip(coupons, as_option(*terms, bound_pct[coupons] / 100)))

    def open_on(
        self, unfixed: Flags, index_pct: Floats, curves: DayCurves, failures: Failures
    ) -> list[OpenOptions]:
        """A bond with no option still open needs no volatility."""
        found = []
        for strip in self._strips:
            if len(live := np.flatnonzero(unfixed[strip.coupons])):
                try:
                    surface = curves.volatilities.caps
                except BexError as error:
                    failures.add(np.unique(self._owner[strip.coupons[live]]), for_options(error))
                    continue
                today = day_number(curves.day)
                found.append(options := self._open(strip, live, index_pct, surface, today))
                self._report_impossible(options, failures)
        return found

    def _open(
        self, strip: _Strip, live: Ints, index_pct: Floats, surface: Surface, today: int
    ) -> OpenOptions:
        coupons = strip.coupons[live]
        years = self._readings.variance_years(coupons, today)
        expiries = self._readings.first[coupons]
        volatility = surface.at_each(expiries, strip.strikes, strip.strike_of[live])
        index = Distribution(index_pct[coupons] / 100, volatility * np.sqrt(years), surface.shift)
        option = IndexOption(*(column[live] for column in strip.option))
        return OpenOptions(coupons, option, index, years)

    def _report_impossible(self, options: OpenOptions, failures: Failures) -> None:
        index = options.index
        for at in np.flatnonzero(index.is_impossible).tolist():
            owner = self._owner[options.coupons[at]]
            failures.add([owner], shift_too_small(index.forward[at], index.shift or 0))


def for_options(error: BexError) -> BexError:
    """The same error, with the way out for a bank that has no volatilities."""
    if not isinstance(error, MissingMarketData):
        return error
    return MissingMarketData(
        Message(
            "{cause}: import it, or put option_value = intrinsic in the terms", cause=error.message
        )
    )
