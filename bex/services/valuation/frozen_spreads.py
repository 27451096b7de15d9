"""Keeps each solved spread true to the close that it was solved from.

Until a trade has used the spread, it follows that close. After that it stays as it is, and a
difference goes on record as a doubt, for two people to settle.
"""

from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from math import nan

from bex.conventions.calendars import EARLIEST_DATE, TARGET
from bex.conventions.editions import Edition
from bex.conventions.errors import BexError
from bex.conventions.money import ZERO
from bex.events.prices import SpreadDoubted
from bex.events.registers import MethodChanged
from bex.instruments.bond import Bond
from bex.market.closes import with_close_for
from bex.market.data import MarketData
from bex.pricing.partial_closes import unsafe_values
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import may_be_solved, solve_frozen_spread, spread_for_move
from bex.services.kernel.bank import View, Work
from bex.services.valuation.partial_closes import watch_of
from bex.store import bonds, market, orders

_LEAST_DOUBT_PCT = Decimal("0.0001")  # 0.01 bp, which moves a ten-year bond by a tenth of a cent


@dataclass(frozen=True, slots=True)
class SpreadSource:
    """Where a bond's spread comes from: its issue price, or its value under an earlier method."""

    bond: Bond
    move: MethodChanged | None = field(default=None, hash=False)
    before_move: Bond | None = None

    @property
    def day(self) -> date:
        return self.move.effective_date if self.move else self.bond.issue_date

    @property
    def close(self) -> date:
        return TARGET.preceding(self.day)

    @property
    def effective_date(self) -> date:
        """The first day that the spread values."""
        return self.move.effective_date if self.move else EARLIEST_DATE

    @property
    def first_terms_version(self) -> int:
        return self.move.version if self.move else 0

    def solve(self, known: MarketData, edition: Edition) -> Decimal:
        if self.before_move:
            return spread_for_move(self.before_move, known, self.day, edition)
        return solve_frozen_spread(self.bond, known, edition)


def source_of(view: View, bond: Bond) -> SpreadSource:
    for recorded in view.recorded(MethodChanged, MethodChanged.about(bond.isin)):
        move = recorded.event
        return SpreadSource(
            bond, move, bonds.terms_before(view.connection, bond.isin, move.version)
        )
    return SpreadSource(bond)


def safe_spread(view: View, source: SpreadSource, known: MarketData | None = None) -> Decimal:
    """What the close gives now. It raises `SeriesMissing` if a gap in the close distorts it."""
    known, edition = known or view.market, view.day.edition
    spread_pct = source.solve(known, edition)

    def value_with_spread_from(other: MarketData) -> list[float]:
        with suppress(BexError):
            bond = replace(source.bond, spread_pct=source.solve(other, edition))
            valued = Portfolio([bond], edition).value(with_close_for(source.day, known), source.day)
            return [float(valued[0].clean)]
        return [nan]

    close = watch_of(view).close(known, source.close)
    tolerance = view.day.rules.fair_value.missing_series_tolerance
    for error in unsafe_values(close, value_with_spread_from, tolerance).values():
        raise error
    return spread_pct


def open_doubts(view: View) -> dict[str, SpreadDoubted]:
    """The spreads in force that their close no longer gives, by ISIN."""
    day = view.day
    return {
        isin: doubt
        for isin, doubt in _last_doubts(view).items()
        if doubt.solved_pct != doubt.frozen_pct and day.bonds[isin].is_live(day.business_date)
    }


