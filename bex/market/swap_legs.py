"""The legs of the market's standard euro swaps, discounted on one curve and forecast on another."""

from dataclasses import dataclass
from datetime import date, timedelta

from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import Floats, Ints, date_of, day_number, day_numbers
from bex.conventions.day_counts import DAYS_IN_YEAR, DayCount, counted_days
from bex.conventions.tenors import Tenor, add_months
from bex.market.curve import Curve


@dataclass(frozen=True, slots=True)
class SwapLeg:
    """The dates of one leg, rolled back from its end, modified following on TARGET."""

    dates: Ints  # the start, then each payment

    @classmethod
    def starting(cls, start: date, tenor: Tenor, period_months: int) -> "SwapLeg":
        months = reversed(range(tenor.months, 0, -period_months))
        due = [add_months(start, count) for count in months] or [start + timedelta(tenor.days)]
        return cls(day_numbers([start, *map(TARGET.modified_following, due)]))

    @property
    def end(self) -> date:
        return date_of(self.dates[-1])

    def annuity(self, day_count: DayCount, discounting: Curve) -> float:
        years = counted_days(day_count, self.dates[:-1], self.dates[1:]) / DAYS_IN_YEAR[day_count]
        return float((years * self._factors(discounting)[1:]).sum())

    def floating_value(self, forwarding: Curve, discounting: Curve) -> float:
        factors = self._factors(forwarding)
        return float(((factors[:-1] / factors[1:] - 1) * self._factors(discounting)[1:]).sum())

    def _factors(self, curve: Curve) -> Floats:
        return curve.discount_factors(self.dates - day_number(curve.day))


@dataclass(frozen=True, slots=True)
class EuriborSwap:
    """A swap of Euribor against a yearly fixed rate on 30E/360."""

    fixed: SwapLeg
    floating: SwapLeg

    @classmethod
    def starting(cls, start: date, tenor: Tenor, index_months: int) -> "EuriborSwap":
        return cls(SwapLeg.starting(start, tenor, 12), SwapLeg.starting(start, tenor, index_months))

    def par_rate(self, forwarding: Curve, discounting: Curve) -> float:
        annuity = self.fixed.annuity(DayCount.THIRTY_E_360, discounting)
        return self.floating.floating_value(forwarding, discounting) / annuity
