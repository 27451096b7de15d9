"""The expected yearly rate of each coupon, split into its plain part and its options."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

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
from bex.pricing.structured.black import Black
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
            return {"cap": _Index(leg.index, period, snapshot).at_strike(strike).call(strike)}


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
        end = period.end if over_period else None
        self.expected = snapshot.forward(series, period.start, end) if fixing is None else fixing

    def at_strike(self, strike: float) -> Black:
        if self._is_fixed:
            return Black(self.expected)
        surfaces = self._snapshot.volatilities
        if self._series.startswith("irs."):
            volatility = surfaces.swaption(self._expiry, tenor_of(self._series).years)
        else:
            volatility = surfaces.cap(self._expiry, strike)
        return self._snapshot.black(self.expected, volatility, self.years)

    def at_the_money(self, years: float) -> Black:
        if self._is_fixed:
            return Black(self.expected)
        volatility = self._snapshot.volatilities.cap_at_the_money(self._expiry)
        return self._snapshot.black(self.expected, volatility, years)


def _geared(leg: Euribor | Cms, period: Period, snapshot: Snapshot) -> Parts:
    index = _Index(leg.index, period, snapshot)
    gearing, margin = fraction(leg.gearing_pct), fraction(leg.margin_pct)
    parts = {"coupon": gearing * index.expected + margin}
    if leg.cap_pct is not None:
        strike = (fraction(leg.cap_pct) - margin) / gearing
        parts["cap"] = -gearing * index.at_strike(strike).call(strike)
    if leg.floor_pct is not None:
        strike = (fraction(leg.floor_pct) - margin) / gearing
        parts["floor"] = gearing * index.at_strike(strike).put(strike)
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
    parts["cap"] = -model.call(rate_before + fraction(leg.max_step_pct) - margin)
    if isinstance(leg, Ratchet):
        parts["floor"] = model.put(rate_before + fraction(leg.min_step_pct) - margin)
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
