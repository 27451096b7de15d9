"""The coupon payoffs. Each is a leg: the coupons of a bond, or one side of a swap."""

from datetime import date
from decimal import Decimal
from itertools import count, takewhile
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from bex.conventions.day_counts import DayCount
from bex.conventions.errors import Message
from bex.conventions.money import HUNDRED, ZERO
from bex.conventions.tenors import add_months
from bex.instruments.feature_checks import STEPPING_TERMS, Faults, crossed_bounds, too_many_rates
from bex.instruments.payoff import Payoff
from bex.instruments.structured.fields import (
    Day,
    EuriborIndex,
    Months,
    RatePct,
    RatesPct,
    SharePct,
    StepsPct,
    SwapIndex,
    Terms,
    UnderlyingName,
    fault,
)
from bex.instruments.structured.periods import LegDates, Life
from bex.instruments.terms import step_at

MAX_BASKET = 20
MAX_OBSERVATIONS = 600
_BASKET_ROUNDING_PCT = Decimal("0.01")  # three weights of 33.33 are thirds


def _check_order(leg: Terms, lower_key: str, upper_key: str) -> None:
    if getattr(leg, upper_key) < getattr(leg, lower_key):
        raise fault(upper_key, Message("must not be below {key}", key=lower_key))


class RateLeg(Terms):
    """A leg that pays a yearly rate over each coupon period."""

    frequency_months: Months
    day_count: DayCount = DayCount.ACT_360
    adjusted: StrictBool = True
    coupon_pct: RatesPct = ()  # the first coupons, already known: all-in yearly rates

    def dates(self, life: Life) -> LegDates:
        return LegDates(life, self.frequency_months, self.day_count, adjusted=self.adjusted)

    def faults(self, life: Life) -> Faults:
        return too_many_rates("coupon_pct", len(self.coupon_pct), len(self.dates(life).periods()))


class Fixed(RateLeg):
    """A leg whose rates are all known in advance."""

    payoff: Literal["fixed"]
    coupon_pct: Annotated[RatesPct, Field(min_length=1)]  # the last repeats


class Geared(RateLeg):
    """A leg that pays the floating coupon of a bonds file, with its bounds and its steps."""

    gearing_pct: SharePct = HUNDRED
    margin_pct: StepsPct = ZERO
    floor_pct: StepsPct | None = None
    cap_pct: StepsPct | None = None
    index_floor_pct: StepsPct | None = None

    def steps(self, key: str) -> tuple[Decimal, ...]:
        given = getattr(self, key)
        return () if given is None else given if isinstance(given, tuple) else (given,)

    def formula(self, period: int) -> Payoff:
        given = {key: self.steps(key) for key in STEPPING_TERMS}
        rates_pct = {key: float(step_at(steps, period)) for key, steps in given.items() if steps}
        return Payoff(float(self.gearing_pct) / 100, **rates_pct)

    def faults(self, life: Life) -> Faults:
        periods = len(self.dates(life).periods())
        for key in ("coupon_pct", *STEPPING_TERMS):
            yield from too_many_rates(key, len(self.steps(key)), periods)

    @model_validator(mode="after")
    def _floor_is_under_cap(self) -> Self:
        if crossed_bounds(self.steps("floor_pct"), self.steps("cap_pct")):
            raise fault("cap_pct", Message("must not be below {key}", key="floor_pct"))
        return self


class Euribor(Geared):
    """A geared leg on Euribor, which may be named for its cap, its floor or both."""

    payoff: Literal["euribor", "cap", "floor", "collar"]
    index: EuriborIndex

    @model_validator(mode="after")
    def _has_the_bounds_it_is_named_for(self) -> Self:
        floors = self.steps("floor_pct") or self.steps("index_floor_pct")
        for bound, steps in ("cap", self.steps("cap_pct")), ("floor", floors):
            if not steps and self.payoff in (bound, "collar"):
                raise fault(f"{bound}_pct", Message("this key is required"))
        return self


class Cms(Geared):
    """A geared leg on a swap rate of constant maturity."""

    payoff: Literal["cms"]
    index: SwapIndex


class Stepped(RateLeg):
    """A leg that pays index + margin, but no more than a step above the coupon before."""

    index: EuriborIndex
    margin_pct: RatePct = ZERO
    max_step_pct: RatePct


class Sticky(Stepped):
    """A stepped coupon that can fall freely."""

    payoff: Literal["sticky"]


