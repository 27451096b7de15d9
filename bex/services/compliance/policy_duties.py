"""What the policy asks for each year: its review by the board, and a check of its prices."""

import json
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from pydantic import TypeAdapter

from bex.conventions.clock import rome_date
from bex.conventions.errors import Message, NotFound
from bex.conventions.tenors import add_months
from bex.events.supervision import PricesChecked
from bex.services.compliance.price_check import PriceCheck, PriceComparison, Verdict
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.clock_doubts import clock_doubt
from bex.store import rulebooks
from bex.store.engine.documents import to_json
from bex.store.journal import Recorded

KEPT_COMPARISONS = 10_000
_LISTED_CHECKS = 50
_COMPARISONS = TypeAdapter(list[PriceComparison])


class DutyKind(StrEnum):
    POLICY_REVIEW = "policy_review"
    PRICE_CHECK = "price_check"


class DutyStanding(StrEnum):
    NOT_YET_DUE = "not_yet_due"
    DUE_SOON = "due_soon"
    OVERDUE = "overdue"


class Duty(NamedTuple):
    kind: DutyKind
    due_date: date
    standing: DutyStanding

    @property
    def is_pressing(self) -> bool:
        return self.standing is not DutyStanding.NOT_YET_DUE

    @property
    def message(self) -> Message:
        late, day = self.standing is DutyStanding.OVERDUE, self.due_date
        if self.kind is DutyKind.POLICY_REVIEW:
            if late:
                return Message("The board's review of the policy was due by {day}.", day=day)
            return Message("The board's review of the policy is due by {day}.", day=day)
        if late:
            return Message("The check against outside prices was due by {day}.", day=day)
        return Message("The check against outside prices is due by {day}.", day=day)


@dataclass(frozen=True, slots=True)
class KeptCheck:
    """A price check as it was made. Later corrections do not change it."""

    id: int
    checked_at: datetime
    checked_by: str
    file: str
    counts: dict[str, int]  # by verdict
    mean_difference_bp: Decimal | None

    @classmethod
    def of(cls, recorded: Recorded[PricesChecked]) -> "KeptCheck":
        _, at, actor, event = recorded
        return cls(event.id, at, actor, event.file, event.counts, event.mean_difference_bp)


@dataclass(frozen=True, slots=True)
class PolicyRecord:
    rulebook_version: int
    resolution: str | None
    resolution_date: date | None
    duties: list[Duty]
    price_checks: list[KeptCheck]  # the latest, newest first


def policy_record(bank: Bank, actor: Actor) -> PolicyRecord:
    actor.require(Role.COMPLIANCE)
    with bank.read() as view:
        version = rulebooks.in_force(rulebooks.versions(view.connection), view.calendar_date)
        governance = version.rules.governance
        return PolicyRecord(
            version.version,
            governance.resolution or None,
            governance.resolution_date,
            duties_of(view),
            list(map(KeptCheck.of, islice(view.recorded(PricesChecked), _LISTED_CHECKS))),
        )


def duties_of(view: View) -> list[Duty]:
    today = view.calendar_date
    versions = rulebooks.versions(view.connection)
    version = rulebooks.in_force(versions, today)
    governance = version.rules.governance
    due = {DutyKind.POLICY_REVIEW: governance.review_due(version.effective_date)}
    if months := governance.price_check_months:
        done = (rome_date(at) for _, at, _, e in view.recorded(PricesChecked) if _compared_any(e))
        due[DutyKind.PRICE_CHECK] = add_months(next(done, view.profile.first_day), months)

    def standing(day: date) -> DutyStanding:
        if day < today:
            return DutyStanding.OVERDUE
        is_near = (day - today).days <= governance.warning_days
        return DutyStanding.DUE_SOON if is_near else DutyStanding.NOT_YET_DUE

    return [Duty(kind, day, standing(day)) for kind, day in due.items() if day]


def _compared_any(event: PricesChecked) -> bool:
    return bool(event.counts[Verdict.WITHIN] or event.counts[Verdict.BEYOND])


def keep_check(bank: Bank, actor: Actor, check: PriceCheck, file: str) -> int:
    """Journals the check and returns its number. One that repeats the day's last is that one."""
    actor.require(Role.COMPLIANCE)
    rows = json.loads(to_json([each._asdict() for each in check.comparisons[:KEPT_COMPARISONS]]))
    counts = {verdict.value: check.count(verdict) for verdict in Verdict}
    found = (file, counts, check.mean_difference_bp, check.unchecked_isins, rows)
    # Not `change`: a check depends on nothing that may be due, so it need turn no day.
    with bank.write(actor) as work:
        if doubt := clock_doubt(work):
            raise doubt.refusal()
        last = next(work.recorded(PricesChecked), None)
        number = last.event.id if last else 0
        is_same_day = last is not None and rome_date(last.at) == work.calendar_date
        if last and is_same_day and last.event == PricesChecked(number, *found):
            return number
        work.record(PricesChecked(number + 1, *found))
        return number + 1


def kept_check(bank: Bank, actor: Actor, number: int) -> tuple[KeptCheck, PriceCheck]:
    actor.require(Role.COMPLIANCE)
    with bank.read() as view:
        recorded = next(view.recorded(PricesChecked, f"price-check:{number}"), None)
    if recorded is None:
        raise NotFound(Message("There is no price check {number}", number=str(number)))
    comparisons = _COMPARISONS.validate_python(recorded.event.comparisons)
    return KeptCheck.of(recorded), PriceCheck(comparisons, recorded.event.unchecked_isins)
