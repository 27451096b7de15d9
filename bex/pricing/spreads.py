"""Solving a bond's frozen spread: at issue, or on the day it moves to that method."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal

from bex.conventions.editions import Edition
from bex.conventions.errors import BexError, InputError, Message
from bex.conventions.money import ZERO
from bex.instruments.bond import Bond
from bex.instruments.bond_checks import MAX_SPREAD_PCT
from bex.instruments.terms import SPREAD_METHODS, Method
from bex.market.closes import with_close_for
from bex.market.data import MarketData
from bex.pricing.failures import Failures, cause_of, naming
from bex.pricing.portfolio import Portfolio
from bex.pricing.valuations import Valuations

_SOLVED_DECIMALS = 8


def solve_frozen_spread(bond: Bond, market: MarketData, edition: Edition | None = None) -> Decimal:
    """The spread, in percent, at which the bond is worth its issue price net of costs at issue.

    It is the asset-swap spread under that method, and otherwise the one over the risk-free curve.
    """
    method = Method.ASSET_SWAP if bond.method == Method.ASSET_SWAP else Method.FROZEN_SPREAD
    at_issue = _at_issue([replace(bond, method=method)], market, edition)
    return _spread_pct(at_issue, 0, bond.net_issue_price)


def with_frozen_spreads(bonds: Iterable[Bond], market: MarketData) -> list[Bond]:
    """The same bonds, with every spread that is needed solved. One error names all that fail."""
    solved = list(bonds)
    failures = Failures(solved)
    by_issue_date = defaultdict(list)
    for position, bond in enumerate(solved):
        if bond.needs_spread:
            by_issue_date[bond.issue_date].append(position)
    for positions in by_issue_date.values():
        at_issue = _at_issue([solved[position] for position in positions], market)
        for place, position in enumerate(positions):
            try:
                spread_pct = _spread_pct(at_issue, place, solved[position].net_issue_price)
                solved[position] = replace(solved[position], spread_pct=spread_pct)
            except BexError as error:
                failures[position] = error
    failures.raise_any()
    return solved


def spread_for_move(
    bond: Bond, market: MarketData, day: date, edition: Edition | None = None
) -> Decimal:
    """The frozen spread that gives the fair value which the bond's method gives on that day."""
    moved = replace(bond, method=Method.FROZEN_SPREAD, spread_pct=ZERO)
    both = Portfolio([bond, moved], edition).value(market, day)
    return _spread_pct(both, 1, both[0].clean)


def may_be_solved(bond: Bond) -> bool:
    """Whether its spread has the eight decimals of a solved one. A person seldom states so many."""
    spread_pct = bond.spread_pct if bond.method in SPREAD_METHODS else None
    return spread_pct is not None and spread_pct.as_tuple().exponent == -_SOLVED_DECIMALS


def unsolved(error: BexError) -> BexError:
    return type(error)(
        Message("spread_pct is empty, and cannot be solved at issue: {cause}", cause=error.message)
    )


def _at_issue(bonds: list[Bond], market: MarketData, edition: Edition | None = None) -> Valuations:
    day = bonds[0].issue_date
    market = with_close_for(day, market)
    unspread = (replace(bond, spread_pct=ZERO) for bond in bonds)
    valuations = Portfolio(unspread, edition).value(market, day)
    for position, error in valuations.failures.items():
        valuations.failures[position] = naming(bonds[position], unsolved(cause_of(error)))
    return valuations


def _spread_pct(valuations: Valuations, position: int, clean: Decimal) -> Decimal:
    bond = valuations[position].bond
    try:
        return spread_giving(clean, valuations.clean_at(position), valuations.day)
    except InputError as error:
        raise naming(bond, error) from None


def spread_giving(clean: Decimal, clean_at: Callable[[float], float], day: date) -> Decimal:
    """The spread at which `clean_at` gives that price.

    It is in percent, to eight decimals: enough to hold the fifth decimal of any price.
    """
    from scipy.optimize import brentq  # slow to import, and stored spreads do without it

    def excess(spread_pct: float) -> float:
        return clean_at(spread_pct / 100) - float(clean)

    # Negative coupons can turn the price back up at extreme spreads, so search near zero first.
    for limit_pct in (5, MAX_SPREAD_PCT):
        if excess(-limit_pct) * excess(limit_pct) <= 0:
            spread_pct = brentq(excess, -limit_pct, limit_pct, xtol=1e-11)
            return Decimal(f"{spread_pct:.{_SOLVED_DECIMALS}f}") + ZERO
    raise InputError(
        Message(
            "no spread within {limit}% gives a price of {price} on {day}",
            limit=MAX_SPREAD_PCT,
            price=clean,
            day=day,
        )
    )
