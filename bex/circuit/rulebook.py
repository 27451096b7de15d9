"""A rulebook: every figure of a trading policy, validated. The engine knows no rulebook's name."""

from datetime import date, time
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    model_validator,
)

from bex.conventions.calendars import Calendar, CalendarChange, trading_calendar
from bex.conventions.money import MAX_NOMINAL
from bex.conventions.ratings import checked_rating
from bex.conventions.tenors import Tenor
from bex.instruments.terms import Feature, Kind
from bex.market.series import Unit, checked_series, unit_of

ANY_TENOR = ".*"


def _series_or_family(text: str) -> str:
    if text.endswith(ANY_TENOR):
        checked_series(text.removesuffix(ANY_TENOR) + ".5y")
        return text.strip().lower()
    return checked_series(text)


def _wall_time(value: object) -> object:
    # Left alone, `opens = 830` would be read as 830 seconds past midnight.
    if not isinstance(value, time | str):
        raise ValueError("write a time of day, such as 08:30:00")
    return value


def _in_rome(value: time) -> time:
    if value.tzinfo:
        raise ValueError("write Rome time, without an offset")
    return value


def _one_line(text: str) -> str:
    if not text.isprintable():
        raise ValueError("write one line, without control characters")
    return text


Line = Annotated[str, AfterValidator(_one_line)]
Series = Annotated[str, AfterValidator(checked_series)]
TenorText = Annotated[str, AfterValidator(lambda text: str(Tenor.parse(text)))]
WallTime = Annotated[time, BeforeValidator(_wall_time), AfterValidator(_in_rome)]
Flag = Annotated[bool, Field(strict=True)]
# Under 1 bp, rounding toward the fair value would put the bid above the ask.
SpreadBp = Annotated[Decimal, Field(ge=1, le=5000, decimal_places=3)]
ThresholdBp = Annotated[Decimal, Field(ge=0, le=100_000)]
SharePct = Annotated[Decimal, Field(ge=0, le=100)]
Nominal = Annotated[int, Field(strict=True, gt=0, le=MAX_NOMINAL)]
Days = Annotated[int, Field(strict=True, ge=0, le=30)]
Count = Annotated[int, Field(strict=True, ge=1, le=120)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def _require_rising(self, lower: str, upper: str) -> None:
        low, high = getattr(self, lower), getattr(self, upper)
        if low is not None and high is not None and low > high:
            raise ValueError(f"{lower} ({low}) must not be above {upper} ({high})")


class Trading(_Section):
    matching: Literal["bank", "order_book"]
    market_orders: Flag
    opens: WallTime
    closes: WallTime
    closing_days: tuple[date, ...] = Field(default=(), max_length=1000)
    deadline_days: Days
    settlement_days: Days
    fee_eur: Decimal = Field(default=Decimal(0), ge=0, le=10_000, decimal_places=2)
    admitted_features: tuple[Feature, ...] = ()  # with none, only plain-vanilla bonds trade

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.opens >= self.closes:
            raise ValueError(f"opens ({self.opens}) must be before closes ({self.closes})")
        if self.matching == "order_book" and self.market_orders:
            raise ValueError("an order book takes limit orders only: set market_orders = false")
        return self


class FairValueDating(_Section):
    """Which earlier day's fair value prices an order, and which days stand in for it."""

    dated_from: Literal["entry_day", "trade_day"]
    days_back: tuple[Annotated[Days, Field(ge=1)], ...] = Field(min_length=1)
    # How far a fair value may be from a provider's price. By default, the normal spread.
    provider_tolerance_bp: ThresholdBp | None = None

    @model_validator(mode="after")
    def _newest_first(self) -> Self:
        if list(self.days_back) != sorted(set(self.days_back)):
            raise ValueError("days_back must rise, such as [2, 3]")
        return self


class GridRow(_Section):
    """Lower spreads for some bonds. The first row that fits a bond applies."""

    kinds: tuple[Kind, ...] = Field(default=tuple(Kind), min_length=1)
    up_to_years: Decimal | None = Field(default=None, gt=0, le=100)
    normal_bp: SpreadBp
    stress_bp: SpreadBp | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._require_rising("normal_bp", "stress_bp")
        return self


class Spreads(_Section):
    normal_bp: SpreadBp
    stress_bp: SpreadBp
    wide_bp: SpreadBp | None = None
    stress_follows_government_gap: Flag = False
    grid: tuple[GridRow, ...] = ()

    @model_validator(mode="after")
    def _under_the_maximum(self) -> Self:
        self._require_rising("normal_bp", "stress_bp")
        self._require_rising("normal_bp", "wide_bp")
        for number, row in enumerate(self.grid, start=1):
            for key in ("normal_bp", "stress_bp"):
                asked, maximum = getattr(row, key), getattr(self, key)
                if asked is not None and asked > maximum:
                    raise ValueError(
                        f"{key} of grid row {number} ({asked}) is above the maximum ({maximum})"
                    )
        return self


class OrderSize(_Section):
    wide_above_nominal: Nominal | None = None
    refused_above_nominal: Nominal | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._require_rising("wide_above_nominal", "refused_above_nominal")
        return self


class HoldingLimits(_Section):
    wide_above_pct: SharePct | None = None
    notice_at_pct: SharePct | None = None
    cap_pct: SharePct | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._require_rising("wide_above_pct", "cap_pct")
        self._require_rising("notice_at_pct", "cap_pct")
        return self


class Buyback(_Section):
    lasting_queue: Flag = False
    one_issue: HoldingLimits = HoldingLimits()
    all_issues: HoldingLimits = HoldingLimits()


class Indicator(_Section):
    """A move or a level of `series`, less `minus` if given; or an agency's rating."""

    measure: Literal["move", "level", "rating"]
    series: Annotated[str, AfterValidator(_series_or_family)]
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


class StateRules(_Section):
    """The indicators that are watched, and how many breaches make stress or a crisis."""

    stress_groups: Count = 1
    crisis_groups: Count | None = None
    missing_data: Literal["not_breached", "breached"] = "not_breached"
    crisis_months_at_most: Count | None = None
    treasury_may_end_crisis: Flag = False
    indicators: tuple[Indicator, ...] = ()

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


class SovereignCorrection(_Section):
    """Lowers both quotes while a government yield is far above the swap rate."""

    series: Series
    minus: Series
    above_bp: ThresholdBp

    @model_validator(mode="after")
    def _rates(self) -> Self:
        if {unit_of(self.series), unit_of(self.minus)} != {Unit.PERCENT}:
            raise ValueError("series and minus must be rates, such as btp.5y and irs.5y")
        return self


class NewIssues(_Section):
    issue_price: Decimal | None = Field(default=None, gt=0, le=1000)
    retail_spread_within_bp: ThresholdBp | None = None
    commercial_spread_at_most_pct: Decimal | None = Field(default=None, ge=0, le=10_000)
    floater_margin_at_least_bp: ThresholdBp | None = None


class Rulebook(_Section):
    """One bank's trading policy, as data. Each section is a table of its TOML file."""

    name: Line = Field(min_length=1, max_length=60)
    description: Line = Field(default="", max_length=500)
    trading: Trading
    fair_value: FairValueDating
    spreads: Spreads
    order_size: OrderSize = OrderSize()
    buyback: Buyback = Buyback()
    state: StateRules = StateRules()
    sovereign_correction: SovereignCorrection | None = None
    new_issues: NewIssues = NewIssues()

    # No setting: the bank's own data, which every rulebook that is read from a bank carries.
    _calendar_changes: tuple[CalendarChange, ...] = PrivateAttr(default=())

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        wide_thresholds = (
            self.order_size.wide_above_nominal,
            self.buyback.one_issue.wide_above_pct,
            self.buyback.all_issues.wide_above_pct,
        )
        if self.spreads.wide_bp is None and any(each is not None for each in wide_thresholds):
            raise ValueError("a wide threshold is set, so spreads.wide_bp is needed")
        if self.buyback.lasting_queue and self.fair_value.dated_from == "entry_day":
            raise ValueError(
                "buyback.lasting_queue would fill old orders at old prices: "
                'set fair_value.dated_from = "trade_day"'
            )
        return self

    @cached_property
    def calendar(self) -> Calendar:
        """The built-in holidays as the bank has changed them, and this rulebook's closing days."""
        return trading_calendar(self.trading.closing_days, self._calendar_changes)

    @property
    def closures(self) -> list[CalendarChange]:
        """The days on which treasury closed the bank for an emergency."""
        return [change for change in self._calendar_changes if change.is_closure]

    def with_calendar(self, changes: tuple[CalendarChange, ...]) -> Self:
        """The same rules, at a bank that has made those changes to its calendar."""
        copy = self.model_copy()
        vars(copy).pop("calendar", None)
        copy._calendar_changes = changes
        return copy

    @property
    def is_order_book(self) -> bool:
        return self.trading.matching == "order_book"

    @property
    def price_reach_days(self) -> int:
        """How many business days old a fair value can be and still price an order."""
        return self.trading.deadline_days + self.fair_value.days_back[-1]
