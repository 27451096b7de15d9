"""The bank's holding of its own bonds, against the buyback limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bex.circuit.orders import Side
from bex.circuit.rulebook import Buyback
from bex.circuit.trading_day import ListedBond
from bex.conventions.money import HUNDRED, ZERO
from bex.instruments.terms import Seniority


class Share(NamedTuple):
    """What the bank holds of what is outstanding. A pair compares exactly with a limit."""

    held: Decimal | int
    outstanding: Decimal | int

    @property
    def pct(self) -> Decimal:
        return self.held * HUNDRED / self.outstanding if self.outstanding else ZERO

    def is_above(self, limit_pct: Decimal | None) -> bool:
        return limit_pct is not None and self.held * 100 > limit_pct * self.outstanding

    def has_reached(self, limit_pct: Decimal | None) -> bool:
        if limit_pct is None or not self.outstanding:
            return False
        return self.held * 100 >= limit_pct * self.outstanding

    def room_under(self, cap_pct: Decimal) -> Decimal:
        return max(ZERO, cap_pct * self.outstanding / 100 - self.held)


class Exposure(NamedTuple):
    """The share that the bank holds of one issue, and of all its issues together."""

    one_issue: Share
    all_issues: Share


@dataclass(slots=True)
class Position:
    """The bank's own holding of one bond, in nominal at issue."""

    held_nominal: int  # unsettled trades included
    withheld_nominal: int = 0  # what treasury keeps off sale

    @property
    def for_sale_nominal(self) -> int:
        return max(0, self.held_nominal - self.withheld_nominal)


class Inventory:
    """The bank's positions on one day: what it can sell, and how much more it may buy back."""

    def __init__(
        self, day: date, bonds: Mapping[str, ListedBond], positions: Mapping[str, Position]
    ) -> None:
        live = [bond for bond in bonds.values() if bond.is_live(day)]
        self.positions = positions
        self._factors = {bond.isin: bond.outstanding_factor(day) for bond in live}
        self._largest_lot = max((bond.min_lot for bond in live), default=0)
        self._debt = [
            bond
            for bond in live
            if bond.is_own_issue and not (bond.is_warrant or bond.placement_end)
        ]
        self._by_seniority: dict[Seniority, Share] = {}
        self.all_issues = self._share_of(self._debt)

    def _share_of(self, bonds: list[ListedBond]) -> Share:
        factors = self._factors
        return Share(
            sum(self.positions[bond.isin].held_nominal * factors[bond.isin] for bond in bonds),
            sum(bond.amount_issued * factors[bond.isin] for bond in bonds),
        )

    def of_seniority(self, seniority: Seniority) -> Share:
        if seniority not in self._by_seniority:
            tier = [bond for bond in self._debt if bond.seniority is seniority]
            self._by_seniority[seniority] = self._share_of(tier)
        return self._by_seniority[seniority]

    def exposure(self, bond: ListedBond) -> Exposure:
        one_issue = Share(self.positions[bond.isin].held_nominal, bond.amount_issued)
        return Exposure(one_issue, self.all_issues)

    def capacity(self, bond: ListedBond, side: Side, limits: Buyback) -> int:
        """The most that its holding and those caps let the bank trade, in whole lots."""
        position = self.positions[bond.isin]
        nominal: Decimal | int
        if side is Side.BUY:
            nominal = position.for_sale_nominal
        else:
            one_issue = Share(position.held_nominal, bond.amount_issued)
            issue_cap_pct, total_cap_pct = limits.one_issue.cap_pct, limits.all_issues.cap_pct
            nominal = one_issue.room_under(HUNDRED if issue_cap_pct is None else issue_cap_pct)
            if total_cap_pct is not None:
                room = self.all_issues.room_under(total_cap_pct)
                nominal = min(nominal, room // self._factors[bond.isin])
        return int(nominal) // bond.min_lot * bond.min_lot

    def total_may_hold_up_sales(self, limits: Buyback) -> bool:
        """Whether the holding over all issues widens bids, or leaves no room for some lot."""
        cap_pct = limits.all_issues.cap_pct
        return self.all_issues.is_above(limits.all_issues.wide_above_pct) or (
            cap_pct is not None and self.all_issues.room_under(cap_pct) < self._largest_lot
        )

    def trade(self, bond: ListedBond, side: Side, quantity: int) -> None:
        """Moves the bank's position for a fill on the client's `side`."""
        change = quantity if side is Side.SELL else -quantity
        self.positions[bond.isin].held_nominal += change
        change_eur = change * self._factors[bond.isin]
        self.all_issues = Share(self.all_issues.held + change_eur, self.all_issues.outstanding)
        if tier := self._by_seniority.get(bond.seniority):
            self._by_seniority[bond.seniority] = Share(tier.held + change_eur, tier.outstanding)
