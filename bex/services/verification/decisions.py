"""Judges every order again: the real matcher runs on the past, and the journal must agree.

A call to the matcher yields a run of outcomes: trades, waits, rejections, expiries. Placing an
order starts one. Any other run is known by its first entry and its time: a cancellation, a retry
during the hours, or the close. The journal must then hold the same outcomes, in the same order.
"""

import json
from collections import deque
from dataclasses import replace
from datetime import datetime
from operator import attrgetter

from bex.circuit.book import Book
from bex.circuit.contracts import Trade
from bex.circuit.inventory import Inventory
from bex.circuit.matching import Matcher, Outcome, TradingState
from bex.circuit.orders import Order, OrderChange, Reason, Status
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.events.base import Event
from bex.events.holdings import ClientBlocked
from bex.events.trading import DayClosed, OrderMoved, OrderPlaced, TradeExecuted
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check, Differences
from bex.services.verification.past import Past
from bex.store.engine.documents import fields_of

# A difference is named by its cause: the fair value before the price, the price before the total.
_CAUSES_FIRST = ("price_date", "fair_value", "spread_bp", "spread_reason", "correction")
# What the circuit, and not the client, puts on a new order.
_STAMPS = ("placed_at", "entry_date", "rulebook_version", "deadline")
_stamps = attrgetter(*_STAMPS)


