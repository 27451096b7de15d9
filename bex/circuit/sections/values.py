"""The kinds of value that a rulebook holds, and what its tables have in common."""

from datetime import time
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from bex.conventions.errors import InputError, Message
from bex.conventions.money import MAX_NOMINAL
from bex.conventions.tenors import Tenor
from bex.market.series import checked_series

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
SeriesOrFamily = Annotated[str, AfterValidator(_series_or_family)]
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


class Section(BaseModel):
    """One table of a rulebook. A key that it does not know is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def _require_rising(self, lower: str, upper: str) -> None:
        low, high = getattr(self, lower), getattr(self, upper)
        if low is not None and high is not None and low > high:
            figures = {"lower": lower, "low": low, "upper": upper, "high": high}
            raise InputError(
                Message("{lower} ({low}) must not be above {upper} ({high})", **figures)
            )
