"""What several of treasury's routes take or return."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field

from bex.conventions.errors import Problem
from bex.conventions.money import per_100
from bex.services.imports.inbox import Arrival
from bex.services.treasury.positions import Ratio, Standing
from bex.web.call import Call
from bex.web.schemas import Body, Document, Exact, Fault

Figure = Annotated[Decimal, Field(max_digits=18, decimal_places=10)]
Whole = Annotated[int, Field(strict=True, ge=0, lt=2**63)]


class Reasoned(Body):
    reason: str


class BuybackRatio(Document):
    held_pct: Exact
    wide_above_pct: Exact | None
    notice_at_pct: Exact | None
    cap_pct: Exact | None
    standing: Standing

    @classmethod
    def of(cls, ratio: Ratio) -> Self:
        limits = ratio.limits.model_dump()
        return cls(held_pct=per_100(ratio.held_pct), standing=ratio.standing, **limits)


def fault_of(call: Call, problem: Problem) -> Fault:
    message = call.language.say(problem.message)
    return Fault(message=message, field=problem.column, file=problem.file, row=problem.row)


class InboxFile(Document):
    name: str
    at: datetime
    kept_as: str
    imported: bool
    reason: str | None
    problems: list[Fault]

    @classmethod
    def of(cls, call: Call, arrival: Arrival) -> Self:
        return cls(
            name=arrival.name,
            at=arrival.at,
            kept_as=arrival.kept_as,
            imported=arrival.stored is not None,
            reason=arrival.code,
            problems=[fault_of(call, problem) for problem in arrival.problems],
        )
