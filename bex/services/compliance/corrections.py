"""Corrected or late market data, and what the trades made without it would have come to."""

from collections.abc import Iterator, Mapping
from datetime import time

from bex.circuit.contracts import Trade
from bex.circuit.rulebook import Rulebook
from bex.conventions.calendars import ONE_DAY
from bex.conventions.clock import rome_date, rome_instant
from bex.conventions.errors import Message
from bex.services.compliance.findings import Finding, FindingKind, Period
from bex.services.compliance.repricing import Outcome, Repricer
from bex.services.kernel.bank import View
from bex.store.market import stored_value
from bex.store.reports import surveillance
from bex.store.reports.surveillance import DataImport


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
    """Trades priced from a corrected day, and any that a correction or a late close would change.

    A close that comes late changes nothing that was stored, but it can change the day's state.
    """
    connection = view.connection
    first, last = (
        rome_instant(day, time()) for day in (period.first_day, period.last_day + ONE_DAY)
    )
    for imported, first_day in surveillance.imports_between(connection, first, last):
        version = imported.version
        values = surveillance.corrected_values(connection, version) if imported.reason else []
        corrected = {value.day for value in values}
        before, after = (Repricer(view, rulebooks, each) for each in (version - 1, version))
        for trade, ordered in surveillance.trades_before(connection, imported, first_day + ONE_DAY):
            outcome = after.outcome(trade, ordered)
            if trade.price_date in corrected or outcome not in (
                (trade.price, trade.total),
                before.outcome(trade, ordered),
            ):
                yield _finding(trade, imported, outcome)


def _corrections(view: View, period: Period) -> list[DataImport]:
    every = surveillance.corrections(view.connection)
    return [each for each in every if period.covers(rome_date(each.at))]


def _detail(trade: Trade, imported: DataImport, outcome: Outcome | None) -> Message:
    traded = {"day": trade.trade_date, "price": trade.price}
    if outcome is None and imported.reason:
        return Message(
            "Traded on {day} at {price}; on the corrected data the market was in crisis", **traded
        )
    if outcome is None:
        return Message(
            "Traded on {day} at {price}; on data that came later the market was in crisis", **traded
        )
    if imported.reason:
        return Message(
            "Traded on {day} at {price}; the corrected data give {corrected}",
            corrected=outcome.price,
            **traded,
        )
    return Message(
        "Traded on {day} at {price}; data that came later give {corrected}",
        corrected=outcome.price,
        **traded,
    )


def _finding(trade: Trade, imported: DataImport, outcome: Outcome | None) -> Finding:
    return Finding(
        FindingKind.PRICED_BEFORE_CORRECTION,
        rome_date(imported.at),
        _detail(trade, imported, outcome),
        isin=trade.isin,
        client=trade.client,
        trade_ids=(trade.id,),
        quantity=trade.quantity,
        client_gain_eur=outcome.client_gain_eur(trade) if outcome else None,
    )
