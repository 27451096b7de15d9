"""The tables that say which bonds trade, how each is valued, and which need a permission."""

from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from bex.circuit.sections.values import Count, Flag, Line, Section, SharePct
from bex.instruments.terms import NEXT_COUPON_METHODS, Method, Seniority


class Bonds(Section):
    traded_seniorities: tuple[Seniority, ...] = Field(default=tuple(Seniority), min_length=1)
    own_issues_only: Flag = False  # another issuer's bond is valued, but stays out of the circuit
    own_names: tuple[Line, ...] = Field(default=(), max_length=100)  # beside the bank's name


class MethodRule(Section):
    """The method of a bond that states none, and those that a new issue may state."""

    default: Method = Method.FROZEN_SPREAD
    new_issues: tuple[Method, ...] = Field(default=tuple(Method), min_length=1)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.default in NEXT_COUPON_METHODS:
            raise ValueError(f"default cannot be {self.default}, which values floaters only")
        if self.default not in self.new_issues:
            raise ValueError(f"default ({self.default}) must be among new_issues")
        return self


class Methods(Section):
    senior: MethodRule = MethodRule()
    tier2: MethodRule = MethodRule()
    at1: MethodRule = MethodRule()

    def of(self, seniority: Seniority) -> MethodRule:
        rule: MethodRule = getattr(self, seniority)
        return rule


class PermissionRules(Section):
    """Which bonds the bank buys back only with the supervisor's permission, and how far."""

    needed_for: tuple[Seniority, ...] = ()
    one_issue_cap_pct: SharePct = Decimal(10)
    tier_cap_pct: SharePct = Decimal(3)  # of all the listed bonds of that seniority
    months_at_most: Count = 12
    warning_days: int = Field(default=90, strict=True, ge=0, le=366)  # calendar days before expiry

    @property
    def is_looser_than_the_law(self) -> bool:
        """The defaults are the law's figures for subordinated bonds."""
        law = PermissionRules()
        return any(each is not Seniority.SENIOR for each in self.needed_for) and (
            self.one_issue_cap_pct > law.one_issue_cap_pct
            or self.tier_cap_pct > law.tier_cap_pct
            or self.months_at_most > law.months_at_most
        )
