"""What a pricing pass gives: arrays for the whole list, and each bond's figures on demand."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import count, repeat
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.conventions.money import PER_100_STEP, per_100
from bex.instruments.bond import Bond
from bex.instruments.terms import SPREAD_METHODS, Method
from bex.pricing.discounting import BondFlows, Flows, ZeroRates
from bex.pricing.failures import Failures
from bex.pricing.issuer_call import IssuerCall

ISSUER_CALL = "issuer_call"

_SURELY_NEARER = 0.45


class Flow(NamedTuple):
    """All that is paid on one date, per 100 outstanding."""

    date: date
    days: int
    amount: float
    discount_factor: float
    present_value: float


# Not frozen: that would triple the time to make one, and a list makes thousands.
@dataclass(slots=True, unsafe_hash=True)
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
    def call_value(self) -> Decimal | None:
        """What has been taken off for the issuer's call, or None if no call is valued."""
        call = self._source.calls.get(self._position)
        return None if call is None else per_100(call.value(_spread(self.bond)))

    @property
    def flows(self) -> list[Flow]:
        return self._source.flows(self._position)


@dataclass(frozen=True, eq=False, repr=False)
class Valuations:
    """The values of a list of bonds on one day, as arrays in the list's order.

    The arrays are unrounded, and mean nothing at the positions in `failures`.
    """

    bonds: Sequence[Bond]
    day: date
    dirty: Floats
    accrued: Floats
    failures: Failures
    calls: Mapping[int, IssuerCall]
    _own_flows: Flows
    _swap_flows: Flows
    _zero_rates: ZeroRates

    @cached_property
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

    def __iter__(self) -> Iterator[Valuation]:
        """Each bond's valuation, rounded in one pass. The first failure is raised."""
        if self.failures:
            raise self.failures[min(self.failures)]
        figures = all_per_100(self.clean), all_per_100(self.accrued)
        return map(Valuation, self.bonds, repeat(self.day), *figures, repeat(self), count())

    def valued(self) -> Iterator[Valuation]:
        return (self[position] for position in range(len(self)) if position not in self.failures)

    def own_flows(self, position: int) -> BondFlows:
        return self._zero_rates.of(self._own_flows, position)

    def swap_flows(self, position: int) -> BondFlows:
        """The flows of a spread of 100% under the asset-swap method. Other bonds have none."""
        return self._zero_rates.of(self._swap_flows, position)

    def clean_at(self, position: int) -> Callable[[float], float]:
        """One bond's clean value for any spread, as a fraction, net of the issuer's call."""
        own, swap = self.own_flows(position), self.swap_flows(position)
        call, accrued = self.calls.get(position), float(self.accrued[position])
        is_swapped = self.bonds[position].method == Method.ASSET_SWAP

        def clean(spread: float) -> float:
            if is_swapped:
                dirty = own.present_value() + spread * swap.present_value()
            else:
                dirty = own.present_value(spread)
            return dirty - accrued - (call.value(spread) if call else 0)

        return clean

    def parts(self, position: int) -> Iterator[tuple[str, int, float, float]]:
        """Each payment's part, days, amount and discount factor. They add up to the dirty value."""
        bond = self.bonds[position]
        spread = _spread(bond)
        over_curve = spread if bond.method == Method.FROZEN_SPREAD else 0.0
        swap = self.swap_flows(position)
        legs = {
            "bond": self.own_flows(position),
            "spread": swap._replace(amount=swap.amount * spread),
        }
        if call := self.calls.get(position):
            legs[ISSUER_CALL] = call.as_flow(spread)
        for part, leg in legs.items():
            factors = leg.discount_factors(over_curve).tolist()
            yield from zip(repeat(part), leg.days.tolist(), leg.amount.tolist(), factors)

    def flows(self, position: int) -> list[Flow]:
        """One flow for each date, and one more for the issuer's call, at its next date."""
        amounts: dict[tuple[int, bool, float], float] = defaultdict(float)
        for part, days, amount, factor in self.parts(position):
            amounts[days, part == ISSUER_CALL, factor] += amount
        return [
            Flow(self.day + timedelta(days), days, amount, factor, amount * factor)
            for (days, _, factor), amount in sorted(amounts.items())
        ]


def _spread(bond: Bond) -> float:
    return float(bond.spread_pct or 0) / 100 if bond.method in SPREAD_METHODS else 0.0


def all_per_100(values: Floats) -> list[Decimal]:
    """`per_100` of each value, a few times faster."""
    steps = values / float(PER_100_STEP)
    nearest = np.rint(steps)
    rounded = list(map(PER_100_STEP.__mul__, nearest.astype(np.int64).tolist()))
    # Only a value close to half a step could round the other way.
    for position in np.flatnonzero(np.abs(steps - nearest) > _SURELY_NEARER).tolist():
        rounded[position] = per_100(float(values[position]))
    return rounded
