"""The one pricing path: a list of bonds, resolved once, then valued for any day in one pass."""

from collections.abc import Iterable
from datetime import date
from operator import attrgetter

import numpy as np

from bex.conventions.day_arrays import Flags, Floats
from bex.conventions.editions import Edition, latest_edition
from bex.conventions.errors import BexError, InputError, Message
from bex.instruments.bond import Bond
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.market.provider import provider_price
from bex.pricing.asset_swap import SpreadLegs
from bex.pricing.day_curves import DayCurves, discount_curve_name
from bex.pricing.discounting import ZeroRates
from bex.pricing.failures import Failures
from bex.pricing.flows import Projection, Projector
from bex.pricing.issuer_call import FlowsOnDay, IssuerCall
from bex.pricing.spread_series import SpreadSeries
from bex.pricing.valuations import Valuations

_ABSURD_VALUE = 1e9
_CURVE_TERMS = attrgetter("method", "seniority", "rating", "parent_rating", "unrated_class")


class Portfolio:
    """A list of bonds whose schedules are worked out once, to be valued on any number of days.

    A bond's value does not depend, even in its last bit, on the other bonds in the list. A
    caller that stores no value can give that up with `by_series`, which is faster on a long list.
    """

    def __init__(
        self, bonds: Iterable[Bond], edition: Edition | None = None, *, by_series: bool = False
    ) -> None:
        self.edition = edition or latest_edition()
        self.bonds = bonds = tuple(bonds)
        self._projector = Projector(bonds, self.edition)
        self._last_payment = int(self._projector.schedule.payment.max(initial=0))
        self._swap_legs = SpreadLegs.of(bonds)
        self._callable = [position for position, bond in enumerate(bonds) if bond.call_dates]

        # Bonds that agree on all that chooses a curve form a group, led by one of them.
        groups: dict[object, int] = {}
        keys = map(_CURVE_TERMS, bonds)
        self._group = np.array([groups.setdefault(key, len(groups)) for key in keys], np.int64)
        self._leaders = [bonds[i] for i in np.unique(self._group, return_index=True)[1]]

        def under(method: Method) -> Flags:
            return np.array([each.method == method for each in self._leaders], bool)[self._group]

        spread = np.array([b.spread_pct for b in bonds], np.float64) / 100  # NaN for None
        frozen, swapped = under(Method.FROZEN_SPREAD), under(Method.ASSET_SWAP)
        self._unsolved = np.flatnonzero(np.isnan(spread) & (frozen | swapped))
        self._curve_spread = np.where(frozen, spread, 0.0)
        self._swap_spread = np.where(swapped, spread, 0.0)
        schedule = self._projector.schedule
        self._series = SpreadSeries(schedule, self._curve_spread) if by_series and bonds else None

    def value(self, market: MarketData, day: date) -> Valuations:
        """Values every bond at that day's close. One that fails does not stop the others."""
        curves, failures = DayCurves(market, day), Failures(self.bonds)
        projection = self._projector.project(day, curves, failures)
        own = projection.flows
        swap = self._swap_legs.per_unit_spread(day, own.scale)
        rates = self._zero_rates(max(self._last_payment - own.day, 0), curves, failures)
        failures.add(self._unsolved, InputError(Message("its spread has not been solved yet")))
        if self._series:
            dirty = self._series.present_values(rates, own)
        else:
            dirty = rates.present_values(own, self._curve_spread)
        dirty += self._swap_spread * rates.present_values(swap, self._curve_spread)
        calls = self._calls(projection, rates, dirty, curves, failures)
        for position, call in calls.items():
            dirty[position] -= call.value(
                self._curve_spread[position] + self._swap_spread[position]
            )
        for position in self._projector.provided.tolist():
            try:
                clean = provider_price(market, self.bonds[position].isin, day)
                dirty[position] = float(clean) + projection.accrued[position]
            except BexError as error:
                failures.add([position], error)
        unusable = InputError(Message("the rates of {day} give it no finite value", day=day))
        failures.add(np.flatnonzero(~(np.abs(dirty) < _ABSURD_VALUE)), unusable)
        accrued = projection.accrued
        return Valuations(self.bonds, day, dirty, accrued, failures, calls, own, swap, rates)

    def _calls(
        self,
        projection: Projection,
        rates: ZeroRates,
        uncalled: Floats,
        curves: DayCurves,
        failures: Failures,
    ) -> dict[int, IssuerCall]:
        """The calls that still have a date to come. A provider's price allows for them already."""
        calls, projector = {}, self._projector
        for position in self._callable:
            bond = self.bonds[position]
            is_valued = position not in failures and np.isfinite(uncalled[position])
            if is_valued and bond.method != Method.PROVIDER:
                try:
                    if dates := projector.calls_after(position, projection.flows.day):
                        view = FlowsOnDay(position, projector, projection, rates, curves)
                        calls[position] = IssuerCall(bond, dates, view)
                except BexError as error:
                    failures.add([position], error)
        return calls

    def _zero_rates(self, most_days: int, curves: DayCurves, failures: Failures) -> ZeroRates:
        every_day = np.arange(most_days + 1)
        tables: list[Floats] = [np.full(len(every_day), np.nan)]  # for the bonds with no curve
        table_of_name: dict[str, int] = {}
        table_of_group = np.zeros(len(self._leaders), np.int64)
        for group, leader in enumerate(self._leaders):
            if leader.method == Method.PROVIDER:
                continue
            try:
                if (name := discount_curve_name(leader, curves.day)) not in table_of_name:
                    tables.append(curves[name].zero_rates(every_day))
                    table_of_name[name] = len(tables) - 1
                table_of_group[group] = table_of_name[name]
            except BexError as error:
                failures.add(np.flatnonzero(self._group == group), error)
        curve_start = table_of_group[self._group] * len(every_day)
        return ZeroRates(np.concatenate(tables), curve_start, len(every_day))
