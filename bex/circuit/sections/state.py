"""The tables that say how the market is read: indicators, crises and the sovereign correction."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from bex.circuit.sections.values import (
    ANY_TENOR,
    Count,
    Flag,
    Section,
    Series,
    SeriesOrFamily,
    TenorText,
    ThresholdBp,
)
from bex.conventions.ratings import checked_rating
from bex.market.series import Unit, unit_of


class Indicator(Section):
    """A move or a level of `series`, less `minus` if given; or an agency's rating."""

    measure: Literal["move", "level", "rating"]
    series: SeriesOrFamily
    minus: Series | None = None
    up_to: TenorText | None = None
    group: Count = 1
    breached_above_bp: ThresholdBp | None = None
    crisis_above_bp: ThresholdBp | None = None
    crisis_below_rating: Annotated[str, AfterValidator(checked_rating)] | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._require_rising("breached_above_bp", "crisis_above_bp")
        if self.up_to and not self.series.endswith(ANY_TENOR):
            raise ValueError("up_to goes with a family of series, such as irs.*")
        names = [self.series.replace(ANY_TENOR, ".5y"), *filter(None, [self.minus])]
        units = {unit_of(name) for name in names}
        in_bp = self.breached_above_bp is not None or self.crisis_above_bp is not None
        if self.measure == "rating":
            if units != {Unit.RATING} or self.minus or in_bp or not self.crisis_below_rating:
                raise ValueError("a rating takes one rating series and crisis_below_rating only")
        elif not units <= {Unit.PERCENT, Unit.BASIS_POINTS} or self.crisis_below_rating:
            raise ValueError(f"a {self.measure} takes series in percent or basis points")
        elif not in_bp:
            raise ValueError("set breached_above_bp, crisis_above_bp or both")
        return self

    @property
    def trigger(self) -> str:
        """The event that it stands for. A downgrade is one event, at however many agencies."""
        if self.measure == "rating":
            return self.measure
        return " ".join(filter(None, (self.measure, self.series, self.minus)))


class StandingReading(Section):
    """A figure that is not read daily, and stands until the next for so many calendar days.

    With `minus` the gap stands whole. Without it the series does, beside the day's other values.
    """

    series: SeriesOrFamily
    minus: Series | None = None
    days_at_most: int = Field(strict=True, ge=1, le=400)

    def covers(self, series: str) -> bool:
        return self.series in (series, series.rpartition(".")[0] + ANY_TENOR)


class StateRules(Section):
    """The indicators that are watched, and how many breaches make stress or a crisis."""

    stress_groups: Count = 1
    crisis_groups: Count | None = None
    missing_data: Literal["not_breached", "breached"] = "not_breached"
    bridges_gaps: Flag = False  # a series that one close lacks ends no stress or crisis
    crisis_months_at_most: Count | None = None
    treasury_may_end_crisis: Flag = False
    each_trigger_counts: Flag = False  # a new one suspends again, though an earlier one lasts
    crisis_ends_below_threshold: Flag = False  # a reading that is on it prolongs the crisis
    indicators: tuple[Indicator, ...] = ()
    standing: tuple[StandingReading, ...] = ()

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        self._require_rising("stress_groups", "crisis_groups")
        groups = len({each.group for each in self.indicators if each.breached_above_bp is not None})
        for key, needed in (
            ("stress_groups", self.stress_groups),
            ("crisis_groups", self.crisis_groups),
        ):
            if key in self.model_fields_set and needed and needed > max(groups, 1):
                raise ValueError(f"{key} is {needed}, but the indicators form {groups} groups")
        return self


class SovereignCorrection(Section):
    """Lowers both quotes while a government yield is far above the swap rate."""

    series: Series
    minus: Series
    above_bp: ThresholdBp

    @model_validator(mode="after")
    def _rates(self) -> Self:
        if {unit_of(self.series), unit_of(self.minus)} != {Unit.PERCENT}:
            raise ValueError("series and minus must be rates, such as btp.5y and irs.5y")
        return self