class Judge:
    """Sees each event before the replays apply it to the past."""

    def __init__(self, past: Past, differences: Differences) -> None:
        self._past = past
        self._differences = differences
        self._state: TradingState | None = None  # the matcher's own copy of the past
        self._book: Book | None = None  # which outlasts a change of reference data
        self._due: deque[Outcome] = deque()
        self._parted_at: datetime | None = None  # the rest of that run would only echo it
        self._changed_at: datetime | None = None  # a change that may have unblocked an order
        self._closed_at: datetime | None = None  # if the run under way is the day's close

    def judge(self, event: Event, entry: JournalRow) -> None:
        if self._changed_at and (entry.at != self._changed_at or isinstance(event, OrderPlaced)):
            self._expect_queue_served()
        if isinstance(event, TradeExecuted):
            self._expect(event.trade, entry)
        elif isinstance(event, OrderMoved):
            self._expect(event.change, entry)
        else:
            was_closing = self._closed_at == entry.at
            self._end_run()
            if isinstance(event, OrderPlaced):
                self._place(event.order, entry.at)
            elif isinstance(event, ClientBlocked):
                self._cancel_all_of(event.code, entry.at)
            elif isinstance(event, DayClosed):
                if not was_closing:  # a close that did nothing has no entry before this one
                    self._close(entry.at)
                self._end_run()
            if event.CHANGES_REFERENCE_DATA:
                self._state, self._changed_at = None, entry.at

    def give_up_run(self, at: datetime) -> None:
        """Starts again from the journal's own account, once this run's entries are past."""
        self._due.clear()
        self._state = self._book = self._closed_at = None
        self._parted_at = at

    def finish(self) -> None:
        self._end_run()
        self._expect_queue_served()

    def _place(self, recorded: Order, at: datetime) -> None:
        past, order = self._past, recorded.copy()
        order.placed_at, order.entry_date, order.deadline = at, rome_date(at), None
        if past.assessment:
            order.rulebook_version = past.assessment.rulebook_version
        matcher = self._matcher(at)
        holding_nominal = past.holdings.get(order.isin, {}).get(order.client, 0)
        matcher.place(order, past.clients[order.client], holding_nominal)
        self._due.extend(matcher.events)
        # If only one of the two has a deadline, the next entry shows the wrong decision.
        if bool(order.deadline) == bool(recorded.deadline) and _stamps(order) != _stamps(recorded):
            again = dict(zip(_STAMPS, _stamps(order), strict=True))
            what = Message("Order {ref}", ref=recorded.ref)
            self._differences.expect_recomputed(what, fields_of(recorded), again)

    def _close(self, at: datetime) -> None:
        matcher = self._matcher(at)
        matcher.close(may_trade=rome_date(at) == self._past.day.business_date)
        self._due.extend(matcher.events)
        self._closed_at = at

    def _cancel_all_of(self, client: str, at: datetime) -> None:
        matcher = self._matcher(at)
        for order in list(self._trading_state().book.orders.values()):
            if order.client == client:
                matcher.cancel(order, Reason.CLIENT_BLOCKED)
        self._due.extend(matcher.events)

    def _start_run(self, first: Outcome, at: datetime) -> None:
        day, matcher = self._past.day, self._matcher(at)
        if isinstance(first, OrderChange) and first.status is Status.CANCELLED:
            outdated = first.reason if first.reason is Reason.TERMS_CHANGED else None
            matcher.cancel(self._trading_state().book.orders[first.order_id], outdated)
        elif day.is_open(at):
            matcher.retry()
        elif day.in_session:
            self._close(at)
        self._due.extend(matcher.events)

    def _expect(self, recorded: Outcome, entry: JournalRow) -> None:
        if self._parted_at == entry.at:
            return
        if not self._due:
            self._start_run(recorded, entry.at)
        due = self._due.popleft() if self._due else None
        if recorded == due:
            return
        if due is None or _decision(recorded) != _decision(due):
            self._report(recorded, due)
            self.give_up_run(entry.at)
            return
        # The decision is the same. A field that is newer than the entry is not compared.
        figures, written = fields_of(recorded), json.loads(entry.payload)
        found = {name: figures[name] for name in (*_CAUSES_FIRST, *figures) if name in written}
        self._differences.expect_recomputed(_name(recorded), found, fields_of(due))

    def _end_run(self) -> None:
        if self._due:
            self._report(None, self._due[0])
            self._due.clear()
            self._state = self._book = None
        self._parted_at = self._closed_at = None

    def _expect_queue_served(self) -> None:
        at, self._changed_at = self._changed_at, None
        if not (at and self._past.open_orders and self._past.day.is_open(at)):
            return
        if order := self._matcher(at).oldest_that_can_fill():
            left = Message("Order {ref} could fill, but was left waiting", ref=order.ref)
            self._differences.add(Check.RECOMPUTATION, left)

    def _report(self, recorded: Outcome | None, due: Outcome | None) -> None:
        message = Message(
            "The journal has {found}, where the rules give {expected}",
            found=_described(recorded),
            expected=_described(due),
        )
        self._differences.add(Check.RECOMPUTATION, message)

    def _matcher(self, at: datetime) -> Matcher:
        return Matcher(self._past.day, self._trading_state(), self._past.prices, at)

    def _trading_state(self) -> TradingState:
        if self._state is None:
            past, day = self._past, self._past.day
            positions = {isin: replace(position) for isin, position in past.positions.items()}
            self._book = self._book or Book(order.copy() for order in past.open_orders.values())
            self._state = TradingState(
                self._book,
                Inventory(day.business_date, day.bonds, positions),
                past.last_order_id,
                past.last_trade_id,
            )
        return self._state


def _decision(outcome: Outcome) -> tuple[object, ...]:
    if isinstance(outcome, Trade):
        return outcome.order_id, outcome.counterparty, outcome.quantity
    return outcome.order_id, outcome.status, outcome.reason, outcome.lasting


def _name(outcome: Outcome) -> Message:
    if isinstance(outcome, Trade):
        return Message("Trade {number}", number=str(outcome.id))
    return Message("Order {ref}", ref=str(outcome.order_id))


def _described(outcome: Outcome | None) -> Message:
    if outcome is None:
        return Message("nothing more")
    number = str(outcome.order_id)
    if isinstance(outcome, Trade):
        return Message(
            "a trade of {quantity} for order {number}", quantity=outcome.quantity, number=number
        )
    why = ", ".join(filter(None, (outcome.reason, "lasting" if outcome.lasting else None)))
    state = f"{outcome.status} ({why})" if why else str(outcome.status)
    return Message("order {number} {state}", number=number, state=state)
