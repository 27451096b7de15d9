"""The expected yearly rate of each coupon, split into its plain part and its options."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import isfinite
from operator import attrgetter

from bex.conventions.tenors import add_months
from bex.instruments.structured.legs import (
    CapStrip,
    Cms,
    Corridor,
    Euribor,
    Fixed,
    Inflation,
    Ratchet,
    RatePayoff,
    Sticky,
)
from bex.instruments.structured.periods import Period
from bex.market.series import tenor_of
from bex.pricing.options.bounds import cap_option, floor_option
from bex.pricing.options.models import CALL, PUT, Distribution
from bex.pricing.structured.snapshot import Snapshot, option_years

Parts = dict[str, float]  # fractions, which add up to the coupon's rate


def fraction(pct: Decimal) -> float:
    return float(pct) / 100


def expected_rates(
    leg: RatePayoff | CapStrip, periods: Sequence[Period], snapshot: Snapshot
) -> Iterator[tuple[Period, Parts]]:
    """Each period that is paid after the snapshot's day, with the parts of its rate."""
    before: tuple[Period, float] | None = None
    for period in periods:
        is_paid = period.end <= snapshot.day
        if period.number < len(leg.coupon_pct):
            parts = {"coupon": fraction(leg.coupon_pct[period.number])}
        elif isinstance(leg, Sticky | Ratchet):
            # Even a paid coupon counts: each is bounded by the one before.
            parts = _stepped(leg, period, before, snapshot)
        elif is_paid:
            continue
        else:
            parts = _independent(leg, period, snapshot)
        before = period, sum(parts.values())
        if not is_paid:
            yield period, parts


def _independent(
    leg: Fixed | Euribor | Cms | Corridor | Inflation | CapStrip, period: Period, snapshot: Snapshot
) -> Parts:
    match leg:
        case Fixed():
            return {"coupon": fraction(leg.coupon_pct[-1])}
        case Euribor() | Cms():
            return _geared(leg, period, snapshot)
        case Corridor():
            return _corridor(leg, period, snapshot)
        case Inflation():
            return _inflation(leg, period, snapshot)
        case CapStrip():
            strike = fraction(leg.strike_pct)
            return {
                "cap": _Index(leg.index, period, snapshot).at_strike(strike).option(strike, CALL)
            }


class _Index:
    """A period's index. Once it is fixed it is certain, and needs no curve or volatility."""

    def __init__(
        self, series: str, period: Period, snapshot: Snapshot, *, over_period: bool = False
    ) -> None:
        self._series = series
        self._expiry = period.start
        self._snapshot = snapshot
        self.years = option_years(snapshot.day, period.start)
        fixing = snapshot.fixing(series, period)
        self._is_fixed = fixing is not None
        if fixing is None:
            fixing = snapshot.expected(series, period, over_period=over_period)
        self.expected = fixing

    def at_strike(self, strike: float) -> Distribution:
        if self._is_fixed:
            return Distribution(self.expected)
        is_swap_rate = self._series.startswith("irs.")
        surface = attrgetter("swaptions" if is_swap_rate else "caps")
        column = tenor_of(self._series).years if is_swap_rate else strike
        return self._snapshot.distribution(self.expected, surface, self._expiry, column)

    def at_the_money(self, years: float) -> Distribution:
        if self._is_fixed:
            return Distribution(self.expected)
        surface = attrgetter("caps_at_the_money")
        return self._snapshot.distribution(self.expected, surface, self._expiry, years=years)


def _geared(leg: Euribor | Cms, period: Period, snapshot: Snapshot) -> Parts:
    index = _Index(leg.index, period, snapshot)
    payoff = leg.formula(period.number)
    parts = {"coupon": payoff.plain_pct(100 * index.expected) / 100}
    least_pct, most_pct = map(float, payoff.range_pct())
    bounds = ("cap", cap_option, most_pct), ("floor", floor_option, least_pct)
    for part, as_option, bound_pct in bounds:
        if isfinite(bound_pct):
            option = as_option(payoff.gearing, payoff.margin_pct / 100, bound_pct / 100)
            parts[part] = option.value(index.at_strike(option.strike))
    return parts


def _stepped(
    leg: Sticky | Ratchet, period: Period, before: tuple[Period, float] | None, snapshot: Snapshot
) -> Parts:
    """The policy's approximation: the coupon before is taken as certain, at its expected rate."""
    index, margin = _Index(leg.index, period, snapshot, over_period=True), fraction(leg.margin_pct)
    parts = {"coupon": index.expected + margin}
    if before is None:
        return parts
    period_before, rate_before = before
    # The index has from one fixing to the next to move, less any of that time already gone.
    years = min(option_years(period_before.start, period_before.end), index.years)
    model = index.at_the_money(years)
    parts["cap"] = -model.option(rate_before + fraction(leg.max_step_pct) - margin, CALL)
    if isinstance(leg, Ratchet):
        parts["floor"] = model.option(rate_before + fraction(leg.min_step_pct) - margin, PUT)
    return parts


def _corridor(leg: Corridor, period: Period, snapshot: Snapshot) -> Parts:
    index = _Index(leg.index, period, snapshot)
    model, extra = index.at_the_money(index.years), fraction(leg.inside_pct - leg.outside_pct)
    return {
        "coupon": fraction(leg.outside_pct),
        "digital_lower": extra * model.chance_above(fraction(leg.lower_pct), or_equal=True),
        "digital_upper": -extra * model.chance_above(fraction(leg.upper_pct)),
    }


def _inflation(leg: Inflation, period: Period, snapshot: Snapshot) -> Parts:
    reading = add_months(period.due, -leg.lag_months)
    growth = snapshot.inflation.growth(add_months(reading, -12), reading)
    return {"coupon": fraction(leg.gearing_pct) * growth + fraction(leg.margin_pct)}
