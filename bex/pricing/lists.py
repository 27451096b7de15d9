"""Valuing a list of bonds as a person gives it: all or nothing."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from operator import is_

from bex.conventions.errors import InputError
from bex.instruments.bond import Bond
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.pricing.failures import Failures
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import with_frozen_spreads
from bex.pricing.valuations import Valuation, Valuations

_WORTH_KEEPING = 100  # a shorter list is resolved again in a few milliseconds


class BondList:
    """Bonds that are resolved once, with their empty spreads solved once for each market."""

    def __init__(
        self, bonds: Sequence[Bond], method: Method | None = None, *, by_series: bool = False
    ) -> None:
        self._resolve = partial(Portfolio, by_series=by_series)
        self._given, self._method = tuple(bonds), method
        self._bonds = self._given if method is None else _with_method(bonds, method)
        self._is_solved = not any(b.needs_spread for b in self._bonds if b.spread_pct is None)
        self._resolved: tuple[MarketData | None, Portfolio] | None = None
        if self._is_solved:
            self._resolved = None, self._resolve(self._bonds)

    def is_of(self, bonds: Sequence[Bond], method: Method | None) -> bool:
        """Whether these are the same objects, in order. A bond never changes."""
        same_size = len(bonds) == len(self._given)
        return method == self._method and same_size and all(map(is_, bonds, self._given))

    def value(self, market: MarketData, day: date) -> Valuations:
        """One error lists every bond that cannot be valued."""
        resolved = self._resolved
        if resolved is None or not (self._is_solved or resolved[0] is market):
            self._resolved = resolved = (
                market,
                self._resolve(with_frozen_spreads(self._bonds, market)),
            )
        valuations = resolved[1].value(market, day)
        valuations.failures.raise_any()
        return valuations


_recent: deque[BondList] = deque(maxlen=2)


def value_bonds(
    bonds: Sequence[Bond], market: MarketData, day: date, method: Method | None = None
) -> list[Valuation]:
    """The last two long lists are kept resolved, since a list is often valued day after day."""
    known = next((each for each in tuple(_recent) if each.is_of(bonds, method)), None)
    if known is None:
        known = BondList(bonds, method)
        if len(bonds) >= _WORTH_KEEPING:
            _recent.appendleft(known)
    return list(known.value(market, day))


def _with_method(bonds: Sequence[Bond], method: Method) -> list[Bond]:
    failures, changed = Failures(bonds), []
    for position, bond in enumerate(bonds):
        try:
            changed.append(replace(bond, method=method))
        except InputError as error:
            failures.add([position], error)
    failures.raise_any()
    return changed