def review_spreads(
    work: Work, first_changed: date, unmoved: Container[SpreadSource] = ()
) -> list[tuple[Bond, date]]:
    """Solves again the spreads that a change in the market from that day on may have moved.

    It records the doubts, and returns the new terms of the bonds whose spread is still free to
    follow, each with its effective date.
    """
    sources = [source for source in _sources_from(work, first_changed) if source not in unmoved]
    doubts = _last_doubts(work) if sources else {}
    followed = []
    for source in sources:
        bond, doubt = source.bond, doubts.get(source.bond.isin)
        frozen_pct = bond.spread_pct or ZERO
        on_record_pct = doubt.solved_pct if doubt else frozen_pct
        if (solved_pct := _moved_spread(work, source, doubt, work.market)) is None:
            continue
        if not orders.bank_has_traded(work.connection, bond.isin, source.first_terms_version):
            followed.append((replace(bond, spread_pct=solved_pct), source.effective_date))
            continue
        if abs(solved_pct - frozen_pct) < _LEAST_DOUBT_PCT:
            solved_pct = frozen_pct
        if solved_pct != on_record_pct:
            terms_version = work.day.bonds[bond.isin].terms_version
            versions = work.day.market_version, source.first_terms_version, terms_version
            work.record(SpreadDoubted(bond.isin, source.close, frozen_pct, solved_pct, *versions))
    return followed


def review_apart(
    view: View, known: MarketData, first_changed: date
) -> Iterator[tuple[SpreadSource, bool]]:
    """Each spread that `review_spreads` would solve, and whether that market would move it."""
    doubts = _last_doubts(view)
    for source in _sources_from(view, first_changed):
        yield source, _moved_spread(view, source, doubts.get(source.bond.isin), known) is not None


def _sources_from(view: View, first_changed: date) -> list[SpreadSource]:
    if not view.day.edition.spreads_follow_their_close:
        return []
    return [source for source in _sources(view) if source.day >= first_changed]


def _moved_spread(
    view: View, source: SpreadSource, doubt: SpreadDoubted | None, known: MarketData
) -> Decimal | None:
    """What the close gives, if the spread was solved from it and the record has another."""
    try:
        solved_pct = safe_spread(view, source, known)
    except BexError:
        return None  # the close gives no spread as it stands, so there is none to compare
    if solved_pct == (doubt.solved_pct if doubt else source.bond.spread_pct or ZERO):
        return None
    return solved_pct if doubt or _market_solved_on(view, source, view.day.edition) else None


def restated_spreads(view: View, earlier: Edition) -> list[tuple[Bond, date]]:
    """The new terms of the bonds whose spread this edition solves otherwise, on the same data.

    A spread absorbs the errors of the arithmetic that solved it. Kept as it is under a corrected
    one, it would move a price that was right.
    """
    restated = []
    for source in _sources(view):
        if then := _market_solved_on(view, source, earlier):
            with suppress(BexError):
                bond = replace(source.bond, spread_pct=source.solve(then, view.day.edition))
                if bond != source.bond:
                    restated.append((bond, source.effective_date))
    return restated


def _sources(view: View) -> list[SpreadSource]:
    """The source of every live bond's spread that may have been solved."""
    today = view.calendar_date
    # A called bond's terms have been cut short, and no longer give its spread at issue.
    uncalled = (bond for bond in view.day.bonds.values() if bond.call_price is None)
    live = (bond.terms for bond in uncalled if bond.maturity_date > today)
    solved = [terms for terms in live if terms and may_be_solved(terms)]
    moved = {each.event.isin for each in view.recorded(MethodChanged)} if solved else set()
    return [source_of(view, bond) if bond.isin in moved else SpreadSource(bond) for bond in solved]


def _market_solved_on(view: View, source: SpreadSource, edition: Edition) -> MarketData | None:
    """The version of the market that gives this very spread. A stated spread matches none.

    The record does not say which spreads were solved, but it keeps every version of their close.
    """
    for version in market.versions_bearing_on(view.connection, source.close):
        then = market.StoredMarket(view.connection, version)
        with suppress(BexError):
            if source.solve(then, edition) == source.bond.spread_pct:
                return then
    return None


def _last_doubts(view: View) -> dict[str, SpreadDoubted]:
    """The last word on each spread that is still in force."""
    last: dict[str, SpreadDoubted] = {}
    for recorded in view.recorded(SpreadDoubted):
        last.setdefault(recorded.event.isin, recorded.event)
    return {
        isin: doubt
        for isin, doubt in last.items()
        if (bond := view.day.bonds.get(isin))
        and bond.call_price is None
        and bond.terms
        and bond.terms.spread_pct == doubt.frozen_pct
    }
