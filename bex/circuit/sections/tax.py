"""The rulebook's table of tax rates."""

from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from bex.circuit.sections.values import Section


class TaxRate(Section):
    since: date
    pct: Decimal = Field(ge=0, le=100, decimal_places=3)


class Tax(Section):
    """The substitute tax on a bank's bonds, by settlement date. The default is the law's."""

    rates: tuple[TaxRate, ...] = Field(
        default=(
            TaxRate(since=date(1997, 1, 1), pct=Decimal("12.5")),
            TaxRate(since=date(2012, 1, 1), pct=Decimal(20)),
            TaxRate(since=date(2014, 7, 1), pct=Decimal(26)),
        ),
        min_length=1,
        max_length=100,
    )

    @model_validator(mode="after")
    def _oldest_first(self) -> Self:
        starts = [rate.since for rate in self.rates]
        if starts != sorted(set(starts)):
            raise ValueError("list the rates oldest first, each with its own date")
        return self

    def pct_on(self, day: date) -> Decimal:
        """The first rate also covers the days before it."""
        return next((r for r in reversed(self.rates) if r.since <= day), self.rates[0]).pct
