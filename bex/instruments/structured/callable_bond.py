"""A callable bond in a TOML file. It is valued as the same bond in a bonds file would be."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from bex.conventions.errors import InputError, Message
from bex.conventions.money import HUNDRED
from bex.instruments.bond import Bond
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.feature_checks import MAX_CALLS
from bex.instruments.records import as_text
from bex.instruments.structured.fields import Day, Listable, as_list, fault
from bex.instruments.terms import Method


def _plain_bond(terms: object) -> Bond:
    if not isinstance(terms, dict):
        raise InputError(Message("expected a table of the bond's terms"))
    record = {name: as_text(value) for name, value in terms.items()}
    bond = Bond.from_record({"method": Method.ASSET_SWAP} | record)
    if bond.call_dates:
        raise fault("call_dates", Message("give this beside the table bond, and not inside it"))
    return bond


class CallableBond(Listable):
    """A `[[callable]]` table: a plain bond, and the coupon dates on which it can be called."""

    kind: ClassVar[str] = "callable"
    bond: Annotated[Bond, PlainValidator(_plain_bond), PlainSerializer(Bond.to_record)]
    call_dates: Annotated[
        tuple[Day, ...], BeforeValidator(as_list), Field(min_length=1, max_length=MAX_CALLS)
    ]
    call_price: Annotated[Decimal, Field(gt=0, le=1000)] = HUNDRED

    @property
    def id(self) -> str:
        return self.bond.isin

    @property
    def isin(self) -> str:
        return self.bond.isin

    @property
    def description(self) -> str:
        return self.bond.description

    @property
    def issue_date(self) -> date:
        return self.bond.issue_date

    @property
    def maturity_date(self) -> date:
        return self.bond.maturity_date

    @property
    def last_payment_date(self) -> date:
        return self.bond.payment_convention.adjust(self.bond.maturity_date)

    @property
    def spread_pct(self) -> Decimal | None:
        return self.bond.spread_pct

    @property
    def needs_spread(self) -> bool:
        return self.bond.needs_spread

    def with_spread(self, spread_pct: Decimal | None) -> Self:
        return self.model_copy(update={"bond": replace(self.bond, spread_pct=spread_pct)})

    def as_one_bond(self) -> Bond:
        """The bond with its call among its own terms. Here the dates may come in any order."""
        coupon_date = CouponDates(self.bond).scheduled_for
        days = sorted({coupon_date(day) or day for day in self.call_dates})
        return replace(self.bond, call_dates=tuple(days), call_price=(self.call_price,))

    @model_validator(mode="after")
    def _calls_fit_the_bond(self) -> Self:
        self.as_one_bond()
        return self
