"""A plain bond that its issuer may repay early. It is valued by the asset-swap method."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.money import HUNDRED
from bex.instruments.bond import Bond
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.records import as_text
from bex.instruments.structured.fields import Day, Listable, as_list, fault
from bex.instruments.terms import Kind, Method

MAX_CALLS = 120


def _plain_bond(terms: object) -> Bond:
    if not isinstance(terms, dict):
        raise InputError(Message("expected a table of the bond's terms"))
    record = {name: as_text(value) for name, value in terms.items()}
    bond = Bond.from_record({"method": Method.ASSET_SWAP} | record)
    unsupported = {
        "method": bond.method != Method.ASSET_SWAP,
        "kind": bond.kind == Kind.ZERO,
        "amortisation": bond.amortisation,
        "gearing_pct": bond.kind == Kind.FLOATING and bond.gearing_pct != HUNDRED,
    }
    InputError.raise_any(
        Problem(Message("a callable bond cannot have {value}", value=record[key]), column=key)
        for key, is_given in unsupported.items()
        if is_given
    )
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

    def with_spread(self, spread_pct: Decimal | None) -> Self:
        return self.model_copy(update={"bond": replace(self.bond, spread_pct=spread_pct)})

    def called_coupon_dates(self) -> list[date]:
        """Unadjusted, and in order."""
        dates = CouponDates(self.bond)
        return sorted({due for day in self.call_dates if (due := dates.scheduled_for(day))})

    @model_validator(mode="after")
    def _calls_fall_on_coupon_dates(self) -> Self:
        dates = CouponDates(self.bond)
        for day in self.call_dates:
            if dates.scheduled_for(day) in (None, self.maturity_date):
                message = Message("{day} is not a coupon date before maturity", day=day)
                raise fault("call_dates", message)
        return self
