"""Valuing a list of bonds as a person gives it: once, and all or nothing."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from bex.conventions.errors import InputError
from bex.instruments.bond import Bond
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.pricing.failures import Failures
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import with_frozen_spreads
from bex.pricing.valuations import Valuation


def value_bonds(
    bonds: Sequence[Bond], market: MarketData, day: date, method: Method | None = None
) -> list[Valuation]:
    """Spreads left empty are solved first. One error lists every bond that cannot be valued."""
    if method is not None:
        bonds = _with_method(bonds, method)
    valuations = Portfolio(with_frozen_spreads(bonds, market)).value(market, day)
    valuations.failures.raise_any()
    return list(valuations.valued())


def _with_method(bonds: Sequence[Bond], method: Method) -> list[Bond]:
    failures, changed = Failures(bonds), []
    for position, bond in enumerate(bonds):
        try:
            changed.append(replace(bond, method=method))
        except InputError as error:
            failures.add([position], error)
    failures.raise_any()
    return changed
