"""The supervisor's permission to buy back: recording it, and the room that it leaves."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from bex.circuit.orders import Side
from bex.circuit.permissions import Permission
from bex.circuit.trading_day import ListedBond
from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE, ONE_DAY
from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.conventions.money import MAX_NOMINAL
from bex.conventions.tenors import add_months
from bex.events.supervision import PermissionRecorded
from bex.instruments.terms import Seniority
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.text import NAME_LENGTH, checked_text
from bex.services.trading.fills import retry_waiting_orders
from bex.store import permissions, rulebooks

TIER_NAMES = {
    Seniority.SENIOR: Message("senior bonds"),
    Seniority.TIER2: Message("Tier 2 bonds"),
    Seniority.AT1: Message("Additional Tier 1 bonds"),
}


class RecordPermission(Operation, kind="permission"):
    """Records a permission, which replaces any earlier one for that seniority."""

    seniority: Seniority
    reference: str
    amount: int
    expiry: date
    first_day: date | None = None  # by default, the day on which it is recorded

    @property
    def title(self) -> Message:
        return Message(
            "Record permission {reference}: up to {amount} of {bonds}, until {expiry}",
            reference=self.reference,
            amount=self.amount,
            bonds=TIER_NAMES[self.seniority],
            expiry=self.expiry,
        )

    def details(self, view: View) -> Iterator[Message]:
        if self.first_day:
            yield Message("It starts on {day}.", day=self.first_day)
        tier = _tier(view, self.seniority)
        yield Message(
            "The bank holds {held} of these bonds, and the rulebook lets it hold {cap}.",
            held=tier.held,
            cap=tier.cap,
        )
        if self.amount > tier.cap:
            yield Message("The amount is above that cap, which goes on applying.")
        first_day = max(self.first_day or view.calendar_date, view.calendar_date)
        for each in view.day.permissions.replaced_from(self.seniority, first_day):
            yield Message(
                "It replaces permission {reference}, of {amount} from {first_day} to {expiry}.",
                reference=each.reference,
                amount=each.amount,
                first_day=each.first_day,
                expiry=each.expiry,
            )

    def check(self, view: View) -> None:
        today, first_day = view.calendar_date, self.first_day or view.calendar_date
        versions = rulebooks.versions(view.connection)
        current = versions[versions.index(rulebooks.in_force(versions, today)) :]
        asked = [each.rules.buyback.permission for each in current]
        months = [each.months_at_most for each in asked if self.seniority in each.needed_for]
        if not months:
            unasked = Message(
                "The rulebook asks no permission for {bonds}, so this one would limit nothing. "
                "First add them to buyback.permission.needed_for",
                bonds=TIER_NAMES[self.seniority],
            )
            raise Refusal("permission_not_needed", unasked)
        InputError.raise_any(self._problems(today, first_day, max(months)))

    def _problems(self, today: date, first_day: date, months: int) -> Iterator[Problem]:
        if not 0 <= self.amount <= MAX_NOMINAL:
            yield Problem(_outside(self.amount, 0, MAX_NOMINAL), column="amount")
        if not EARLIEST_DATE <= first_day <= LATEST_DATE:
            yield Problem(_outside(first_day, EARLIEST_DATE, LATEST_DATE), column="first_day")
        elif self.expiry < (earliest := max(today, first_day)):
            yield Problem(Message("The expiry is before {day}", day=earliest), column="expiry")
        elif self.expiry > (latest := add_months(first_day, months)):
            too_long = Message(
                "A permission lasts at most {months} months, so until {day}",
                months=months,
                day=latest,
            )
            yield Problem(too_long, column="expiry")

    def apply(self, work: Work, grounds: Grounds) -> None:
        event = PermissionRecorded(
            len(work.day.permissions.permissions) + 1,
            self.seniority,
            self.reference,
            self.amount,
            self.first_day or work.calendar_date,
            self.expiry,
            grounds.reason,
            grounds.proposal_id,
        )
        permissions.add(work.connection, event.permission)
        work.record(event)
        retry_waiting_orders(work)


def new_permission(
    seniority: Seniority, reference: str, amount: int, expiry: date, first_day: date | None = None
) -> RecordPermission:
    reference = checked_text(reference, "reference", NAME_LENGTH)
    return RecordPermission(seniority, reference, amount, expiry, first_day)


class PermissionStanding(StrEnum):
    NONE = "none"
    IN_FORCE = "in_force"
    EXPIRING = "expiring"  # soon, and none is recorded to follow it
    EXPIRED = "expired"


@dataclass(frozen=True, slots=True)
class IssueRoom:
    """One bond under a permission, in nominal at issue."""

    isin: str
    description: str
    held: int
    cancelled: int
    cap: int
    room: int  # under every limit, in whole lots
    waiting: int  # that clients have offered


@dataclass(frozen=True, slots=True)
class TierRoom:
    """The bonds of one seniority against their permission, in euro of nominal not yet repaid."""

    seniority: Seniority
    standing: PermissionStanding
    permission: Permission | None
    outstanding: int
    held: int
    cancelled: int  # under this permission, of which it has used as much
    cap: int  # the rulebook's share of what is outstanding or cancelled
    room: int  # under the cap and the permission
    issues: list[IssueRoom]


@dataclass(frozen=True, slots=True)
class Permissions:
    tiers: list[TierRoom]  # those for which the rulebook asks a permission
    recorded: list[Permission]  # newest first


def buyback_permissions(bank: Bank, actor: Actor) -> Permissions:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return Permissions(tiers_of(view), list(reversed(view.day.permissions.permissions)))


def tiers_of(view: View) -> list[TierRoom]:
    needed_for = view.day.rules.buyback.permission.needed_for
    return [_tier(view, seniority) for seniority in Seniority if seniority in needed_for]


def _tier(view: View, seniority: Seniority) -> TierRoom:
    day, today = view.day, view.calendar_date
    room = view.dealer.room_in_tier(seniority, today)
    bonds = [
        bond
        for bond in day.bonds.values()
        if bond.seniority is seniority
        and bond.is_live(day.business_date)
        and bond.is_admitted(day.rules)
    ]
    return TierRoom(
        seniority=seniority,
        standing=_standing(view, seniority),
        permission=day.permissions.last_started(seniority, today),
        outstanding=int(room.outstanding),
        held=int(room.held),
        cancelled=int(room.cancelled),
        cap=int(room.cap),
        room=int(room.left),
        issues=[_issue(view, bond) for bond in sorted(bonds, key=lambda bond: bond.isin)],
    )


def _standing(view: View, seniority: Seniority) -> PermissionStanding:
    recorded, today = view.day.permissions, view.calendar_date
    permission = recorded.last_started(seniority, today)
    if permission is None or not permission.amount:
        return PermissionStanding.NONE
    if permission.expiry < today:
        return PermissionStanding.EXPIRED
    is_near = (permission.expiry - today).days <= view.day.rules.buyback.permission.warning_days
    is_renewed = recorded.in_force(seniority, permission.expiry + ONE_DAY) is not None
    return (
        PermissionStanding.EXPIRING if is_near and not is_renewed else PermissionStanding.IN_FORCE
    )


def _issue(view: View, bond: ListedBond) -> IssueRoom:
    buyback, trading = view.day.rules.buyback, view.trading
    room = view.dealer.room_in_issue(bond, view.calendar_date)
    return IssueRoom(
        isin=bond.isin,
        description=bond.description,
        held=int(room.held),
        cancelled=int(room.cancelled),
        cap=int(room.cap),
        room=view.dealer.capacity(bond, Side.SELL, buyback, view.calendar_date),
        waiting=sum(each.remaining_quantity for each in trading.book.lane((bond.isin, Side.SELL))),
    )


def _outside(value: object, low: object, high: object) -> Message:
    return Message("{value} is not between {low} and {high}", value=value, low=low, high=high)
