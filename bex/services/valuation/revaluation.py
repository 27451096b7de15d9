"""Keeps each day's fair values in step with the market data and the terms."""

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from itertools import count
from typing import NamedTuple

from sqlalchemy import Connection

from bex.circuit.trading_day import ListedBond
from bex.conventions.calendars import EARLIEST_DATE
from bex.conventions.editions import Edition
from bex.conventions.errors import BexError, Message
from bex.events.registers import SpreadFrozen
from bex.events.valuation import BondsValued, SwapFigures, SwapsValued
from bex.instruments.bond import Bond
from bex.market.data import MarketData
from bex.pricing.failures import naming
from bex.pricing.partial_closes import SeriesMissing
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import unsolved
from bex.pricing.structured.valuation import SecurityValuation, StructuredPricer
from bex.pricing.valuations import Valuation
from bex.services.kernel.bank import View, Work
from bex.services.valuation.frozen_spreads import SpreadSource, review_spreads, safe_spread
from bex.services.valuation.partial_closes import watch_of
from bex.store import bonds, fair_values, swaps
from bex.store.engine.documents import message_to_json
from bex.store.fair_values import StoredFairValue


class StoredTerms(NamedTuple):
    """The fields with which every `TermsChanged` event starts."""

    isin: str
    version: int
    effective_date: date
    terms: dict[str, str]


def revalue_from(
    work: Work,
    first: date,
    not_before: date = EARLIEST_DATE,
    unmoved_spreads: Container[SpreadSource] = (),
) -> None:
    """Values each business day from `first` that has market data. Only differences are stored."""
    followed = store_spreads(work, review_spreads(work, first, unmoved_spreads))
    if _solve_pending_spreads(work) or followed:
        first = min(first, work.day.oldest_price_date)
    market = work.market
    for day in days_to_value(work, max(first, not_before), work.calendar_date, market):
        value_day(work, day, market, market.version)


def days_to_value(view: View, first: date, last: date, market: MarketData) -> Iterator[date]:
    rules = view.day.rules
    before_the_bank = rules.calendar.add(view.profile.first_day, -rules.price_reach_days)
    return filter(market.on, rules.calendar.business_days(max(first, before_the_bank), last))


def value_at_opening(work: Work) -> None:
    """Data is valued as it arrives. This puts on record the bonds that a missing close has left."""
    if _solve_pending_spreads(work):
        revalue_from(work, work.day.oldest_price_date)
    close = work.day.rules.last_close_before(work.day.business_date)
    if not fair_values.on_day(work.connection, close):
        value_day(work, close, work.market, work.day.market_version)


def store_terms(work: Work, bond: Bond, effective_date: date) -> StoredTerms:
    """Adds a version of a bond's terms. The caller records why, with a `TermsChanged` event."""
    terms = bond.to_record()
    version = bonds.add_terms(work.connection, bond.isin, terms, effective_date)
    return StoredTerms(bond.isin, version, effective_date, terms)


def store_spreads(work: Work, solved: Sequence[tuple[Bond, date]]) -> bool:
    """Stores bonds with newly solved spreads, each from its date. Says if there were any."""
    for bond, effective_date in solved:
        work.record(SpreadFrozen(*store_terms(work, bond, effective_date)))
    return bool(solved)


def _solve_pending_spreads(work: Work) -> bool:
    """A bond listed ahead of its issue gets its frozen spread once that day's close is in."""
    solved = []
    for listed in work.day.bonds.values():
        bond = listed.terms
        if bond and bond.needs_spread and bond.issue_date <= work.calendar_date:
            with suppress(BexError):  # each valuation reports the bond until it can be solved
                spread_pct = safe_spread(work, SpreadSource(bond))
                solved.append((replace(bond, spread_pct=spread_pct), EARLIEST_DATE))
    return store_spreads(work, solved)


@lru_cache(maxsize=4)
def _portfolio(terms: tuple[Bond, ...], edition: Edition) -> Portfolio:
    return Portfolio(terms, edition)


