"""What a pricing pass gives: arrays for the whole list, and each bond's figures on demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from bex.conventions.day_arrays import Floats
from bex.conventions.money import per_100
from bex.instruments.bond import Bond
from bex.instruments.terms import SPREAD_METHODS, Method
from bex.pricing.discounting import BondFlows, Flows, ZeroRates
from bex.pricing.failures import Failures


class Flow(NamedTuple):
    """All that is paid on one date, per 100 outstanding."""

    date: date
    days: int
    amount: float
    discount_factor: float
    present_value: float


@dataclass(frozen=True, slots=True)
class Valuation:
    """One bond's value, per 100 outstanding, to five decimals. `clean` is the fair value."""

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
        """The bond's frozen spread, or None under a method that takes none."""
        return self.bond.spread_pct if self.bond.method in SPREAD_METHODS else None

    @property
    def flows(self) -> list[Flow]:
        return self._source.flows(self._position)


@dataclass(frozen=True, slots=True, eq=False)
class Valuations:
    """The values of a list of bonds on one day, as arrays in the list's order.

    The arrays are unrounded, and mean nothing at the positions in `failures`.
    """

    bonds: Sequence[Bond]
    day: date
    dirty: Floats
    accrued: Floats
    failures: Failures
    _own_flows: Flows
    _swap_flows: Flows
    _zero_rates: ZeroRates

    @property
    def clean(self) -> Floats:
        return self.dirty - self.accrued

    def __len__(self) -> int:
        return len(self.bonds)

    def __getitem__(self, position: int) -> Valuation:
        """One bond's valuation. If it could not be valued, its error is raised."""
        position = range(len(self))[position]
        if position in self.failures:
            raise self.failures[position]
        dirty, accrued = float(self.dirty[position]), float(self.accrued[position])
        clean = per_100(dirty - accrued)
        return Valuation(self.bonds[position], self.day, clean, per_100(accrued), self, position)

    def valued(self) -> Iterator[Valuation]:
        return (self[position] for position in range(len(self)) if position not in self.failures)

    def own_flows(self, position: int) -> BondFlows:
        return self._zero_rates.of(self._own_flows, position)

    def swap_flows(self, position: int) -> BondFlows:
        """The flows of a spread of 100% under the asset-swap method. Other bonds have none."""
        return self._zero_rates.of(self._swap_flows, position)

    def flows(self, position: int) -> list[Flow]:
        bond = self.bonds[position]
        spread = float(bond.spread_pct or 0) / 100
        curve_spread = spread if bond.method == Method.FROZEN_SPREAD else 0.0
        amounts: dict[tuple[int, float], float] = {}
        for leg, scale in (self.own_flows(position), 1), (self.swap_flows(position), spread):
            keys = zip(leg.days.tolist(), leg.discount_factors(curve_spread).tolist(), strict=True)
            for key, amount in zip(keys, leg.amount.tolist(), strict=True):
                amounts[key] = amounts.get(key, 0.0) + amount * scale
        return [
            Flow(self.day + timedelta(days), days, amount, factor, amount * factor)
            for (days, factor), amount in sorted(amounts.items())
        ]
