"""What a pricing pass gives: arrays for the whole list, and each bond's figures on demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Floats, Ints
from bex.conventions.money import per_100
from bex.instruments.bond import Bond
from bex.instruments.terms import SPREAD_METHODS, Method
from bex.market.curve import VANILLA
from bex.pricing.failures import Failures


class CurvedFlows(NamedTuple):
    """Flows, each with its curve's zero rate."""

    bond: Ints
    days: Ints
    amount: Floats
    zero_rate: Floats

    def of(self, position: int) -> "CurvedFlows":
        """One bond's, as if it were alone in the list."""
        rows = slice(*self.bond.searchsorted([position, position + 1]))
        bond = self.bond[rows] - position
        return CurvedFlows(bond, self.days[rows], self.amount[rows], self.zero_rate[rows])

    def discount_factors(self, spread: Floats) -> Floats:
        return VANILLA.compounding.discount_factors(self.zero_rate + spread[self.bond], self.days)


def present_values(
    own: CurvedFlows, swap: CurvedFlows, curve_spread: Floats, swap_spread: Floats
) -> Floats:
    """By bond. `bincount` adds strictly in order, so no sum depends on where its flows lie."""
    own_value, swap_value = (
        np.bincount(leg.bond, leg.amount * leg.discount_factors(curve_spread), len(curve_spread))
        for leg in (own, swap)
    )
    return own_value + swap_spread * swap_value


class Flow(NamedTuple):
    """All that is paid on one date, per 100 outstanding."""

    date: date
    days: int
    amount: float
    discount_factor: float
    present_value: float


@dataclass(frozen=True, slots=True)
class Valuation:
    """Per 100 outstanding, to five decimals. The clean price is the fair value."""

    bond: Bond = field(repr=False)
    day: date
    clean: Decimal
    accrued: Decimal
    _source: "Valuations" = field(repr=False, compare=False)
    _position: int = field(repr=False, compare=False)

    @property
    def dirty(self) -> Decimal:
        return self.clean + self.accrued

    @property
    def spread_pct(self) -> Decimal | None:
        """None under a method that takes no spread."""
        return self.bond.spread_pct if self.bond.method in SPREAD_METHODS else None

    @property
    def flows(self) -> list[Flow]:
        return self._source.flows(self._position)


@dataclass(frozen=True, slots=True, eq=False)
class Valuations:
    """The arrays are unrounded, and mean nothing at the positions in `failures`."""

    bonds: Sequence[Bond]
    day: date
    dirty: Floats
    accrued: Floats
    failures: Failures
    own_flows: CurvedFlows
    swap_flows: CurvedFlows  # per unit of spread

    @property
    def clean(self) -> Floats:
        return self.dirty - self.accrued

    def __len__(self) -> int:
        return len(self.bonds)

    def __getitem__(self, position: int) -> Valuation:
        """Raises that bond's error if it failed."""
        position = range(len(self))[position]
        if position in self.failures:
            raise self.failures[position]
        dirty, accrued = float(self.dirty[position]), float(self.accrued[position])
        clean = per_100(dirty - accrued)
        return Valuation(self.bonds[position], self.day, clean, per_100(accrued), self, position)

    def valued(self) -> Iterator[Valuation]:
        return (self[position] for position in range(len(self)) if position not in self.failures)

    def flows(self, position: int) -> list[Flow]:
        bond = self.bonds[position]
        spread = float(bond.spread_pct or 0) / 100
        curve_spread = np.array([spread if bond.method == Method.FROZEN_SPREAD else 0.0])
        amounts: dict[tuple[int, float], float] = {}
        for leg, scale in (self.own_flows.of(position), 1), (self.swap_flows.of(position), spread):
            keys = zip(leg.days.tolist(), leg.discount_factors(curve_spread).tolist(), strict=True)
            for key, amount in zip(keys, leg.amount.tolist(), strict=True):
                amounts[key] = amounts.get(key, 0.0) + amount * scale
        return [
            Flow(self.day + timedelta(days), days, amount, factor, amount * factor)
            for (days, factor), amount in sorted(amounts.items())
        ]
