"""Moves a simulated clock, and calls the use cases that people and the scheduler would."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from datetime import date, datetime, time, timedelta
from operator import attrgetter
from typing import NamedTuple, assert_never

from bex.circuit.matching import TradingState
from bex.circuit.orders import Order
from bex.circuit.rulebook import Rulebook
from bex.conventions.clock import SimulatedClock, rome_instant
from bex.conventions.errors import BexError, Message
from bex.market.data import Observation
from bex.services.approvals.proposing import submit
from bex.services.kernel.actors import SIMULATOR
from bex.services.kernel.bank import Bank, Work
from bex.services.registers.clients import store_clients, store_holdings
from bex.services.registers.listing import store_listings
from bex.services.trading.day_cycle import change, run_due, run_due_in
from bex.services.trading.orders import OrderRequest, place_checked
from bex.services.treasury import controls
from bex.services.treasury.permissions import RecordPermission
from bex.services.valuation.market_data import (
    MarketChanges,
    PutAside,
    compare_with_stored,
    store_market,
)
from bex.simulation.entry import calling_hours, order_for
from bex.simulation.flow import Intention, NoOrder
from bex.simulation.registers import Registers
from bex.simulation.scenario_file import Action, Correction, Offer, Permit, Resume, Suspend

_SOURCE = "scenario"


class Timed(NamedTuple):
    """An order, a client's intention or a treasury action, with the instant when it happens."""

    at: datetime
    what: OrderRequest | Intention | Action


def timed_intentions(rules: Rulebook, day: date, intentions: Iterable[Intention]) -> list[Timed]:
    (begins, morning), *after_a_break = calling_hours(rules, day)
    resumes, afternoon = after_a_break[0] if after_a_break else (begins, timedelta(0))
    seconds = (morning + afternoon).total_seconds()

    def instant(time_share: float) -> datetime:
        elapsed = timedelta(0, int(time_share * seconds))
        return begins + elapsed if elapsed < morning else resumes + (elapsed - morning)

    return [Timed(instant(each.time_share), each) for each in intentions]


def timed_action(rules: Rulebook, action: Action) -> Timed:
    """Gives an action its instant. With no time stated, it comes at the opening.

    A suspension comes at midnight instead, so that it stops the opening's fills too.
    """
    usual = time(0) if isinstance(action, Suspend) else rules.trading.opens
    return Timed(rome_instant(action.date, usual if action.time is None else action.time), action)


class Driver:
    """Plays the staff and the scheduler of a simulated bank, through the real use cases."""

    def __init__(self, bank: Bank, clock: SimulatedClock) -> None:
        self.bank = bank
        self._clock = clock
        self.dropped_intentions = 0
        self.refused_actions: list[tuple[Action, Message]] = []
        self.suspended_days: set[date] = set()
        self.on_close: Callable[[Work, TradingState], None] = lambda *_: None
        self.on_call: Callable[[date, Intention, Order | NoOrder], None] = lambda *_: None
        self.transaction = ExitStack()
        self._open_work: Work | None = None
        with self.transaction:
            self._next_step_at = self._work().snapshot.next_step.due_at

    def stock(self, registers: Registers, history: list[Observation]) -> None:
        """Loads the market history and the registers. The bonds skip the checks on new issues."""
        with self.transaction:
            self._load(history)
            work = self._work()
            store_listings(work, registers.listings, issue_checks=False)
            if work.blotter.is_journalled:  # one in memory starts with these
                store_clients(work, registers.clients)
                store_holdings(work, registers.holdings, within_issue=False)

    def load(self, observations: list[Observation]) -> None:
        with self.transaction:
            self._load(observations)

    def advance_to(self, instant: datetime) -> None:
        """Moves the clock, and stops at each opening and close: a late one would make no trades."""
        with self.transaction:
            self._advance_to(instant)

    def play(self, events: Iterable[Timed]) -> None:
        """Carries out the events in time order. Those at one instant keep the order given."""
        with self.transaction:
            self._play(events)

    def play_day(self, events: Iterable[Timed], end: datetime, closes: list[Observation]) -> None:
        """Plays, advances and loads. Call it within `with transaction`: it commits nothing."""
        self._play(events)
        self._advance_to(end)
        if closes:
            self._load(closes)

    def finish(self) -> None:
        """Stores the clock's last instant, for whoever opens the database later."""
        run_due(self.bank)

    def _work(self) -> Work:
        """The open transaction, at the clock's time. It commits when `transaction` closes."""
        if self._open_work is None:
            self._open_work = self.transaction.enter_context(change(self.bank, SIMULATOR))
            self.transaction.callback(setattr, self, "_open_work", None)
        self._open_work.now = self._clock.now()
        return self._open_work

    def _load(self, observations: list[Observation]) -> None:
        """Imports closes, given in date order. A run in memory has their values already."""
        work = self._work()
        if work.blotter.is_journalled:
            store_market(work, compare_with_stored(work, observations), _SOURCE)
        else:
            ready = PutAside(work.day.market_version + 1, "", frozenset())
            store_market(work, MarketChanges(observations, {}, 0), _SOURCE, aside=ready)

    def _advance_to(self, instant: datetime) -> None:
        while self._next_step_at <= instant:
            before = self._work()
            # A close changes this in place, so that it need not be read again afterward.
            trading = before.trading if before.day.in_session else None
            self._clock.advance_to(self._next_step_at)
            work = self._work()
            run_due_in(work)
            self._next_step_at = work.snapshot.next_step.due_at
            self._note_suspension(work)
            if trading and not work.day.in_session:
                self.on_close(work, trading)
        self._clock.advance_to(instant)

    def _play(self, events: Iterable[Timed]) -> None:
        for at, what in sorted(events, key=attrgetter("at")):
            self._advance_to(at)
            if isinstance(what, Intention):
                self._serve(self._work(), what)
            elif isinstance(what, OrderRequest):
                place_checked(self._work(), what)
            else:
                self.transaction.close()  # an action has its own, which a refusal rolls back
                self._act(what)

    def _serve(self, work: Work, wish: Intention) -> None:
        request = order_for(work, wish)
        result = request if isinstance(request, NoOrder) else place_checked(work, request)[0]
        self.dropped_intentions += result is NoOrder.NOTHING_TO_SELL
        self.on_call(work.day.business_date, wish, result)

    def _act(self, action: Action) -> None:
        """Takes a treasury action. A refusal is only noted, since another rulebook may allow it."""
        bank = self.bank
        try:
            match action:
                case Suspend():
                    controls.suspend(bank, SIMULATOR, action.isin, action.reason)
                case Resume():
                    controls.resume(bank, SIMULATOR, action.isin, action.reason)
                case Correction():
                    controls.set_correction_share(bank, SIMULATOR, action.share_pct, action.reason)
                case Offer():
                    with bank.read() as view:
                        held = view.trading.inventory.positions[action.isin].held_nominal
                    controls.set_for_sale(bank, SIMULATOR, action.isin, min(action.nominal, held))
                case Permit():
                    terms = (action.seniority, action.reference, action.amount, action.expiry)
                    submit(bank, SIMULATOR, RecordPermission(*terms), action.reason)
                case _:
                    assert_never(action)
        except BexError as error:
            self.refused_actions.append((action, error.message))
        self._note_suspension(self._work())

    def _note_suspension(self, work: Work) -> None:
        if work.day.in_session and work.day.is_suspended():
            self.suspended_days.add(work.day.business_date)
