"""The trades made on a spread that came into doubt, and treasury's decisions about prices."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from bex.circuit.contracts import Trade
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.events.prices import SeriesRetired, SpreadDoubted, SpreadSolvedAgain
from bex.services.compliance.findings import Finding, FindingKind, Period
from bex.services.compliance.repricing import Repricer
from bex.services.kernel.bank import View
from bex.store import bonds, rulebooks
from bex.store.journal import Recorded
from bex.store.reports import surveillance


class AffectedTrade(NamedTuple):
    """A trade on a doubted spread. The figures are None if the bank would not have quoted."""

    trade: Trade
    right_price: Decimal | None
    client_gain_eur: Decimal | None


def affected_trades(view: View, doubt: SpreadDoubted) -> list[AffectedTrade]:
    """The bank's trades that stand on the frozen spread, each priced again on the solved one."""
    connection = view.connection
    rules = {each.version: each.rules for each in rulebooks.versions(connection)}
    repricer, affected = Repricer(view, rules, view.day.market_version), []
    traded = list(surveillance.bank_trades_in(connection, doubt.isin, doubt.first_terms_version))
    right_terms = {
        version: replace(terms, spread_pct=doubt.solved_pct)
        for version in {trade.terms_version for trade, _ in traded}
        if (terms := bonds.terms_at(connection, version)).spread_pct == doubt.frozen_pct
        or version <= doubt.terms_version
    }
    for trade, ordered_quantity in traded:
        if trade.terms_version in right_terms:
            right = repricer.outcome(trade, ordered_quantity, right_terms[trade.terms_version])
            figures = (right.price, right.client_gain_eur(trade)) if right else (None, None)
            affected.append(AffectedTrade(trade, *figures))
    return affected


def priced_on_doubted_spreads(view: View, period: Period) -> Iterator[Finding]:
    """Each is dated when the doubt arose, or on its own day if it was made after that."""
    last: dict[tuple[str, Decimal], Recorded[SpreadDoubted]] = {}
    for recorded in view.recorded(SpreadDoubted):
        last.setdefault((recorded.event.isin, recorded.event.frozen_pct), recorded)
    for _, at, _, doubt in last.values():
        if doubt.solved_pct == doubt.frozen_pct or rome_date(at) > period.last_day:
            continue
        for affected in affected_trades(view, doubt):
            trade = affected.trade
            if period.covers(day := max(rome_date(at), trade.trade_date)):
                yield Finding(
                    FindingKind.SPREAD_IN_DOUBT,
                    day,
                    _detail(affected, doubt),
                    isin=trade.isin,
                    client=trade.client,
                    trade_ids=(trade.id,),
                    quantity=trade.quantity,
                    client_gain_eur=affected.client_gain_eur,
                )


def price_overrides(view: View, period: Period) -> Iterator[Finding]:
    """The series that treasury retired, and the spreads that it solved again."""
    for _, at, actor, retired in view.recorded(SeriesRetired):
        if period.covers(day := rome_date(at)):
            detail = Message(
                "Treasury retired {series}, whose last value is of {day}",
                series=retired.series,
                day=retired.last_day,
            )
            yield Finding(FindingKind.OVERRIDE, day, detail, actor=actor, reason=retired.reason)
    for _, at, actor, solved in view.recorded(SpreadSolvedAgain):
        if period.covers(day := rome_date(at)):
            detail = Message("Treasury solved the spread of {isin} again", isin=solved.isin)
            yield Finding(
                FindingKind.OVERRIDE,
                day,
                detail,
                isin=solved.isin,
                actor=actor,
                reason=solved.reason,
            )


def _detail(affected: AffectedTrade, doubt: SpreadDoubted) -> Message:
    figures = {
        "day": affected.trade.trade_date,
        "price": affected.trade.price,
        "close": doubt.close,
    }
    if affected.right_price is None:
        return Message(
            "Traded on {day} at {price}, on a spread that the close of {close} no longer gives",
            **figures,
        )
    return Message(
        "Traded on {day} at {price}; the spread that the close of {close} now gives makes it "
        "{corrected}",
        corrected=affected.right_price,
        **figures,
    )
