"""A rulebook: every figure of a trading policy, validated. The engine knows no rulebook's name."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    PrivateAttr,
    model_validator,
)

from bex.circuit.sections.bonds import Bonds, Methods, PermissionRules
from bex.circuit.sections.governance import Governance
from bex.circuit.sections.hours import Hours
from bex.circuit.sections.state import SovereignCorrection, StateRules
from bex.circuit.sections.tax import Tax
from bex.circuit.sections.values import (
    Days,
    Flag,
    Line,
    Nominal,
    Section,
    SharePct,
    SpreadBp,
    ThresholdBp,
)
from bex.conventions.calendars import Calendar, CalendarChange, trading_calendar
from bex.conventions.errors import Message
from bex.conventions.holiday_tables import Authority
from bex.conventions.money import to_cents
from bex.instruments.terms import Feature, Kind, Seniority
from bex.pricing.partial_closes import DEFAULT_TOLERANCE

FeeEur = Annotated[Decimal, Field(ge=0, le=10_000, decimal_places=2)]


class Trading(Hours):
    matching: Literal["bank", "order_book"]
    market_orders: Flag
    limit_must_equal_quote: Flag = True  # where the bank is the counterparty
    limit_within_pct: SharePct | None = None  # of the fair value, either way
    deadline_days: Days
    settlement_days: Days
    fee_eur: FeeEur = Decimal(0)  # the fixed part
    fee_pct: Decimal = Field(default=Decimal(0), ge=0, le=10, decimal_places=4)
    fee_min_eur: FeeEur | None = None  # of the percentage, as is the maximum
    fee_max_eur: FeeEur | None = None
    admitted_features: tuple[Feature, ...] = ()  # with none, only plain-vanilla bonds trade

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.matching == "order_book" and self.market_orders:
            raise ValueError("an order book takes limit orders only: set market_orders = false")
        self._require_rising("fee_min_eur", "fee_max_eur")
        if not self.fee_pct and (self.fee_min_eur or self.fee_max_eur is not None):
            raise ValueError("fee_min_eur and fee_max_eur bound a percentage: set fee_pct")
        return self

    def fee_on(self, principal: Decimal) -> Decimal:
        """The fee of a whole order that trades for this clean value."""
        if not self.fee_pct:
            return self.fee_eur
        variable = max(to_cents(principal * self.fee_pct / 100), self.fee_min_eur or 0)
        highest = variable if self.fee_max_eur is None else self.fee_max_eur
        return self.fee_eur + min(variable, highest)


class FairValueDating(Section):
    """Which earlier day's fair value prices an order, and which days stand in for it."""

    dated_from: Literal["entry_day", "trade_day"]
    days_back: tuple[Annotated[Days, Field(ge=1)], ...] = Field(min_length=1)
    # How far a fair value may be from a provider's price. By default, the normal spread.
    provider_tolerance_bp: ThresholdBp | None = None
    missing_series_tolerance: Decimal = Field(
        default=DEFAULT_TOLERANCE, ge=0, le=100, decimal_places=5
    )

    @model_validator(mode="after")
    def _newest_first(self) -> Self:
        if list(self.days_back) != sorted(set(self.days_back)):
            raise ValueError("days_back must rise, such as [2, 3]")
        return self


class GridRow(Section):
    """Lower spreads for some bonds. The first row that fits a bond applies."""

    kinds: tuple[Kind, ...] = Field(default=tuple(Kind), min_length=1)
    up_to_years: Decimal | None = Field(default=None, gt=0, le=100)
    normal_bp: SpreadBp
    stress_bp: SpreadBp | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._require_rising("normal_bp", "stress_bp")
        return self


class Spreads(Section):
    normal_bp: SpreadBp
    stress_bp: SpreadBp
    wide_bp: SpreadBp | None = None
    stress_adds_bp: ThresholdBp | None = None  # the most by which stress raises a bond's spread
    stress_follows_government_gap: Flag = False
    # With none named, the gap is read from the six-month BOT and the BTPs only.
    government_series: tuple[Literal["bot", "cct", "btp"], ...] = ()
    grid_caps_government_gap: Flag = False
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

    def stress_bp_of(self, row: GridRow | None) -> Decimal:
        """The spread in stress of a row's bonds, or of those in no row, before any gap."""
        stated_bp = (row and row.stress_bp) or self.stress_bp
        if self.stress_adds_bp is None:
            return stated_bp
        return min(stated_bp, (row or self).normal_bp + self.stress_adds_bp)


