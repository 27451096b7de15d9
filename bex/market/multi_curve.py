"""The OIS curve and the Euribor forwarding curves of one day: ready-made, or bootstrapped."""

from calendar import WEDNESDAY
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount
from bex.conventions.tenors import Tenor, add_months, month_end
from bex.market.bootstrap import QuotedRate, bootstrapped
from bex.market.curve import VANILLA, Compounding, Curve, CurveSettings, Interpolation
from bex.market.data import MarketData
from bex.market.lookups import no_curve
from bex.market.risk_free import RISK_FREE, risk_free_curve
from bex.market.swap_legs import EuriborSwap, SwapLeg

# How the policy's structured examples read a ready-made curve.
STRUCTURED = CurveSettings(
    spot_lag_days=0,
    adjust_nodes=False,
    interpolation=Interpolation.DISCOUNT_FACTORS,
    compounding=Compounding.ANNUAL,
)

_SWAP_FAMILY = {1: "irs1m", 3: "irs3m", 6: "irs"}  # by the index's months
_FUTURE_MONTHS = 3
# Two contracts that end days apart would turn their small disagreement into a wild forward rate.
_LEAST_NODE_GAP_DAYS = 7


class MultiCurve:
    """One day's curves for structured products. Each is built once, when first asked for."""

    def __init__(self, market: MarketData, day: date) -> None:
        self._market = market
        self._day = day
        self._spot = VANILLA.spot(day)
        self._forwarding: dict[int, Curve] = {}

    def ready_made(self, name: str) -> Curve | None:
        rates_pct = self._market.by_tenor(f"zero.{name}", self._day)
        return Curve.from_tenors(self._day, rates_pct, STRUCTURED) if rates_pct else None

    @cached_property
    def risk_free(self) -> Curve:
        return self.ready_made(RISK_FREE) or risk_free_curve(self._market, self._day)

    @cached_property
    def ois(self) -> Curve:
        return self.ready_made("ois") or bootstrapped(self._day, self._ois_quotes())

    def euribor(self, months: int) -> Curve:
        if months not in self._forwarding:
            self._forwarding[months] = self.ready_made(f"euribor{months}m") or bootstrapped(
                self._day, self._euribor_quotes(months)
            )
        return self._forwarding[months]

    def _ois_quotes(self) -> list[QuotedRate]:
        swaps = [self._ois(*quoted) for quoted in self._market.by_tenor("ois", self._day).items()]
        if not swaps:
            raise no_curve("ois", "ois.*", self._day)
        return [*self._deposit("overnight", self._day, TARGET.add(self._day, 1)), *swaps]

    def _euribor_quotes(self, months: int) -> list[QuotedRate]:
        contracts = [
            *self._fras(months),
            *self._futures(months),
            *self._swaps(months),
            *self._basis_swaps(months),
        ]
        if not contracts:  # the day's fixing alone says nothing about later ones
            sources = f"{_SWAP_FAMILY[months]}.*, fra.* or basis.*"
            raise no_curve(f"euribor{months}m", sources, self._day)
        chosen = self._deposit(f"euribor.{months}m", self._spot, _deposit_end(self._spot, months))
        for quote in contracts:
            if all(abs(quote.end - other.end).days >= _LEAST_NODE_GAP_DAYS for other in chosen):
                chosen.append(quote)
        return chosen

    def _deposit(self, series: str, start: date, end: date) -> list[QuotedRate]:
        rate_pct = self._market.number(series, self._day)
        return [] if rate_pct is None else [_simple_rate(series, start, end, rate_pct)]

    def _ois(self, tenor: Tenor, rate_pct: Decimal) -> QuotedRate:
        leg = SwapLeg.starting(self._spot, tenor, period_months=12)

        def par_rate(curve: Curve) -> float:
            return leg.floating_value(curve, curve) / leg.annuity(DayCount.ACT_360, curve)

        return QuotedRate(f"ois.{tenor}", leg.end, float(rate_pct) / 100, par_rate)

    def _named(self, prefix: str) -> Iterator[tuple[str, str, Decimal]]:
        for series, value in sorted(self._market.on(self._day).items()):
            if series.startswith(prefix):
                yield series, series.removeprefix(prefix), Decimal(value)

    def _fras(self, months: int) -> Iterator[QuotedRate]:
        for series, name, rate_pct in self._named("fra."):
            to_start, to_end = map(int, name.split("x"))
            if to_end - to_start == months:
                start = _deposit_end(self._spot, to_start)
                yield _simple_rate(series, start, _deposit_end(start, months), rate_pct)

    def _futures(self, months: int) -> Iterator[QuotedRate]:
        for series, name, price in self._named("future."):
            start = _third_wednesday(date.fromisoformat(f"{name}-01"))
            if months == _FUTURE_MONTHS and start >= self._spot:
                yield _simple_rate(series, start, _deposit_end(start, months), 100 - price)

    def _swaps(self, months: int) -> Iterator[QuotedRate]:
        family = _SWAP_FAMILY[months]
        for tenor, rate_pct in self._market.by_tenor(family, self._day).items():
            yield self._swap(f"{family}.{tenor}", tenor, months, rate_pct)

    def _swap(self, series: str, tenor: Tenor, months: int, rate_pct: Decimal) -> QuotedRate:
        swap, ois = EuriborSwap.starting(self._spot, tenor, months), self.ois
        rate = float(rate_pct) / 100
        return QuotedRate(series, swap.fixed.end, rate, lambda curve: swap.par_rate(curve, ois))

    def _basis_swaps(self, months: int) -> Iterator[QuotedRate]:
        for longer in (other for other in _SWAP_FAMILY if other > months):
            family = f"basis.{months}m{longer}m"
            for tenor, spread_bp in self._market.by_tenor(family, self._day).items():
                yield self._basis_swap(f"{family}.{tenor}", tenor, months, longer, spread_bp)

    def _basis_swap(
        self, series: str, tenor: Tenor, months: int, longer: int, spread_bp: Decimal
    ) -> QuotedRate:
        """A swap of the shorter index plus the spread, against the longer index flat."""
        leg, ois = SwapLeg.starting(self._spot, tenor, months), self.ois
        other_leg = SwapLeg.starting(self._spot, tenor, longer)
        other_value = other_leg.floating_value(self.euribor(longer), ois)
        annuity = leg.annuity(DayCount.ACT_360, ois)

        def fair_spread(curve: Curve) -> float:
            return (other_value - leg.floating_value(curve, ois)) / annuity

        return QuotedRate(series, leg.end, float(spread_bp) / 10_000, fair_spread)


def _simple_rate(series: str, start: date, end: date, rate_pct: Decimal) -> QuotedRate:
    return QuotedRate(
        series, end, float(rate_pct) / 100, lambda curve: curve.forward_rate(start, end)
    )


def _deposit_end(start: date, months: int) -> date:
    """When a Euribor deposit ends: modified following, and from month end to month end."""
    end = add_months(start, months)
    from_month_end = start == TARGET.preceding(month_end(start))
    return TARGET.modified_following(month_end(end) if from_month_end else end)


def _third_wednesday(first_of_month: date) -> date:
    return first_of_month + timedelta((WEDNESDAY - first_of_month.weekday()) % 7 + 14)
