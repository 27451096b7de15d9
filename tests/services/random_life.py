"""The random days' rules for all that happens outside trading.

They keep their own count of each bond's nominal, from what they asked for and were not refused.
"""

from datetime import timedelta
from decimal import Decimal

from hypothesis import strategies as st
from hypothesis.stateful import rule

from bex.circuit.orders import Status
from bex.files.clients import HoldingRow
from bex.files.tabular.records import Parsed
from bex.services.approvals.proposing import submit
from bex.services.approvals.setting import SetSecondPerson
from bex.services.approvals.waiting import decide_proposal
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.accounts import OpenHoldings, iban_change
from bex.services.registers.blocks import BlockClient, UnblockClient
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.clients import Holding
from bex.services.registers.movements import MoveHoldings
from bex.services.registers.reconciliation import correct_differences, reconcile
from bex.services.registers.swaps import UnwindSwap
from tests.desk import FIXED, IBAN, SECOND_TREASURER, STEP, TREASURER, ZERO
from tests.life import movement
from tests.services.imports.helpers import load
from tests.services.imports.test_holding_files import OTHER_IBAN

PLACED, SWAP = "IT000BEX0045", "hedge-2022"
CLIENTS = ("C1", "C2", "C3")
clients = st.sampled_from(CLIENTS)
any_isin = st.sampled_from([FIXED, STEP, ZERO, PLACED])
nominals = st.sampled_from([5000, 20_000, 100_000])
_SIGNS = {"subscription": 1, "transfer_in": 1, "transfer_out": -1, "transfer": 0, "correction": 1}
_moves = st.tuples(
    st.just("move_bonds"), st.sampled_from(list(_SIGNS)), clients, any_isin, nominals, st.booleans()
)
_EVENTS = st.one_of(
    st.tuples(st.just("change_a_bond"), any_isin, st.integers(0, 8), nominals, st.integers(0, 9)),
    _moves,
    st.tuples(st.just("change_a_client"), clients, any_isin, st.integers(0, 4), st.booleans()),
    st.tuples(
        st.just("reconcile_and_correct"), clients, any_isin, st.sampled_from([-5000, 10_000])
    ),
)


def by_two_people(desk, operation):
    if proposal := submit(desk.bank, TREASURER, operation, "A test"):
        decide_proposal(desk.bank, SECOND_TREASURER, proposal.id, approve=True)


class Life:
    """The state is the circuit's, whose `step` says whether an action was done."""

    refs = 0

    @rule(events=st.lists(_EVENTS, min_size=2, max_size=4))
    def keep_the_registers(self, events):
        """One rule for all of them, so that they do not crowd out the trading and the days."""
        for name, *arguments in events:
            getattr(self, name)(*arguments)

    def operate(self, operation, isin=None, more_nominal=0):
        if done := self.step(lambda desk: by_two_people(desk, operation)):
            self.in_circuit[isin] += more_nominal
        return done

    def move_bonds(self, kind, client, isin, nominal, reduces):
        self.refs += 1
        nominal *= -1 if reduces and kind == "correction" else 1
        heir = CLIENTS[CLIENTS.index(client) - 1] if kind == "transfer" else None
        moving = MoveHoldings((movement(f"M{self.refs}", kind, client, nominal, heir, isin),))
        if self.operate(moving, isin, _SIGNS[kind] * nominal):
            self.operate(moving)  # the same reference again changes nothing

    def reconcile_and_correct(self, client, isin, more):
        held = {(row.client, row.isin): row.nominal for row in self.tables.holdings}
        pending = [t for t in self.tables.unsettled if (t.client, t.isin) == (client, isin)]
        more = 0 if pending else more  # there, another figure could be right too
        held[client, isin] = max(0, held.get((client, isin), 0) + more)
        change = held[client, isin] - self.desk.holding(client, isin)
        theirs = Parsed("core.csv", [HoldingRow(*key, n) for key, n in held.items()], ())

        def put_right(desk):
            found = reconcile(desk.bank, TREASURER, theirs)
            gaps = [line.found.theirs - line.found.ours for line in found.lines]
            assert gaps == ([change] if change else [])
            correct_differences(desk.bank, COMMAND_LINE, found.id, None, "A test")

        if self.step(put_right):
            self.in_circuit[isin] += change

    def change_a_client(self, client, isin, choice, switch):
        if choice == 0:
            self.operate(SetSecondPerson(switch))
        elif choice == 1:
            self.operate(OpenHoldings((Holding("C4", isin, 10_000),)))
            loaded = {row.isin for row in self.tables.holdings if row.client == "C4"}
            if isin in loaded - self.opened:
                self.opened.add(isin)
                self.in_circuit[isin] += 10_000
        elif choice == 2:
            iban = IBAN if switch else OTHER_IBAN
            self.step(lambda desk: by_two_people(desk, iban_change(desk.bank, client, iban)))
        elif self.blocked:
            assert self.operate(UnblockClient(self.blocked.pop()))
        else:
            assert self.operate(BlockClient(client))
            self.blocked.add(client)

    def change_a_bond(self, isin, choice, nominal, days):
        today = self.desk.today
        if choice <= 1:
            self.operate(CancelBonds(isin, nominal), isin, -nominal)
        elif choice <= 3:
            self.operate(CallBond(isin, today + timedelta(days + 2), Decimal("100.5")))
            if choice == 3 or days % 2:
                self.operate(RevokeCall(isin))
        elif choice == 4:
            self.operate(SetPlacement(PLACED, today + timedelta(days % 3)))
        elif choice == 5:
            if self.operate(WithdrawBond(isin := ZERO if days % 2 else PLACED)):
                self.suspended.discard(isin)
        elif choice == 6:
            self.operate(UnwindSwap(SWAP))
        else:
            self.correct_terms(f"3.{days}", "BBB" if choice == 7 else "BB")

    def correct_terms(self, coupon_pct, rating):
        row = f"{FIXED},fixed,2024-04-08,2031-04-08,6,{coupon_pct},{rating}"
        content = f"isin,kind,issue_date,maturity_date,frequency_months,coupon_pct,rating\n{row}\n"
        options = {"actor": COMMAND_LINE, "correction_reason": "A test"}
        self.step(lambda desk: load(desk, "bonds", content, **options))

    def no_blocked_client_has_an_open_order(self):
        open_orders = (o for o in self.tables.orders.values() if o.status is Status.OPEN)
        assert not self.blocked & {order.client for order in open_orders}
