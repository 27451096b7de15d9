"""Structured bonds, the Euribor cap warrant and swaps: legs, between a start and a maturity."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from bex.conventions.calendars import TARGET
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.money import HUNDRED, MAX_NOMINAL, ZERO
from bex.instruments.bond_checks import MAX_SPREAD_PCT
from bex.instruments.structured.callable_bond import CallableBond
from bex.instruments.structured.fields import (
    Day,
    Description,
    Isin,
    Label,
    Listable,
    Rating,
    Repayments,
    Terms,
    fault,
)
from bex.instruments.structured.legs import CapStrip, Leg, OptionLeg, RateLeg
from bex.instruments.structured.periods import Life, paid_on
from bex.instruments.terms import (
    NEXT_COUPON_METHODS,
    SPREAD_METHODS,
    Method,
    OptionValue,
    Repayment,
    Seniority,
)


class _Security(Listable):
    """A structured product with an ISIN and one leg, valued per 100 of nominal."""

    isin: Isin
    description: Description = ""
    issue_date: Day
    maturity_date: Day
    coupon: Leg | CapStrip
    option_value: OptionValue = OptionValue.MODEL

    @property
    def life(self) -> Life:
        return Life(self.issue_date, self.maturity_date)

    @property
    def id(self) -> str:
        return self.isin

    @property
    def last_payment_date(self) -> date:
        return paid_on(self.maturity_date, adjusted=self.coupon.adjusted)

    @model_validator(mode="after")
    def _dates_agree(self) -> Self:
        _check_legs(self.life, self.option_value, coupon=self.coupon)
        return self


class StructuredBond(_Security):
    """A bond whose coupon is any of the payoffs. It is valued, but does not trade."""

    kind: ClassVar[str] = "bond"
    coupon: Leg
    redemption: Annotated[Decimal, Field(ge=0, le=1000)] = HUNDRED
    # These mean what they do in a bonds file.
    first_coupon_date: Day | None = None
    end_of_month: StrictBool | None = None
    amortisation: Repayments = ()
    issue_price: Annotated[Decimal, Field(ge=1, le=1000)] | None = None
    issue_costs_pct: Annotated[Decimal, Field(ge=0, le=50)] = ZERO
    method: Method | None = None
    spread_pct: Annotated[Decimal, Field(ge=-MAX_SPREAD_PCT, le=MAX_SPREAD_PCT)] | None = None
    rating: Rating | None = None
    parent_rating: Rating | None = None
    unrated_class: Annotated[StrictInt, Field(ge=1, le=5)] | None = None
    seniority: Seniority = Seniority.SENIOR

    @property
    def life(self) -> Life:
        dated = self.first_coupon_date, self.end_of_month, self.amortisation
        return Life(self.issue_date, self.maturity_date, *dated)

    @property
    def method_in_use(self) -> Method:
        """The one in its terms. With none, the one that its other terms are there for."""
        if self.method:
            return self.method
        if self.spread_pct is not None:
            return Method.FROZEN_SPREAD
        if self.seniority != Seniority.SENIOR:
            return Method.CREDIT
        if self.issue_price or self.issue_costs_pct:
            return Method.FROZEN_SPREAD
        is_rated = self.rating or self.parent_rating or self.unrated_class
        return Method.CREDIT if is_rated else Method.RISK_FREE

    @property
    def needs_spread(self) -> bool:
        return self.spread_pct is None and self.method_in_use in SPREAD_METHODS

    @property
    def net_issue_price(self) -> Decimal:
        return (self.issue_price or HUNDRED) - self.issue_costs_pct

    def with_spread(self, spread_pct: Decimal | None) -> Self:
        return self.model_copy(update={"spread_pct": spread_pct})

    def repayments(self) -> list[Repayment]:
        """All of the nominal, by the day on which each part is paid."""
        if self.amortisation and isinstance(self.coupon, RateLeg):
            return self.coupon.dates(self.life).repayments()
        return [Repayment(self.last_payment_date, HUNDRED)]

    @model_validator(mode="after")
    def _terms_suit_the_coupon(self) -> Self:
        if self.method in NEXT_COUPON_METHODS:
            raise fault("method", Message("{value} is only for a bonds file", value=self.method))
        if isinstance(self.coupon, RateLeg):
            faults = self.coupon.dates(self.life).amortisation_faults()
            InputError.raise_any(Problem(message, column="amortisation") for message in faults)
            return self
        for key in ("first_coupon_date", "end_of_month", "amortisation"):
            if getattr(self, key):
                raise fault(key, Message("must be empty for a payoff that is paid only once"))
        return self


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
    option_value: OptionValue = OptionValue.MODEL

    @property
    def life(self) -> Life:
        return Life(self.start_date, self.maturity_date)

    @property
    def last_payment_date(self) -> date:
        legs = self.receive, self.pay
        return max(paid_on(self.maturity_date, adjusted=leg.adjusted) for leg in legs)

    @model_validator(mode="after")
    def _dates_agree(self) -> Self:
        _check_legs(self.life, self.option_value, receive=self.receive, pay=self.pay)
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


def early_repayments(security: Security) -> tuple[Repayment, ...]:
    """What is repaid before maturity, by the day on which it leaves the nominal."""
    if isinstance(security, CallableBond):
        bond = security.bond
        return tuple(Repayment(bond.leaves_on(day), pct) for day, pct in bond.repayments()[:-1])
    return tuple(security.repayments()[:-1]) if isinstance(security, StructuredBond) else ()


def _check_legs(life: Life, option_value: OptionValue, **legs: Leg | CapStrip) -> None:
    start, maturity, first = life.start, life.maturity, life.first_coupon_date
    if TARGET.modified_following(maturity) <= TARGET.modified_following(start):
        raise fault("maturity_date", Message("{day} is not after the start", day=maturity))
    if first and not start < first <= maturity:
        message = Message("{day} must be after the start and no later than maturity", day=first)
        raise fault("first_coupon_date", message)
    if option_value != OptionValue.MODEL and any(isinstance(g, OptionLeg) for g in legs.values()):
        raise fault("option_value", Message("only options on rates can take their intrinsic value"))
    InputError.raise_any(
        Problem(message, column=f"{name}.{key}")
        for name, leg in legs.items()
        for key, message in leg.faults(life)
    )


def seniority_of(security: Security) -> Seniority:
    if isinstance(security, CallableBond):
        return security.bond.seniority
    return security.seniority if isinstance(security, StructuredBond) else Seniority.SENIOR
