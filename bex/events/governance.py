"""The bank itself, its rules, and the decisions that people take."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from bex.events.base import Event, in_subject


class BankCreated(Event, kind="bank.created", subject="bank", changes_reference_data=True):
    """The first entry of every journal."""

    name: str
    first_day: date
    simulated: bool
    last_tick_at: datetime | None


class EditionAdopted(
    Event, kind="edition.adopted", subject="edition:{number}", changes_reference_data=True
):
    """The fair values and trades after these are made under this edition of the arithmetic."""

    number: int
    last_fair_value_id: int
    last_trade_id: int


@dataclass(frozen=True, slots=True)
class ValueMove:
    """A fair value on each side of an upgrade. None is no value."""

    isin: str
    day: date
    before: Decimal | None
    after: Decimal | None

    @property
    def change(self) -> Decimal | None:
        return None if self.before is None or self.after is None else self.after - self.before


class EditionRevalued(
    Event, kind="edition.revalued", subject="edition:{number}", changes_reference_data=False
):
    """The fair values that were in use at an upgrade, and that the new edition changed."""

    number: int
    moves: list[ValueMove]


class RecordSealed(Event, kind="record.sealed", subject="bank", changes_reference_data=False):
    """What the first edition stored without a check, as it stood at the upgrade."""

    password_checks: dict[str, str]
    token_checks: dict[int, str]
    accrued_digest: str  # of the fair values of products that do not trade
    # The bonds that were stored as having no value, on each day that the upgrade values again.
    unvalued: tuple[tuple[date, list[str]], ...] = ()


class RulebookAdopted(
    Event, kind="rulebook.adopted", subject="rulebook:{version}", changes_reference_data=True
):
    """A version of the rulebook, in force from its effective date."""

    version: int
    name: str
    settings: str
    source: str | None
    effective_date: date
    proposed_by: str
    approved_by: str | None
    recorded_at: datetime


class ProposalMade(
    Event, kind="proposal.made", subject="proposal:{id}", changes_reference_data=True
):
    """A change that waits for a second person."""

    id: int
    kind: str
    payload: dict[str, Any]
    reason: str


class ProposalDecided(Event, subject="proposal:{id}", changes_reference_data=True):
    id: int


class ProposalApproved(ProposalDecided, kind="proposal.approved"):
    """A second person approved. The change itself follows as its own entry."""


class ProposalDeclined(ProposalDecided, kind="proposal.declined"):
    """A proposal was declined, or withdrawn by whoever made it."""


class SuspensionSet(Event, subject="bond:{isin}", changes_reference_data=True):
    isin: str | None
    reason: str

    @property
    def subject(self) -> str:
        return super().subject if self.isin else BankCreated.SUBJECT


class TradingSuspended(SuspensionSet, kind="trading.suspended"):
    """Treasury suspended a bond, or with no ISIN the whole circuit, whose subject is `bank`."""


class TradingResumed(SuspensionSet, kind="trading.resumed"):
    """Treasury lifted its suspension."""


class InventoryOffered(
    Event, kind="inventory.offered", subject="bond:{isin}", changes_reference_data=True
):
    """Treasury set how much of the bank's holding is for sale."""

    isin: str
    for_sale: int
    withheld_nominal: int


class CorrectionShareSet(
    Event, kind="correction.set", subject="day:{day}", changes_reference_data=True
):
    """Treasury set the share of the sovereign correction that applies until the month ends."""

    day: date = in_subject()
    share_pct: Decimal
    reason: str


class CrisisEnded(Event, kind="crisis.ended", subject="day:{day}", changes_reference_data=True):
    """Treasury ended a crisis before its indicators did."""

    day: date = in_subject()
    reason: str
