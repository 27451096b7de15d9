"""Random trading and upkeep under every preset, beside a twin bank that takes no short cuts."""

from collections import Counter
from datetime import date
from decimal import Decimal
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from bex.circuit.dealer import Offer
from bex.circuit.matching import Matcher
from bex.circuit.orders import Status
from bex.circuit.state.conditions import State
from bex.conventions.errors import BexError
from bex.files.rulebooks import PRESETS
from bex.instruments.listing import Listing
from bex.instruments.terms import Repayment
from bex.services import public
from bex.services.kernel.bank import Bank
from bex.services.registers.bond_life import SetPlacement
from bex.services.registers.clients import Holding
from bex.services.trading import orders
from bex.services.treasury import controls
from tests.desk import CRISIS, FIXED, STEP, STRESS, TELLER, TREASURER, ZERO, Desk, bond
from tests.life import differences
from tests.services import invariants
from tests.services.random_life import CLIENTS, PLACED, Life, by_two_people
from tests.services.registers.test_structured import TERMS, store

# A quarter is repaid already, and half more is repaid on the Friday of the first week.
AMORTISING = bond(
    STEP,
    issue_date=date(2024, 3, 13),
    maturity_date=date(2030, 3, 13),
    amortisation=(
        Repayment(date(2025, 3, 13), Decimal(25)),
        Repayment(date(2026, 3, 13), Decimal(50)),
    ),
)
# Small enough for a few orders to empty the inventory, or to reach either cap.
LISTINGS = [
    Listing(bond(), 400_000, inventory=40_000),
    Listing(AMORTISING, 600_000, inventory=30_000, min_lot=5000),
    Listing(bond(ZERO), 2_000_000, inventory=20_000),
    Listing(bond(PLACED), 300_000),
]
HOLDINGS = [
    Holding(client, each.bond.isin, each.amount_issued // 4)
    for client in CLIENTS
    for each in LISTINGS
]
WIDEST_GOVERNMENT_GAP_BP = 355
CLOSES = [
    {},
    {},
    {},
    STRESS,
    CRISIS,
    {"irs.5y": "2.85"},
    {"btp.7y": "5.60", "btp.10y": "6.50"},
    {"rating.fitch": "BB+"},
]
isins = st.sampled_from([FIXED, STEP, ZERO] * 2 + [PLACED])


def share_outstanding(isin, day):
    if isin != AMORTISING.isin:
        return 1
    return Decimal("0.75") if day < date(2026, 3, 13) else Decimal("0.25")


def is_done(action, desk):
    try:
        action(desk)
    except BexError:
        return False
    return True


class NaiveMatcher(Matcher):
    """The rule as it is written: after each fill, the search starts again from the oldest."""

    _answers = property(lambda _: {}, lambda *_: None)  # and each order is asked about afresh

    def _serve(self, lanes):
        while True:
            offers = ((order, self._bank_offer(order)) for order in self._book.orders.values())
            found = next((each for each in offers if isinstance(each[1], Offer)), None)
            if found is None:
                return
            self._fill_from_bank(*found)


class Circuit(Life, RuleBasedStateMachine):
    def __init__(self, preset, listings=LISTINGS, **settings):
        super().__init__()
        self.desk, self.twin = (
            Desk(
                preset,
                listings=listings,
                holdings=HOLDINGS,
                **{"trading": {"fee_eur": 3}} | settings,
            )
            for _ in range(2)
        )
        self.rules = self.desk.rules
        self.suspended, self.blocked, self.opened = set(), set(), set()
        self.in_circuit = Counter({each.bond.isin: each.inventory for each in LISTINGS})
        for _, isin, nominal in HOLDINGS:
            self.in_circuit[isin] += nominal
        for desk in self.desk, self.twin:
            by_two_people(desk, SetPlacement(PLACED, desk.today))
            store(desk, TERMS[TERMS.index("[[swap]]") :])
        self.tables = invariants.Tables(self.desk)

    def teardown(self):
        with self.desk, self.twin:
            self.desk.next_day(days=3)  # so that all that was traded has settled
            self.tables = invariants.Tables(self.desk)
            self.holds()
            assert differences(self.desk) == []

    def step(self, action):
        """The twin also forgets what it had in memory, so a stale cache would show."""
        done = is_done(action, self.desk)
        twin = self.twin
        twin.bank = Bank(twin.bank.database, twin.clock, twin.bank.profile)
        with mock.patch("bex.services.trading.fills.Matcher", NaiveMatcher):
            assert is_done(action, twin) == done
        known = len(self.tables.trades)
        self.tables = invariants.Tables(self.desk)
        self.check_new(self.tables.trades[known:])
        return done

    def check_new(self, trades):
        with_bank = [trade for trade in trades if trade.counterparty == "bank"]
        spreads, state = self.rules.spreads, self.desk.state
        maximum_bp = max(spreads.stress_bp, spreads.wide_bp or 0)
        if state is State.NORMAL:
            maximum_bp = spreads.wide_bp or spreads.normal_bp
        elif spreads.stress_follows_government_gap:
            maximum_bp = WIDEST_GOVERNMENT_GAP_BP
        for trade in with_bank:
            assert state is not State.CRISIS
            assert not self.suspended & {None, trade.isin}
            paid = invariants.to_client(trade) * (trade.price - trade.fair_value + trade.correction)
            assert 0 < paid * 100 <= maximum_bp
        invariants.no_order_jumps_the_queue(self.tables, with_bank)
        invariants.no_cap_is_passed(self.tables, with_bank, self.rules, share_outstanding)
        assert not self.blocked & {trade.client for trade in trades}

    @rule(
        batch=st.lists(
            st.tuples(
                st.sampled_from(["buy", "sell"]),
                st.sampled_from(CLIENTS),
                st.sampled_from([5000, 7000, 20_000, 45_000, 90_000, 160_000]),
                isins,
                st.sampled_from([None, None, 0, 0, -150, 150, 300]),
            ),
            min_size=1,
            max_size=4,
        )
    )
    def place_orders(self, batch):
        for side, client, quantity, isin, cents_to_spare in batch:
            limit = self.limit(side, isin, cents_to_spare)
            assert self.step(lambda desk, o=(side, client, quantity, isin, limit): desk.place(*o))

    def limit(self, side, isin, cents_to_spare):
        if isin in self.tables.ended or (not self.rules.is_order_book and cents_to_spare != 0):
            return None
        line = public.bond_page(self.desk.bank, isin).line
        level = line.bank_ask if side == "buy" else line.bank_bid
        spare = Decimal(cents_to_spare or 0) / 100
        return (level.price if level else Decimal(100)) + (spare if side == "buy" else -spare)

    @rule(position=st.integers(0, 20))
    def cancel(self, position):
        waiting = [each.id for each in self.tables.orders.values() if each.status is Status.OPEN]
        if waiting:
            order_id = waiting[position % len(waiting)]
            self.step(lambda desk: orders.cancel_order(desk.bank, TELLER, order_id))

    @rule(isin=st.none() | isins)
    def suspend_or_resume(self, isin):
        if self.suspended:
            isin, control = self.suspended.pop(), controls.resume
        else:
            self.suspended.add(isin)
            control = controls.suspend
        self.step(lambda desk: control(desk.bank, TREASURER, isin, "A test"))

    @rule(isin=isins, share_pct=st.sampled_from([0, 50, 100]))
    def set_for_sale(self, isin, share_pct):
        nominal = self.tables.inventory[isin] * share_pct // 100
        self.step(lambda desk: controls.set_for_sale(desk.bank, TREASURER, isin, nominal))

    @rule(closes=st.lists(st.none() | st.sampled_from(CLOSES), min_size=1, max_size=2))
    def go_on_to_another_day(self, closes):
        for close in closes:
            assert self.step(lambda desk: desk.at("18:00"))
            assert self.step(lambda desk, c=close: desk.next_day(c, with_data=c is not None))

    @invariant()
    def holds(self):
        tables, today = self.tables, self.desk.today
        invariants.bonds_are_conserved_and_never_short(tables, self.in_circuit)
        invariants.the_ledger_holds_each_settled_trade_once(tables, today)
        self.no_blocked_client_has_an_open_order()
        invariants.amounts_follow_what_is_outstanding(tables, share_outstanding)
        invariants.each_order_pays_one_fee(tables, self.rules)
        invariants.no_limit_is_violated(tables)
        invariants.no_order_outlives_its_deadline(tables, self.rules, today)

    @invariant()
    def agrees_with_its_naive_twin(self):
        twin = invariants.Tables(self.twin)
        assert (self.tables.trades, self.tables.orders) == (twin.trades, twin.orders)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_circuit_keeps_its_promises(preset):
    run_state_machine_as_test(
        lambda: Circuit(preset), settings=settings(max_examples=8, stateful_step_count=40)
    )
