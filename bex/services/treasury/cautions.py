"""What a bank must be told because its rules, its bonds and the law do not fit one another."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

from bex.circuit.rulebook import Rulebook
from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import Message
from bex.instruments.terms import CREDIT_METHODS, Method, Seniority
from bex.services.compliance.policy_duties import duties_of
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.treasury.permissions import TIER_NAMES, PermissionStanding, tiers_of

_NAMED_BONDS = 4


class CautionKind(StrEnum):
    NO_BUYBACK_LIMITS = "no_buyback_limits"
    NO_PERMISSION = "no_permission"
    PERMISSION_EXPIRING = "permission_expiring"
    NOT_ON_ITS_CURVE = "not_on_its_curve"
    OTHER_ISSUER = "other_issuer"
    POLICY_DUTY = "policy_duty"


class Caution(NamedTuple):
    kind: CautionKind
    message: Message


def bank_cautions(bank: Bank, actor: Actor) -> list[Caution]:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return cautions_of(view)


def cautions_of(view: View) -> list[Caution]:
    pressing = (duty.message for duty in duties_of(view) if duty.is_pressing)
    return cautions_about_bonds(view) + [Caution(CautionKind.POLICY_DUTY, m) for m in pressing]


def cautions_about_bonds(view: View) -> list[Caution]:
    listed = [bond for bond in view.day.bonds.values() if bond.maturity_date > view.calendar_date]
    return [
        *_about_subordinated(view.day.rules, listed),
        *_about_permissions(view),
        *_about_issuers(listed),
    ]


def _about_subordinated(rules: Rulebook, listed: list[ListedBond]) -> Iterator[Caution]:
    traded = [
        bond
        for bond in listed
        if bond.is_admitted(rules) and bond.seniority is not Seniority.SENIOR
    ]
    needed_for = rules.buyback.permission.needed_for
    if unlimited := [bond for bond in traded if bond.seniority not in needed_for]:
        message = Message(
            "The rulebook lets the bank buy back subordinated bonds ({isins}) without the "
            "supervisor's permission, which the law requires (CRR articles 77 and 78). Suspend "
            "them, and adopt a rulebook with [buyback.permission], as in the presets.",
            isins=_some(unlimited),
        )
        yield Caution(CautionKind.NO_BUYBACK_LIMITS, message)
    follow_credit = {*CREDIT_METHODS, Method.PROVIDER}
    if off_curve := [b for b in traded if b.terms and b.terms.method not in follow_credit]:
        message = Message(
            "The value of some subordinated bonds ({isins}) ignores the subordinated curve. "
            "Correct their method to credit.",
            isins=_some(off_curve),
        )
        yield Caution(CautionKind.NOT_ON_ITS_CURVE, message)


def _about_permissions(view: View) -> Iterator[Caution]:
    for tier in tiers_of(view):
        bonds, permission = TIER_NAMES[tier.seniority], tier.permission
        if permission and tier.standing is PermissionStanding.EXPIRING:
            message = Message(
                "The permission to buy back {bonds} ({reference}) expires on {day}.",
                bonds=bonds,
                reference=permission.reference,
                day=permission.expiry,
            )
            yield Caution(CautionKind.PERMISSION_EXPIRING, message)
        elif tier.issues and tier.standing is not PermissionStanding.IN_FORCE:
            message = Message(
                "The bank buys back no {bonds}: no permission of the supervisor is in force.",
                bonds=bonds,
            )
            yield Caution(CautionKind.NO_PERMISSION, message)


def _about_issuers(listed: list[ListedBond]) -> Iterator[Caution]:
    if others := [bond for bond in listed if not bond.is_own_issue]:
        message = Message(
            "Bonds of other issuers ({isins}) are valued, but do not trade. If the issuer is the "
            "bank under another name, correct the bond with its issuer left empty.",
            isins=_some(others),
        )
        yield Caution(CautionKind.OTHER_ISSUER, message)


def _some(bonds: Iterable[ListedBond]) -> str:
    isins = sorted(bond.isin for bond in bonds)
    return ", ".join(isins[:_NAMED_BONDS]) + (", …" if isins[_NAMED_BONDS:] else "")