def value_listed(
    connection: Connection,
    listed: Sequence[ListedBond],
    market: MarketData,
    day: date,
    edition: Edition,
) -> Iterator[Valuation | SecurityValuation | BexError]:
    """Each listing's value in turn, or the reason why it has none."""
    traded = tuple(bond.terms for bond in listed if bond.terms)
    vanilla = _portfolio(traded, edition).value(market, day)
    positions, structured = count(), StructuredPricer(market, day)
    for bond in listed:
        try:
            if bond.terms:
                yield vanilla[next(positions)]
            else:
                yield structured.value(bonds.security_at(connection, bond.terms_version))
        except BexError as error:
            yield error


def value_day(work: Work, day: date, market: MarketData, market_version: int) -> None:
    _value_bonds(work, day, market, market_version)
    _value_swaps(work, day, market, market_version)


def _value_swaps(work: Work, day: date, market: MarketData, market_version: int) -> None:
    live = swaps.running_on(work.connection, day)
    if not live:
        return
    known, pricer, new = swaps.values_on(work.connection, day), StructuredPricer(market, day), {}
    for swap in live:
        try:
            value = pricer.value(swap)
            figures = SwapFigures(value.receive_leg, value.pay_leg, None)
        except BexError as error:
            figures = SwapFigures(None, None, message_to_json(error.message))
        if figures != known.get(swap.id):
            new[swap.id] = figures
    if new:
        swaps.add_values(work.connection, day, new, market_version)
        work.record(SwapsValued(day, market_version, new))


def _value_bonds(work: Work, day: date, market: MarketData, market_version: int) -> None:
    # An order on the issue date is priced from the days before it.
    rules = work.day.rules
    issued_by = rules.calendar.add(day, rules.fair_value.days_back[-1])
    listed = [
        bond
        for bond in bonds.listed(work.connection, day).values()
        if bond.issue_date <= issued_by and day < bond.maturity_date
    ]
    if not listed:
        return
    known = fair_values.on_day(work.connection, day)
    first_id = fair_values.last_id(work.connection) + 1
    new: list[StoredFairValue] = []
    failures = {}
    value_all = partial(value_listed, work.connection, listed, day=day, edition=work.day.edition)
    withheld = watch_of(work).withheld(market, day, listed, value_all)
    values = market.remembered(
        ("values", day, work.day.edition, *listed),
        lambda: [
            each if isinstance(each, BexError) else (each.clean, each.accrued)
            for each in value_all(market)
        ],
    )
    for bond, value in zip(listed, values, strict=True):
        if isinstance(value, BexError):
            failures[bond.isin] = _gap_at_issue(work, bond) or value.message
            continue
        if bond.isin in withheld:
            failures[bond.isin] = withheld[bond.isin]
            continue
        old = known.get(bond.isin)
        figures = (*value, bond.terms_version)
        if old is None or (old.clean, old.accrued, old.terms_version) != figures:
            new.append(
                StoredFairValue(first_id + len(new), bond.isin, day, *figures, market_version)
            )
    fair_values.add(work.connection, new)
    failures_changed = fair_values.replace_failures(work.connection, day, failures)
    if new or failures_changed:
        clean = {value.isin: value.clean for value in new}
        failed = {isin: str(message) for isin, message in failures.items()}
        untraded = {bond.isin for bond in listed if not bond.terms}
        accrued = {value.isin: value.accrued for value in new if value.isin in untraded}
        work.record(BondsValued(day, market_version, first_id, clean, failed, accrued))


def _gap_at_issue(work: Work, listed: ListedBond) -> Message | None:
    """Why the bond's spread is still to be solved, if the reason is a gap in its close."""
    if listed.terms and listed.terms.needs_spread and listed.issue_date <= work.calendar_date:
        try:
            safe_spread(work, SpreadSource(listed.terms))
        except BexError as error:
            if isinstance(error, SeriesMissing):
                return naming(listed.terms, unsolved(error)).message
    return None
