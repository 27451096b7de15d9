"""The bank's holding of each bond, against the buyback limits."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from bex.circuit.inventory import Share
from bex.circuit.orders import Side
from bex.circuit.quotes import sovereign_correction
from bex.circuit.rulebook import HoldingLimits
from bex.circuit.trading_day import FairValue, ListedBond
from bex.conventions.money import ZERO, per_100
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.registers.listing import bond_or_error


class Standing(StrEnum):
    WITHIN = "within"
    NOTICE = "notice"  # the public is told
    WIDE = "wide"  # bids take the wide spread
    CAPPED = "capped"  # not one more lot fits


@dataclass(frozen=True, slots=True)
class Ratio:
    """The share that the bank holds of an issue, or of all, against its limits."""

    held_pct: Decimal
    limits: HoldingLimits
    standing: Standing


@dataclass(frozen=True, slots=True)
class BondPosition:
    """What the bank holds of one bond, what it may still buy, and what clients wait for."""

    bond: ListedBond
    held_nominal: int
    for_sale_nominal: int
    ratio: Ratio
    buyback_room_nominal: int  # under the caps and any permission
    waiting_buy_nominal: int
    waiting_sell_nominal: int
    fair_value: FairValue | None  # the newest that is recent enough to price an order
    correction: Decimal  # by which both quotes are lowered, per 100
    suspension: str | None  # treasury's reason
    is_admitted: bool  # the rulebook lets bonds of its sort trade
    is_traded_seniority: bool
    needs_permission: bool


def bond_positions(bank: Bank, actor: Actor) -> list[BondPosition]:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return positions_of(view)


def bond_position(bank: Bank, actor: Actor, isin: str) -> BondPosition:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return _positions(view, [bond_or_error(view, isin)])[0]


def positions_of(view: View) -> list[BondPosition]:
    """The position in each bond that has not matured, by maturity."""
    day = view.day
    bonds = [bond for bond in day.bonds.values() if bond.maturity_date > day.business_date]
    return _positions(view, sorted(bonds, key=lambda bond: (bond.maturity_date, bond.isin)))


def total_ratio(view: View) -> Ratio:
    day = view.day
    lots = [
        bond.min_lot * bond.outstanding_factor(day.business_date)
        for bond in day.bonds.values()
        if bond.is_live(day.business_date)
    ]
    share = view.trading.inventory.all_issues
    return _ratio(share, day.rules.buyback.all_issues, min(lots, default=ZERO))


def _ratio(share: Share, limits: HoldingLimits, smallest_lot: Decimal | int) -> Ratio:
    if limits.cap_pct is not None and share.room_under(limits.cap_pct) < smallest_lot:
        standing = Standing.CAPPED
    elif share.is_above(limits.wide_above_pct):
        standing = Standing.WIDE
    elif share.has_reached(limits.notice_at_pct):
        standing = Standing.NOTICE
    else:
        standing = Standing.WITHIN
    return Ratio(share.pct, limits, standing)


def _positions(view: View, bonds: list[ListedBond]) -> list[BondPosition]:
    day, inventory, prices = view.day, view.trading.inventory, view.prices
    rules = day.rules
    waiting: Counter[tuple[str, Side]] = Counter()
    for order in view.trading.book.orders.values():
        waiting[order.isin, order.side] += order.remaining_quantity
    price_days = _price_days(view)

    def position(bond: ListedBond) -> BondPosition:
        held, terms = inventory.positions[bond.isin], bond.terms
        is_traded = bond.is_admitted(rules) and bond.is_live(day.business_date)
        values = (prices.fair_value(bond.isin, each) for each in price_days)
        correction = sovereign_correction(rules, day.conditions, terms) if terms else ZERO
        return BondPosition(
            bond,
            held.held_nominal,
            held.for_sale_nominal,
            _ratio(inventory.exposure(bond).one_issue, rules.buyback.one_issue, bond.min_lot),
            view.dealer.capacity(bond, Side.SELL, rules.buyback) if is_traded else 0,
            waiting[bond.isin, Side.BUY],
            waiting[bond.isin, Side.SELL],
            next(filter(None, values), None),
            per_100(correction),
            day.suspensions.get(bond.isin),
            bond.is_admitted(rules),
            bond.seniority in rules.bonds.traded_seniorities,
            day.needs_permission(bond),
        )

    return list(map(position, bonds))


def _price_days(view: View) -> list[date]:
    rules = view.day.rules
    oldest = rules.calendar.add(view.day.business_date, -rules.fair_value.days_back[-1])
    return list(rules.calendar.business_days(oldest, view.calendar_date))[::-1]
