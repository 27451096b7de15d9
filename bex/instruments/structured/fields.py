"""The kinds of value that structured terms are made of, each with its bounds."""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    GetPydanticSchema,
    PlainSerializer,
    PlainValidator,
    StrictInt,
    StringConstraints,
    model_validator,
)

from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import checked_isin
from bex.conventions.money import MAX_NOMINAL
from bex.conventions.ratings import checked_rating
from bex.conventions.tenors import Tenor
from bex.instruments.listing import amount_problems
from bex.instruments.records import as_text, term_in
from bex.instruments.terms import Repayment

_MAX_SWAP_YEARS = 50


class Terms(BaseModel, frozen=True, extra="forbid", defer_build=True):
    """The base of all terms read from TOML: they never change, and a misspelt key is an error."""


class Listable(Terms):
    """A product that clients can hold. Its amounts, in euro of nominal, serve only to list it."""

    amount_issued: Annotated[StrictInt, Field(gt=0, le=MAX_NOMINAL)] | None = None
    inventory: Annotated[StrictInt, Field(ge=0)] = 0
    min_lot: Annotated[StrictInt, Field(gt=0)] = 1000

    @model_validator(mode="after")
    def _amounts_are_within_the_issue(self) -> Self:
        InputError.raise_any(amount_problems(self.amount_issued, self.inventory, self.min_lot))
        return self


def fault(key: str, message: Message) -> InputError:
    return InputError(Problem(message, column=key))


def as_list(value: object) -> object:
    """The value as a list, so that a single one may be written without brackets."""
    return value if isinstance(value, list | tuple) else [value]


def _lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def supported_day(day: date) -> date:
    if not EARLIEST_DATE <= day <= LATEST_DATE:
        raise InputError(
            Message(
                "{value} is not between {low} and {high}",
                value=day,
                low=EARLIEST_DATE,
                high=LATEST_DATE,
            )
        )
    return day


def _series_name(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9_]{1,32}", name := text.strip().lower()):
        raise InputError(
            Message("{text!r} is not a name of up to 32 letters, digits and _", text=text[:40])
        )
    return name


def _swap_index(text: str) -> str:
    family, _, tenor = text.strip().lower().partition(".")
    if family == "irs" and tenor.endswith("y") and Tenor.parse(tenor).years <= _MAX_SWAP_YEARS:
        return f"irs.{tenor}"
    raise InputError(Message("{text!r} is not a swap rate such as irs.10y", text=text[:40]))


def _repayments(value: object) -> tuple[Repayment, ...]:
    """As in a bonds file, or as a list of `[date, percent]` or of `{date, nominal_pct}`."""
    items = value if isinstance(value, list | tuple) else [value]
    pairs = [
        (item.get("date"), item.get("nominal_pct")) if isinstance(item, dict) else item
        for item in items
    ]
    return cast(tuple[Repayment, ...], term_in("amortisation", as_text(pairs))) if pairs else ()


Day = Annotated[date, AfterValidator(supported_day)]
Isin = Annotated[str, AfterValidator(checked_isin)]
Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64)]
Description = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Months = Literal[1, 2, 3, 4, 6, 12]
RatePct = Annotated[Decimal, Field(ge=-100, le=100)]
RatesPct = Annotated[tuple[RatePct, ...], BeforeValidator(as_list)]
_SomeRatesPct = Annotated[tuple[RatePct, ...], Field(min_length=1)]
# One rate, or one for each coupon, of which the last repeats.
StepsPct = Annotated[
    Decimal | tuple[Decimal, ...],
    GetPydanticSchema(lambda _, schema_of: schema_of(_SomeRatesPct)),
    BeforeValidator(as_list, json_schema_input_type=RatePct | _SomeRatesPct),
    AfterValidator(lambda rates: rates if len(rates) > 1 else rates[0]),
    PlainSerializer(lambda rates: [*map(str, rates)] if isinstance(rates, tuple) else str(rates)),
]
SharePct = Annotated[Decimal, Field(gt=0, le=1000)]
UnderlyingName = Annotated[str, AfterValidator(_series_name)]
SwapIndex = Annotated[str, AfterValidator(_swap_index)]
EuriborIndex = Annotated[
    Literal["euribor.1m", "euribor.3m", "euribor.6m"], BeforeValidator(_lower_case)
]
Rating = Annotated[str, AfterValidator(checked_rating)]
Repayments = Annotated[
    tuple[Repayment, ...],
    PlainValidator(_repayments),
    PlainSerializer(lambda each: as_text(each) or []),
]