class Ratchet(Stepped):
    """A sticky coupon that also never falls: it rises by at least the smallest step."""

    payoff: Literal["ratchet"]
    min_step_pct: RatePct = ZERO

    @model_validator(mode="after")
    def _steps_are_in_order(self) -> Self:
        _check_order(self, "min_step_pct", "max_step_pct")
        return self


class Corridor(RateLeg):
    """One rate if the index fixes within the bounds, both included, and another if not."""

    payoff: Literal["corridor"]
    index: EuriborIndex
    lower_pct: RatePct
    upper_pct: RatePct
    inside_pct: RatePct
    outside_pct: RatePct

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        _check_order(self, "lower_pct", "upper_pct")
        return self


class Inflation(RateLeg):
    """margin + gearing x the price index's growth in the year to a month before payment."""

    payoff: Literal["inflation"]
    gearing_pct: SharePct = HUNDRED
    margin_pct: RatePct = ZERO
    lag_months: Annotated[StrictInt, Field(ge=0, le=24)] = 2


class CapStrip(RateLeg):
    """The warrant's coupon: what the index exceeds the strike by."""

    index: EuriborIndex
    strike_pct: RatePct


class OptionLeg(Terms):
    """Pays once, at maturity: margin + gearing x the rise since the start, or else the floor."""

    adjusted: StrictBool = True
    gearing_pct: SharePct = HUNDRED
    margin_pct: RatePct = ZERO
    floor_pct: RatePct = ZERO


class SingleReading(OptionLeg):
    """An option on the underlying's level on one day."""

    observation_date: Day

    @property
    def observations(self) -> list[date]:
        return [self.observation_date]

    def faults(self, life: Life) -> Faults:
        yield from _outside_life("observation_date", self.observation_date, life)


class Fx(SingleReading):
    """An option on the rise in an exchange rate."""

    payoff: Literal["fx"]
    underlying: UnderlyingName


class Shares(Terms):
    """One share or index, or a basket of them with weights in percent."""

    underlying: UnderlyingName | None = None
    basket: dict[UnderlyingName, SharePct] = Field(default_factory=dict, max_length=MAX_BASKET)

    @property
    def weights(self) -> dict[str, float]:
        if self.underlying:
            return {self.underlying: 1.0}
        total_pct = sum(self.basket.values())
        return {name: float(self.basket[name] / total_pct) for name in sorted(self.basket)}

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if bool(self.underlying) == bool(self.basket):
            raise fault("underlying", Message("give either underlying or basket"))
        total_pct = sum(self.basket.values())
        if self.basket and abs(total_pct - HUNDRED) > _BASKET_ROUNDING_PCT:
            raise fault("basket", Message("the weights add up to {sum}, not 100", sum=total_pct))
        return self


class EquityEuropean(SingleReading, Shares):
    """An option on the rise in a share, an index or a basket."""

    payoff: Literal["equity_european"]


class EquityAsian(OptionLeg, Shares):
    """An equity option on the rise in the arithmetic mean of its readings."""

    payoff: Literal["equity_asian"]
    first_observation_date: Day
    last_observation_date: Day
    observation_months: Months = 1

    @property
    def observations(self) -> list[date]:
        first, last = self.first_observation_date, self.last_observation_date
        regular = (add_months(first, months) for months in count(0, self.observation_months))
        return [*takewhile(lambda day: day < last, regular), last]

    def faults(self, life: Life) -> Faults:
        first, last = self.first_observation_date, self.last_observation_date
        yield from _outside_life("first_observation_date", first, life)
        yield from _outside_life("last_observation_date", last, life)
        if last < first:
            yield "last_observation_date", Message("{day} is before the first one", day=last)
        if len(self.observations) > MAX_OBSERVATIONS:
            message = Message("there are more than {limit} readings", limit=MAX_OBSERVATIONS)
            yield "observation_months", message


def _outside_life(key: str, day: date, life: Life) -> Faults:
    if not life.start < day <= life.maturity:
        yield key, Message("{day} must be after the start and no later than maturity", day=day)


RatePayoff = Fixed | Euribor | Cms | Sticky | Ratchet | Corridor | Inflation
OptionPayoff = Fx | EquityEuropean | EquityAsian
Leg = Annotated[RatePayoff | OptionPayoff, Field(discriminator="payoff")]
