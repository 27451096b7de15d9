"""What a scenario file may say."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from bex.circuit.sections.values import ANY_TENOR, Nominal, SharePct, WallTime
from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import checked_isin
from bex.conventions.ratings import checked_rating
from bex.files.tabular.written_options import WrittenOptions
from bex.instruments.terms import Seniority
from bex.market.series import Unit, checked_series, unit_of
from bex.services.kernel.text import NAME_LENGTH, REASON_LENGTH, checked_text

MAX_YEARS = 30
MAX_RUN_MULTIPLE = 100
MAX_SEED = 2**32 - 1

_MARGIN = dt.timedelta(days=731)  # for the history before a run, and the settlements after it


def _fault(key: str, message: Message) -> InputError:
    return InputError(Problem(message, column=key))


def _not_a_number(value: object) -> object:
    # Left alone, `start = 86400` would be read as seconds since 1970.
    if isinstance(value, int | Decimal):
        raise InputError(Message("write dates as 2026-03-30"))
    return value


def _one_line(longest: int) -> AfterValidator:
    # With no field named, the fault is put at the key itself.
    return AfterValidator(lambda text: checked_text(text, "", longest))


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | dict) else value


def _named_file(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


def _undotted(table: object) -> object:
    """Restores series names: TOML reads an unquoted `btp.5y = 1` as a table inside a table."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, object] = {}
    for name, value in table.items():
        inner = _undotted(value)
        flat |= (
            {f"{name}.{rest}": leaf for rest, leaf in inner.items()}
            if isinstance(inner, dict)
            else {name: value}
        )
    return flat


def _rate_or_spread(name: str) -> str:
    series = checked_series(name)
    if unit_of(series) not in (Unit.PERCENT, Unit.BASIS_POINTS):
        raise InputError(Message("{series} is neither a rate nor a spread", series=series))
    return series


def _series_or_family(name: str) -> str:
    if not name.endswith(ANY_TENOR):
        return _rate_or_spread(name)
    family = name.strip().lower().removesuffix(ANY_TENOR)
    if family not in ("itraxx", "credit", "zero"):
        _rate_or_spread(f"{family}.5y")
    return family + ANY_TENOR


