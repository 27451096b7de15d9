"""Exceptions about a bond's life, and the trades that were made on terms since corrected."""

from collections.abc import Iterator, Mapping
from datetime import date

from bex.circuit.contracts import Trade
from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import Message
from bex.events.bond_life import (
    BondAmended,
    BondCalled,
    BondsCancelled,
    CallRevoked,
    DoubtsConfirmed,
    ListingDecided,
    SwapUnwound,
)
from bex.instruments.bond import Bond
from bex.services.approvals.proposing import authored
from bex.services.compliance.findings import Finding, FindingKind, Period
from bex.services.compliance.register_changes import entries_in
from bex.services.compliance.repricing import Outcome, Repricer
from bex.services.kernel.bank import View
from bex.services.registers.life_story import described
from bex.services.registers.stated_terms import changes_payments
from bex.store.engine.documents import message_from_json
from bex.store.journal import newest_first
from bex.store.reports.holdings import trades_on_terms

_KIND = FindingKind.BOND_CHANGE


def bond_changes(view: View, period: Period, rules: Mapping[int, Rulebook]) -> Iterator[Finding]:
    repricer = Repricer(view, rules, view.day.market_version)
    for day, (_, _, actor, event) in entries_in(view, period, ListingDecided):
        detail, author = authored(view, described(event), actor, event.proposal_id)
        nominal = event.nominal if isinstance(event, BondsCancelled) else None
        yield Finding(
            _KIND, day, detail, event.isin, actor=author, quantity=nominal, reason=event.reason
        )
        if isinstance(event, BondAmended | CallRevoked):
            yield from _trades_on_wrong_terms(view, repricer, day, event)
    for day, (_, _, actor, confirmed) in entries_in(view, period, DoubtsConfirmed):
        for doubt in confirmed.doubts:
            detail = Message("Confirmed despite a doubt. {doubt}", doubt=message_from_json(doubt))
            yield Finding(_KIND, day, detail, confirmed.isin, actor=actor)
    for day, (_, _, actor, unwound) in entries_in(view, period, SwapUnwound):
        what = Message("Swap {name} was unwound as of {day}", name=unwound.id, day=unwound.day)
        detail, author = authored(view, what, actor, unwound.proposal_id)
        yield Finding(_KIND, day, detail, actor=author, reason=unwound.reason)


def _trades_on_wrong_terms(
    view: View, repricer: Repricer, day: date, event: BondAmended | CallRevoked
) -> Iterator[Finding]:
    """A new rating or amount leaves past trades right. New payments, or a call undone, do not."""
    first_version = 0
    if isinstance(event, CallRevoked):
        calls = newest_first(view.connection, BondCalled, BondCalled.about(event.isin))
        first_version = next(e.version for *_, e in calls if e.version < event.version)
    elif not changes_payments(event.changes):
        return
    versions = range(first_version, event.version)
    for trade, ordered_quantity in trades_on_terms(view.connection, event.isin, versions):
        right = repricer.outcome(trade, ordered_quantity, Bond.from_record(event.terms))
        yield Finding(
            FindingKind.WRONG_TERMS,
            day,
            _trade_detail(trade, right),
            trade.isin,
            trade.client,
            trade_ids=(trade.id,),
            quantity=trade.quantity,
            client_gain_eur=right.client_gain_eur(trade) if right else None,
        )


def _trade_detail(trade: Trade, right: Outcome | None) -> Message:
    traded = {"day": trade.trade_date, "price": trade.price}
    if right is None:
        return Message("Traded on {day} at {price}; the right terms give no price", **traded)
    if trade.price_date is None:
        return Message(
            "Crossed on {day} at {price}; the right terms give a total of {total}",
            total=right.total,
            **traded,
        )
    return Message(
        "Traded on {day} at {price}; the right terms give {corrected}",
        corrected=right.price,
        **traded,
    )