class OrderSize(Section):
    wide_above_nominal: Nominal | None = None
    refused_above_nominal: Nominal | None = None
    binds_only_the_bank: Flag = False  # in an order book, a larger order may still cross

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._require_rising("wide_above_nominal", "refused_above_nominal")
        return self

    def widens(self, nominal: int) -> bool:
        return self.wide_above_nominal is not None and nominal > self.wide_above_nominal

    def refuses(self, nominal: int) -> bool:
        return self.refused_above_nominal is not None and nominal > self.refused_above_nominal


class HoldingLimits(Section):
    wide_above_pct: SharePct | None = None
    notice_at_pct: SharePct | None = None
    cap_pct: SharePct | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._require_rising("wide_above_pct", "cap_pct")
        self._require_rising("notice_at_pct", "cap_pct")
        return self


class Buyback(Section):
    lasting_queue: Flag = False
    queue_outlasts_suspensions: Flag = False  # also those that cover a held-up sale's deadline
    one_issue: HoldingLimits = HoldingLimits()
    all_issues: HoldingLimits = HoldingLimits()
    permission: PermissionRules = PermissionRules()


class NewIssues(Section):
    issue_price: Decimal | None = Field(default=None, gt=0, le=1000)
    retail_spread_within_bp: ThresholdBp | None = None
    commercial_spread_at_most_pct: Decimal | None = Field(default=None, ge=0, le=10_000)
    floater_margin_at_least_bp: ThresholdBp | None = None
    structured_too: Flag = False  # also the bonds of a TOML file, which do not trade


class Rulebook(Section):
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
    tax: Tax = Tax()
    bonds: Bonds = Bonds()
    methods: Methods = Methods()
    governance: Governance = Governance()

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
        if not self.trading.open_on_target_holidays:
            return self.market_calendar
        authorities = (each for each in Authority if each is not Authority.TARGET)
        return Calendar(authorities, self.trading.closing_days, self._calendar_changes)

    @cached_property
    def market_calendar(self) -> Calendar:
        """The business days that have a close: on Good Friday the branches may open without one."""
        return trading_calendar(self.trading.closing_days, self._calendar_changes)

    def last_close_before(self, day: date) -> date:
        return self.market_calendar.add(day, -1)

    @property
    def closures(self) -> list[CalendarChange]:
        """The days on which treasury closed the bank for an emergency."""
        return [change for change in self._calendar_changes if change.is_closure]

    def with_calendar(self, changes: tuple[CalendarChange, ...]) -> Self:
        """The same rules, at a bank that has made those changes to its calendar."""
        copy = self.model_copy()
        for cached in ("calendar", "market_calendar"):
            vars(copy).pop(cached, None)
        copy._calendar_changes = changes
        return copy

    @property
    def is_order_book(self) -> bool:
        return self.trading.matching == "order_book"

    @property
    def warnings(self) -> list[Message]:
        """What whoever adopts these rules must know first."""
        found = []
        if self.is_order_book:
            found.append(
                Message(
                    "This rulebook's order book stands in for an outside venue. Matching clients' "
                    "orders with one another inside the bank needs authorisation as a trading "
                    "venue (MiFID II, article 1(7))."
                )
            )
        traded = set(self.bonds.traded_seniorities) - {Seniority.SENIOR}
        if not traded.issubset(self.buyback.permission.needed_for):
            found.append(
                Message(
                    "This rulebook would let the bank buy back subordinated bonds without the "
                    "supervisor's permission, which the law requires. See [buyback.permission] in "
                    "the presets."
                )
            )
        if self.buyback.permission.is_looser_than_the_law:
            found.append(
                Message(
                    "This rulebook's [buyback.permission] allows more than a general permission "
                    "can: 10% of the issue, 3% of the tier and 12 months (CRR article 78)."
                )
            )
        return found

    @property
    def price_reach_days(self) -> int:
        """How many business days old a fair value can be and still price an order."""
        return self.trading.deadline_days + self.fair_value.days_back[-1]