Day = Annotated[
    dt.date,
    Field(ge=EARLIEST_DATE + _MARGIN, le=LATEST_DATE - _MARGIN),
    BeforeValidator(_not_a_number),
]
Isin = Annotated[str, AfterValidator(checked_isin)]
Rating = Annotated[str, AfterValidator(checked_rating)]
Agency = Literal["sp", "moodys", "fitch"]
Figure = Annotated[Decimal, Field(ge=-10_000, le=10_000)]
VolatilityPct = Annotated[Decimal, Field(ge=0, le=2000)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class _Span(_Table):
    start: Day
    end: Day

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end < self.start:
            raise _fault("end", Message("the end is before the start, {start}", start=self.start))
        return self

    def covers(self, day: dt.date) -> bool:
        return self.start <= day <= self.end

    @property
    def business_days(self) -> int:
        """Roughly: it takes no account of holidays."""
        return ((self.end - self.start).days + 1) * 5 // 7


class FileEntry(WrittenOptions):
    """A file that the scenario names, with the reading options that a command takes as flags."""

    file: str = Field(min_length=1, pattern=r"^[^\x00]*$")


File = Annotated[FileEntry, BeforeValidator(_named_file)]


class SyntheticBonds(_Table):
    """Asks for a made-up list of bonds."""

    count: int = Field(default=15, strict=True, ge=1, le=900)
    amount_issued: int = Field(default=10_000_000, strict=True, ge=100_000, le=10**10)
    inventory_pct: SharePct = Decimal(1)


class Storm(_Span):
    """A period in which the synthetic market has another volatility."""

    volatility_pct: VolatilityPct


class SyntheticMarket(_Table):
    """Asks for a seeded market, which carries on from any history."""

    volatility_pct: VolatilityPct = Decimal(100)
    levels: Annotated[
        dict[Annotated[str, AfterValidator(_rate_or_spread)], Figure], BeforeValidator(_undotted)
    ] = {}
    storms: tuple[Storm, ...] = ()


class Shock(_Table):
    """A move in some series, or a change of rating, from a date."""

    date: Day
    over_days: int = Field(default=1, strict=True, ge=1, le=10_000)
    move_bp: Annotated[
        dict[Annotated[str, AfterValidator(_series_or_family)], Figure], BeforeValidator(_undotted)
    ] = {}
    rating: dict[Agency, Rating] = {}

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not (self.move_bp or self.rating):
            raise InputError(Message("a shock needs move_bp, rating or both"))
        return self


class _Action(_Table):
    """Something that treasury does on a date of the scenario."""

    date: Day
    time: WallTime | None = None


class _Explained(_Action):
    reason: Annotated[str, _one_line(REASON_LENGTH)] = "Scenario"


class Suspend(_Explained):
    action: Literal["suspend"]
    isin: Isin | None = None


class Resume(_Explained):
    action: Literal["resume"]
    isin: Isin | None = None


class Offer(_Action):
    action: Literal["offer"]
    isin: Isin
    nominal: Annotated[Nominal, Field(gt=-1)]


class Correction(_Explained):
    action: Literal["correction"]
    share_pct: Annotated[SharePct, Field(decimal_places=2)]


class Permit(_Explained):
    """Records the supervisor's permission to buy back, which starts on the action's date."""

    action: Literal["permission"]
    reference: Annotated[str, _one_line(NAME_LENGTH)] = "Scenario"
    amount: Annotated[Nominal, Field(gt=-1)]
    expiry: Day
    seniority: Seniority = Seniority.TIER2

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.expiry < self.date:
            raise _fault("expiry", Message("The expiry is before {day}", day=self.date))
        return self


Action = Suspend | Resume | Offer | Correction | Permit


class Run(_Table):
    """A run on the bank. Clients judge the market by one rulebook, whichever is being tried."""

    orders_multiple: Decimal = Field(default=Decimal(3), ge=1, le=MAX_RUN_MULTIPLE)
    sell_share_pct: SharePct = Decimal(90)
    lasts_days: int = Field(default=5, strict=True, ge=0, le=1000)
    judged_by: str = "standard"
    periods: tuple[_Span, ...] = ()


class Flow(_Table):
    """How many random orders the clients give, of what sizes and kinds, and how they react."""

    clients: int | None = Field(default=None, strict=True, ge=1, le=100_000)
    orders_per_day: Decimal = Field(default=Decimal(20), gt=0, le=100_000)
    median_nominal: Nominal = 15_000
    largest_1_pct_nominal: Nominal | None = None
    sell_share_pct: SharePct = Decimal(50)
    limit_share_pct: SharePct = Decimal(20)
    limit_within_bp: int = Field(default=150, strict=True, ge=0, le=5000)
    reservation_bp: int | None = Field(default=None, strict=True, ge=0, le=5000)
    retry_pct: SharePct = Decimal(0)
    most_retries: int = Field(default=2, strict=True, ge=1, le=10)
    frightened_per_expiry: Decimal = Field(default=Decimal(0), ge=0, le=100)
    watchers_pct: SharePct = Decimal(0)
    run: Run | None = None

    @model_validator(mode="after")
    def _sizes_rise(self) -> Self:
        if (self.largest_1_pct_nominal or self.median_nominal) < self.median_nominal:
            smaller = Message("this is below the median, {median}", median=self.median_nominal)
            raise _fault("largest_1_pct_nominal", smaller)
        return self


class Credit(_Table):
    """Where the bank's credit curve lies: this far above the government's."""

    margin_bp: Decimal = Field(default=Decimal(0), ge=-500, le=5000)


class ScenarioFile(_Span):
    """The keys of a scenario's TOML file."""

    name: Annotated[str, _one_line(NAME_LENGTH)] | None = None
    description: str = Field(default="", max_length=1000)
    rulebook: str | None = None
    seed: int = Field(default=1, strict=True, ge=0, le=MAX_SEED)
    bonds: File | None = None
    clients: File | None = None
    holdings: File | None = None
    orders: File | None = None
    market: Annotated[tuple[File, ...], BeforeValidator(_listed)] = ()
    prices: Annotated[tuple[File, ...], BeforeValidator(_listed)] = ()
    synthetic_bonds: SyntheticBonds | None = None
    synthetic_market: SyntheticMarket | None = None
    flow: Flow | None = None
    credit: Credit = Credit()
    shocks: tuple[Shock, ...] = ()
    actions: tuple[Annotated[Action, Field(discriminator="action")], ...] = ()

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if (self.end - self.start).days > MAX_YEARS * 366:
            raise _fault("end", Message("a scenario lasts at most {n} years", n=MAX_YEARS))
        return self
