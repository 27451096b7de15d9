"""Corrected market data, and what the trades made before a correction would have come to."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from bex.circuit.conditions import Conditions, State, assess
from bex.circuit.contracts import Trade, contract_amounts
from bex.circuit.orders import Side
from bex.circuit.quotes import make_quote
from bex.circuit.rulebook import Rulebook
from bex.circuit.trading_day import FairValue
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.pricing.accrued import accrued_at_settlement
from bex.services.compliance.findings import Finding, FindingKind, Period
from bex.services.compliance.stories import exposure_before
from bex.services.kernel.bank import View
from bex.store import assessments, bonds
from bex.store.market import StoredMarket, stored_value
from bex.store.reports import surveillance
from bex.store.reports.surveillance import DataCorrection


class _Outcome(NamedTuple):
    price: Decimal
    total: Decimal


def corrected_values(view: View, period: Period) -> Iterator[Finding]:
    for correction in _corrections(view, period):
        for day, series, old, new in surveillance.corrected_values(
            view.connection, correction.version
        ):
            detail = Message(
                "{series} of {day} was {old}, and is now {new} (from {source})",
                series=series,
                day=day,
                old=stored_value(series, old),
                new=stored_value(series, new),
                source=correction.source,
            )
            yield Finding(
                FindingKind.DATA_CORRECTION,
                rome_date(correction.at),
                detail,
                actor=correction.actor,
                reason=correction.reason,
            )


def priced_before_corrections(
    view: View, period: Period, rulebooks: Mapping[int, Rulebook]
) -> Iterator[Finding]:
    """Trades priced from a corrected day, and any other that the correction would have changed."""
    for correction in _corrections(view, period):
        connection, version = view.connection, correction.version
        corrected = {value.day for value in surveillance.corrected_values(connection, version)}
        before, after = (_Repricer(view, rulebooks, each) for each in (version - 1, version))
        for trade, ordered in surveillance.trades_before(connection, correction, min(corrected)):
            outcome = after.outcome(trade, ordered)
            if trade.price_date in corrected or outcome != before.outcome(trade, ordered):
                yield _finding(trade, correction, outcome)


def _corrections(view: View, period: Period) -> list[DataCorrection]:
    every = surveillance.corrections(view.connection)
    return [each for each in every if period.covers(rome_date(each.at))]


def _finding(trade: Trade, correction: DataCorrection, outcome: _Outcome | None) -> Finding:
    gain_eur = None
    if outcome is None:
        detail = Message(
            "Traded on {day} at {price}; on the corrected data the market was in crisis",
            day=trade.trade_date,
            price=trade.price,
        )
    else:
        gain_eur = (
            outcome.total - trade.total if trade.side is Side.BUY else trade.total - outcome.total
        )
        detail = Message(
            "Traded on {day} at {price}; the corrected data give {corrected}",
            day=trade.trade_date,
            price=trade.price,
            corrected=outcome.price,
        )
    return Finding(
        FindingKind.PRICED_BEFORE_CORRECTION,
        rome_date(correction.at),
        detail,
        isin=trade.isin,
        client=trade.client,
        trade_ids=(trade.id,),
        quantity=trade.quantity,
        client_gain_eur=gain_eur,
    )


class _Repricer:
    """Trades at another version of the market data, with all else as it was."""

    def __init__(self, view: View, rulebooks: Mapping[int, Rulebook], market_version: int) -> None:
        connection = self._connection = view.connection
        self._rulebooks = rulebooks
        self._bonds = view.day.bonds
        self._market = StoredMarket(connection, market_version)
        self._terms = cache(partial(bonds.terms_at, connection))
        self._clean_prices = cache(
            partial(surveillance.clean_prices_at, connection, market_version=market_version)
        )
        self._conditions = cache(self._reassess)
        self._accrued = cache(self._accrue)

    def outcome(self, trade: Trade, ordered_quantity: int) -> _Outcome | None:
        """Prices the trade again, or returns None if the bank would not have quoted."""
        price = trade.price
        if trade.price_date is not None:
            conditions = self._conditions(trade.conditions_id)
            if conditions.state is State.CRISIS:
                return None
            clean = self._clean_prices(trade.price_date)[trade.isin]
            price = make_quote(
                self._rulebooks[trade.rulebook_version],
                conditions,
                self._terms(trade.terms_version),
                trade.side,
                ordered_quantity,
                FairValue(0, trade.price_date, clean),
                exposure_before(trade, self._bonds[trade.isin]),
            ).price
        last_close = self._rulebooks[trade.rulebook_version].last_close_before(trade.trade_date)
        accrued = self._accrued(trade.terms_version, trade.settlement_date, last_close)
        amounts = contract_amounts(
            trade.side, trade.quantity, trade.outstanding_factor, price, accrued, trade.fee
        )
        return _Outcome(price, amounts.total)

    def _reassess(self, conditions_id: int) -> Conditions:
        stored = assessments.assessment_by_id(self._connection, conditions_id)
        rules, was = self._rulebooks[stored.rulebook_version], stored.conditions
        return assess(rules, self._market, was.day, was.carried)

    def _accrue(self, terms_version: int, settlement_date: date, last_close: date) -> Decimal:
        terms = self._terms(terms_version)
        return accrued_at_settlement(terms, settlement_date, self._market, last_close)
