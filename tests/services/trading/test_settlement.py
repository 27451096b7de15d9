from datetime import date
from decimal import Decimal

from sqlalchemy import select

from bex.circuit.ledger import Account, EntryKind
from bex.circuit.orders import Reason, Status
from bex.instruments.listing import Listing
from bex.instruments.terms import Repayment
from bex.services import public
from bex.services.registers.clients import Holding
from bex.services.trading.day_cycle import run_due
from bex.services.treasury import controls
from bex.store.tables.trading import ledger_entries, ledger_postings
from tests.desk import FIXED, IBAN, TREASURER, bond


def postings(desk, kind=EntryKind.SETTLEMENT):
    columns = ledger_postings.c
    query = (
        select(columns.account, columns.client, columns.asset, columns.amount, columns.iban)
        .join(ledger_entries)
        .where(ledger_entries.c.kind == kind)
        .order_by(columns.entry_id, columns.line)
    )
    with desk.bank.read() as view:
        return [tuple(row) for row in view.connection.execute(query)]


def test_bonds_and_cash_move_together_on_the_third_business_day_and_once(desk):
    (trade,) = desk.sell("C1", 10_000).trades
    assert trade.settlement_date == date(2026, 3, 12)
    desk.next_day(days=2)
    assert postings(desk) == []
    desk.next_day()
    settled = [
        (Account.CLIENT, "C1", FIXED, -10_000, None),
        (Account.BANK, None, FIXED, 10_000, None),
        (Account.CLIENT, "C1", "EUR", trade.total, IBAN),
        (Account.BANK, None, "EUR", -trade.total, None),
    ]
    assert postings(desk) == settled
    run_due(desk.bank)
    desk.next_day(days=2)
    assert postings(desk) == settled


def test_a_suspension_does_not_stop_settlement(desk):
    desk.sell("C1", 10_000)
    controls.suspend(desk.bank, TREASURER, None, "Flood")
    desk.next_day(days=3)
    assert len(postings(desk)) == 4


def test_a_same_day_trade_settles_at_the_close(open_desk):
    desk = open_desk("verona")
    desk.sell("C1", 10_000)
    desk.at("16:00")
    assert len(postings(desk)) == 4


def test_a_fee_is_charged_once_and_goes_to_its_own_account(open_desk):
    desk = open_desk(trading={"fee_eur": Decimal("7.50")})
    waiting = desk.buy("C5", 60_000)
    (sale,) = desk.sell("C1", 10_000).trades
    first, second = desk.now(waiting).trades
    assert (first.fee, second.fee, sale.fee) == (Decimal("7.50"), 0, Decimal("7.50"))
    assert first.total == first.principal + first.accrued_amount + Decimal("7.50")
    assert sale.total == sale.principal + sale.accrued_amount - Decimal("7.50")
    desk.next_day(days=3)
    assert sum(row[3] for row in postings(desk) if row[0] is Account.FEES) == 15


def test_a_cross_settles_between_the_clients_and_leaves_the_bank_out(open_desk):
    desk = open_desk("valdarno")
    desk.sell("C1", 10_000, limit="101")
    desk.buy("C5", 10_000, limit="101")
    desk.next_day(days=2)
    rows = postings(desk)
    assert {row[0] for row in rows} == {Account.CLIENT, Account.CROSSING}
    for asset in ("EUR", FIXED):
        assert sum(row[3] for row in rows if (row[0], row[2]) == (Account.CROSSING, asset)) == 0


def test_an_amortising_bond_settles_on_what_is_outstanding_that_day(open_desk):
    halved = bond(amortisation=(Repayment(date(2026, 4, 8), Decimal(50)),))
    desk = open_desk(
        start=date(2026, 3, 31),
        listings=[Listing(halved, 2_000_000)],
        holdings=[Holding("C1", FIXED, 100_000)],
    )
    (before,) = desk.sell("C1", 10_000).trades
    desk.next_day(days=2)
    (after,) = desk.sell("C1", 10_000).trades
    assert (before.settlement_date, before.principal) == (date(2026, 4, 7), before.price * 100)
    assert (after.settlement_date, after.principal) == (date(2026, 4, 9), after.price * 50)
    assert after.accrued_amount == Decimal("0.48")  # 1.75 x 1/183 on 5,000


def test_at_maturity_positions_close_and_the_bond_leaves_the_list(open_desk):
    maturing = bond(issue_date=date(2024, 3, 16), maturity_date=date(2026, 3, 16))
    desk = open_desk(
        listings=[Listing(maturing, 2_000_000)], holdings=[Holding("C1", FIXED, 100_000)]
    )
    waiting = desk.buy("C5", 50_000)
    assert waiting.order.deadline == date(2026, 3, 10)  # the last day that settles in time
    desk.next_day()
    assert desk.sell("C1", 10_000).trades[0].settlement_date == date(2026, 3, 13)
    desk.next_day()
    assert desk.now(waiting).order.status is Status.EXPIRED
    assert desk.sell("C1", 10_000).order.reason is Reason.BOND_NOT_TRADABLE
    desk.next_day(days=3)
    assert (desk.holding("C1"), desk.holding("C5"), desk.bank_holding()) == (0, 0, 0)
    assert public.board(desk.bank).lines == []
    assert postings(desk, EntryKind.MATURITY) == [
        (Account.CLIENT, "C1", FIXED, -90_000, None),
        (Account.CLIENT, "C5", FIXED, -10_000, None),
        (Account.ISSUER, None, FIXED, 100_000, None),
    ]
