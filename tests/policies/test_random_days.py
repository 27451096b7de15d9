"""The random days again, with permissions, a lunch break, a half-day and Good Friday.

A seeded script picks the steps. In so few runs, Hypothesis would seldom reach a permitted sale.
"""

from dataclasses import replace
from datetime import date, time, timedelta
from decimal import Decimal
from random import Random

import pytest

from bex.circuit.orders import Reason, Side, Status
from bex.circuit.state.conditions import State
from bex.conventions.clock import ROME
from bex.instruments.terms import Seniority
from bex.services.compliance.past_board import board_at
from bex.services.registers.bond_life import CancelBonds
from bex.services.treasury import controls
from bex.services.treasury.permissions import RecordPermission
from tests.desk import COMPLIANCE, FIXED, STEP, TREASURER, ZERO
from tests.policies.bank import seen_now
from tests.services import invariants
from tests.services.test_random_days import CLIENTS, CLOSES, LISTINGS, Circuit, share_outstanding

HALF_DAY, GOOD_FRIDAY = date(2026, 4, 2), date(2026, 4, 3)
TIER = (STEP, ZERO)
SETTINGS = {
    "start": date(2026, 4, 1),
    "listings": [
        replace(each, bond=replace(each.bond, seniority=Seniority.TIER2))
        if each.bond.isin in TIER
        else each
        for each in LISTINGS
    ],
    "trading": {
        "fee_eur": 3,
        "break_starts": "13:20",
        "break_ends": "14:35",
        "half_days": [HALF_DAY],
        "half_day_closes": "11:30",
    },
    "spreads": {"grid": [{"up_to_years": Decimal("4.5"), "normal_bp": 25}]},  # which fits STEP
}
# Readings that come once and then stand, and triggers that fire one after another.
MORE_CLOSES = [
    {"bot.6m": "5.30"},
    {"bot.6m": None, "btp.5y": None},
    {"btp.5y": "4.90"},
    {"btp.2y": "4.40", "rating.fitch": "BB+"},
]


class UnderThePolicies(Circuit):
    def __init__(self, preset):
        super().__init__(preset, **SETTINGS)
        self.permission, self.cancelled, self.boards = None, [], {}

    def teardown(self):
        for instant, then in list(self.boards.items())[::-2]:
            board = board_at(self.desk.bank, COMPLIANCE, instant)
            assert (board.quotes, board.notices) == then
        super().teardown()

    def step(self, action):
        done = super().step(action)
        self.boards[self.desk.clock.now()] = seen_now(self.desk)
        return done

    def operate(self, operation, isin=None, more_nominal=0):
        done, today = super().operate(operation, isin, more_nominal), self.desk.today
        if done and isinstance(operation, CancelBonds) and isin in TIER:
            self.cancelled.append((today, isin, operation.nominal))
        return done

    def check_new(self, trades):
        super().check_new(trades)
        held = dict(self.tables.inventory)
        for trade in reversed([each for each in trades if each.counterparty == "bank"]):
            if trade.isin in TIER and trade.side is Side.SELL:
                self.check_permitted(trade, held)
            if trade.isin == STEP and trade.spread_reason == "stress":
                adds_bp = self.rules.spreads.stress_adds_bp
                assert trade.spread_bp == (200 if adds_bp is None else 25 + adds_bp)
            held[trade.isin] += invariants.to_client(trade) * trade.quantity
        for trade in trades:
            at = trade.executed_at.astimezone(ROME).time()
            is_last_resort = self.rules.is_order_book and trade.counterparty == "bank"
            closed = time(13, 20) <= at < time(14, 35)
            assert is_last_resort or not (
                closed or (trade.trade_date == HALF_DAY and at > time(11, 30))
            )
            assert trade.trade_date != GOOD_FRIDAY or self.rules.trading.open_on_target_holidays

    def check_permitted(self, sale, held):
        """`held` is the bank's holding just after the sale."""
        day, bonds, permission = sale.trade_date, self.tables.bonds, self.permission
        assert permission.first_day <= day <= permission.expiry
        shares = {
            isin: share_outstanding(isin, day) for isin in TIER if isin not in self.tables.ended
        }
        held_eur = sum(held[isin] * share for isin, share in shares.items())
        issued_eur = sum(bonds[isin].amount_issued * share for isin, share in shares.items())
        since = [each for each in self.cancelled if each[0] >= permission.first_day]
        cancelled_eur = sum(nominal * share_outstanding(isin, on) for on, isin, nominal in since)
        of_issue = sum(nominal for _, isin, nominal in since if isin == sale.isin)
        assert held_eur + cancelled_eur <= permission.amount
        assert 100 * (held_eur + cancelled_eur) <= 3 * (issued_eur + cancelled_eur)
        assert 10 * (held[sale.isin] + of_issue) <= bonds[sale.isin].amount_issued + of_issue

    def record_a_permission(self, amount, days):
        today = self.desk.today
        self.permission = RecordPermission(
            Seniority.TIER2, f"BdI {today}", amount, today + timedelta(days), today
        )
        assert self.operate(self.permission)

    def let_the_hours_pass(self, wall_time):
        assert self.step(lambda desk: desk.at(wall_time))

    def go_on_to_another_day(self, closes):
        for close in closes:
            has_close = self.desk.today != GOOD_FRIDAY
            assert self.step(lambda desk: desk.at("18:00"))
            assert self.step(lambda desk, c=close, d=has_close: desk.next_day(c, with_data=d))

    def end_any_crisis_and_mistype_a_limit(self, side):
        if self.desk.state is State.CRISIS and None not in self.suspended:
            ended = self.step(lambda desk: controls.resume(desk.bank, TREASURER, None, "A test"))
            assert ended == self.rules.state.treasury_may_end_crisis
        if self.rules.trading.limit_within_pct:
            assert self.step(lambda desk: desk.place(side, "C1", 1000, FIXED, "10.05"))
            assert self.tables.orders[max(self.tables.orders)].status is Status.REJECTED


def live_a_day(circuit, random):
    def trade():
        for _ in range(random.randint(2, 4)):
            side, isin = (
                random.choice(["buy", "sell", "sell"]),
                random.choice([*TIER, *TIER, FIXED]),
            )
            order = (side, random.choice(CLIENTS), random.choice([5000, 20_000, 45_000]), isin)
            circuit.place_orders([(*order, random.choice([None, None, 0, 300]))])

    trade()
    if random.random() < 0.6:
        circuit.record_a_permission(
            random.choice([0, 45_000, 500_000, 500_000]), random.choice([0, 30])
        )
    circuit.change_a_bond(random.choice(TIER), 0, 5000, 0)  # a cancellation
    circuit.end_any_crisis_and_mistype_a_limit(random.choice(["buy", "sell"]))
    circuit.let_the_hours_pass(random.choice(["11:30", "13:20", "14:35", "15:00"]))
    trade()
    circuit.go_on_to_another_day([random.choice(CLOSES + MORE_CLOSES)])


@pytest.mark.parametrize("preset", ["b-ex", "valdarno", "verona"])
def test_the_circuit_keeps_to_its_policy_and_to_the_law(preset):
    circuit, random = UnderThePolicies(preset), Random(preset)
    for _ in range(9):
        live_a_day(circuit, random)
        circuit.holds()
        circuit.agrees_with_its_naive_twin()
    circuit.teardown()
    trades, orders = circuit.tables.trades, circuit.tables.orders.values()
    assert any(t.isin in TIER and (t.side, t.counterparty) == ("sell", "bank") for t in trades)
    assert {Reason.BUYBACK_LIMIT, Reason.MARKET_CLOSED} <= {order.reason for order in orders}
