"""The one pricing path: a list of bonds, resolved once, then valued for any day in one pass."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.conventions.errors import BexError, InputError, Message
from bex.instruments.bond import Bond
from bex.instruments.terms import SPREAD_METHODS, Method
from bex.market.data import MarketData
from bex.pricing.asset_swap import SpreadLegs
from bex.pricing.day_curves import DayCurves, discount_curve_name
from bex.pricing.failures import Failures
from bex.pricing.flows import Flows, Projector
from bex.pricing.valuations import CurvedFlows, Valuations, present_values

_ABSURD_VALUE = 1e9


class Portfolio:
    """A bond's value does not depend, even in its last bit, on the other bonds in the list."""

    def __init__(self, bonds: Iterable[Bond]) -> None:
        self.bonds = bonds = tuple(bonds)
        self._projector = Projector(bonds)
        self._swap_legs = SpreadLegs(bonds)
        self._unsolved = [position for position, bond in enumerate(bonds) if bond.needs_spread]
        spread = np.array(
            [float(b.spread_pct or 0) / 100 if b.method in SPREAD_METHODS else 0.0 for b in bonds]
        )
        swapped = np.array([bond.method == Method.ASSET_SWAP for bond in bonds], bool)
        self._curve_spread = np.where(swapped, 0.0, spread)
        self._swap_spread = np.where(swapped, spread, 0.0)

        # Bonds that agree on all that chooses a curve form a group, led by one of them.
        groups: dict[object, int] = {}
        keys = ((b.method, b.seniority, b.rating, b.parent_rating, b.unrated_class) for b in bonds)
        self._group = np.array([groups.setdefault(key, len(groups)) for key in keys], np.int64)
        self._leaders = [bonds[i] for i in np.unique(self._group, return_index=True)[1]]

    def value(self, market: MarketData, day: date) -> Valuations:
        """A bond that cannot be valued goes into `failures`; the others are still valued."""
        curves, failures = DayCurves(market, day), Failures(self.bonds)
        projection = self._projector.project(day, curves, failures)
        leg = self._swap_legs.per_unit_spread(day, projection.outstanding)
        own, swap = self._with_zero_rates([projection.flows, leg], curves, failures)
        failures.add(self._unsolved, InputError(Message("its spread has not been solved yet")))
        dirty = present_values(own, swap, self._curve_spread, self._swap_spread)
        unusable = InputError(Message("the rates of {day} give it no finite value", day=day))
        failures.add(np.flatnonzero(~(np.abs(dirty) < _ABSURD_VALUE)), unusable)
        return Valuations(self.bonds, day, dirty, projection.accrued, failures, own, swap)

    def _with_zero_rates(
        self, legs: list[Flows], curves: DayCurves, failures: Failures
    ) -> list[CurvedFlows]:
        every_day = np.arange(max(leg.days.max(initial=0) for leg in legs) + 1)
        tables: list[Floats] = [np.full(len(every_day), np.nan)]  # for the bonds with no curve
        table_of_name: dict[str, int] = {}
        table_of_group = np.zeros(len(self._leaders), np.int64)
        for group, leader in enumerate(self._leaders):
            try:
                if (name := discount_curve_name(leader, curves.day)) not in table_of_name:
                    tables.append(curves[name].zero_rates(every_day))
                    table_of_name[name] = len(tables) - 1
                table_of_group[group] = table_of_name[name]
            except BexError as error:
                failures.add(np.flatnonzero(self._group == group), error)
        rates, offset = np.concatenate(tables), table_of_group[self._group] * len(every_day)
        return [CurvedFlows(f.bond, f.days, f.amount, rates[offset[f.bond] + f.days]) for f in legs]
