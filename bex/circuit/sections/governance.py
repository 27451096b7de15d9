"""The table that says who approved a rulebook, and when it must be looked at again."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from bex.circuit.sections.values import Count, Line, Section
from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE
from bex.conventions.tenors import add_months

_Day = Annotated[date, Field(ge=EARLIEST_DATE, le=LATEST_DATE)]


class Governance(Section):
    resolution: Line = Field(default="", max_length=200)  # the board's, that approved the policy
    resolution_date: _Day | None = None
    review_date: _Day | None = None
    review_months: Count | None = None  # gives the review date where none is stated
    price_check_months: Count | None = None  # between two checks against outside prices
    warning_days: int = Field(default=60, strict=True, ge=0, le=366)  # calendar days

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._require_rising("resolution_date", "review_date")
        return self

    def review_due(self, effective_date: date) -> date | None:
        if self.review_date or self.review_months is None:
            return self.review_date
        return add_months(self.resolution_date or effective_date, self.review_months)
