"""What a bank must be told because its rules, its bonds and the law do not fit one another."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from enum import StrEnum
from typing import NamedTuple

from bex.circuit.orders import Reason, Side
from bex.circuit.rulebook import Rulebook
from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import Message
from bex.conventions.money import to_cents
from bex.instruments.terms import CREDIT_METHODS, NEXT_COUPON_METHODS, Method, Seniority
from bex.pricing.settlement import gain_across, last_jump
from bex.services.compliance.policy_duties import duties_of
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.treasury.permissions import TIER_NAMES, PermissionStanding, tiers_of

_NAMED_BONDS = 4
_JUMPS_ARE_TOLD_AHEAD = timedelta(days=28)


class CautionKind(StrEnum):
    NO_BUYBACK_LIMITS = "no_buyback_limits"
    NO_PERMISSION = "no_permission"
    PERMISSION_EXPIRING = "permission_expiring"
    NOT_ON_ITS_CURVE = "not_on_its_curve"
    OTHER_ISSUER = "other_issuer"
    FEATURE_NOT_ADMITTED = "feature_not_admitted"
    POLICY_DUTY = "policy_duty"
    VALUE_JUMPS = "value_jumps"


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
        *_about_features(view.day.rules, listed),
        *_about_jumps(view, listed),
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


def _about_features(rules: Rulebook, listed: list[ListedBond]) -> Iterator[Caution]:
    admitted = set(rules.trading.admitted_features)
    if barred := [b for b in listed if b.terms and b.is_own_issue and b.terms.features - admitted]:
        message = Message(
            "Some bonds ({isins}) are valued, but do not trade: the rulebook does not admit their "
            "floor, cap or call. The setting is trading.admitted_features.",
            isins=_some(barred),
        )
        yield Caution(CautionKind.FEATURE_NOT_ADMITTED, message)


def _about_issuers(listed: list[ListedBond]) -> Iterator[Caution]:
    if others := [bond for bond in listed if not bond.is_own_issue]:
        message = Message(
            "Bonds of other issuers ({isins}) are valued, but do not trade. If the issuer is the "
            "bank under another name, correct the bond with its issuer left empty.",
            isins=_some(others),
        )
        yield Caution(CautionKind.OTHER_ISSUER, message)


def _about_jumps(view: View, listed: list[ListedBond]) -> Iterator[Caution]:
    """The coming days across which a client could buy, sell, and gain more than both spreads."""
    day = view.day
    settlement = day.settlement_date(day.rules)
    for bond in listed:
        terms = bond.terms
        jump = terms and last_jump(terms, settlement, settlement + _JUMPS_ARE_TOLD_AHEAD)
        if not (terms and jump and day.is_tradable(bond)):
            continue
        bid, ask = (view.dealer.quote(bond, side, bond.min_lot) for side in (Side.SELL, Side.BUY))
        if isinstance(bid, Reason) or isinstance(ask, Reason):
            continue
        gain = gain_across(terms, view.market, bid.fair_value.day, jump, day.edition)
        if gain is None or gain <= ask.price - bid.price:
            continue
        figures = {"isin": bond.isin, "gain": to_cents(gain), "day": jump}
        if terms.method in NEXT_COUPON_METHODS:
            message = Message(
                "Under its next-coupon method, {isin} rises by {gain} on {day}, which is more than "
                "both spreads. Move it to frozen spread, or a client can gain by holding it across "
                "that day.",
                **figures,
            )
        else:
            message = Message(
                "Unless it is called, {isin} rises by {gain} on {day}, which is more than both "
                "spreads. If the bank will call it, record that now.",
                **figures,
            )
        yield Caution(CautionKind.VALUE_JUMPS, message)


def _some(bonds: Iterable[ListedBond]) -> str:
    isins = sorted(bond.isin for bond in bonds)
    return ", ".join(isins[:_NAMED_BONDS]) + (", …" if isins[_NAMED_BONDS:] else "")
