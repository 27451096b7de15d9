"""Structured bonds, the Euribor cap warrant and swaps: legs, between a start and a maturity."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from bex.conventions.calendars import TARGET
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.money import HUNDRED, MAX_NOMINAL
from bex.instruments.structured.callable_bond import CallableBond
from bex.instruments.structured.fields import Day, Description, Isin, Label, Listable, Terms, fault
from bex.instruments.structured.legs import CapStrip, Leg
from bex.instruments.structured.periods import paid_on


class _Security(Listable):
    """A structured product with an ISIN and one leg, valued per 100 of nominal."""

    isin: Isin
    description: Description = ""
    issue_date: Day
    maturity_date: Day
    coupon: Leg | CapStrip

    @property
    def id(self) -> str:
        return self.isin

    @property
    def last_payment_date(self) -> date:
        return paid_on(self.maturity_date, adjusted=self.coupon.adjusted)

    @model_validator(mode="after")
    def _dates_agree(self) -> Self:
        _check_life(self.issue_date, self.maturity_date, coupon=self.coupon)
        return self


class StructuredBond(_Security):
    """A bond whose coupon is any of the payoffs. It is valued, but does not trade."""

    kind: ClassVar[str] = "bond"
    coupon: Leg
    redemption: Annotated[Decimal, Field(ge=0, le=1000)] = HUNDRED


class Warrant(_Security):
    """A strip of Euribor caps sold as a security. It repays nothing."""

    kind: ClassVar[str] = "warrant"
    coupon: CapStrip


class Swap(Terms):
    """Two legs exchanged with a counterparty. `receive` and `pay` are the bank's."""

    kind: ClassVar[str] = "swap"
    id: Label
    description: Description = ""
    counterparty: Label | None = None
    notional: Annotated[Decimal, Field(gt=0, le=MAX_NOMINAL, decimal_places=2)]
    start_date: Day
    maturity_date: Day
    receive: Leg
    pay: Leg

    @property
    def last_payment_date(self) -> date:
        legs = self.receive, self.pay
        return max(paid_on(self.maturity_date, adjusted=leg.adjusted) for leg in legs)

    @model_validator(mode="after")
    def _dates_agree(self) -> Self:
        _check_life(self.start_date, self.maturity_date, receive=self.receive, pay=self.pay)
        return self


Security = StructuredBond | CallableBond | Warrant
Product = Security | Swap

_SECURITIES: dict[str, type[Security]] = {
    kind.kind: kind for kind in (StructuredBond, CallableBond, Warrant)
}


def stored_terms(security: Security) -> dict[str, Any]:
    """The stored form. Defaults are written out, so that no later release can change them."""
    return {security.kind: security.model_dump(mode="json")}


def security_from(stored: Mapping[str, Any]) -> Security:
    [(kind, terms)] = stored.items()
    return _SECURITIES[kind].model_validate(terms)


def _check_life(start: date, maturity: date, **legs: Leg | CapStrip) -> None:
    if TARGET.modified_following(maturity) <= TARGET.modified_following(start):
        raise fault("maturity_date", Message("{day} is not after the start", day=maturity))
    InputError.raise_any(
        Problem(message, column=f"{name}.{key}")
        for name, leg in legs.items()
        for key, message in leg.faults(start, maturity)
    )
