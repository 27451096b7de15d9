"""What must be true of a bank after every step, read from its tables alone."""

from collections import Counter
from decimal import Decimal
from types import SimpleNamespace

from sqlalchemy import select

from bex.circuit.orders import Reason, Side, Status
from bex.store.tables import registers, trading

HALF_A_CENT = Decimal("0.005")


class Tables:
    def __init__(self, desk):
        def rows(table):
            return view.connection.execute(select(table).order_by(*table.primary_key)).all()

        with desk.bank.read() as view:
            self.bonds = {row.isin: row for row in rows(trading.bonds)}
            changed = {row.isin: row._asdict() for row in rows(registers.listing_changes)}
            for isin, row in self.bonds.items():
                unchanged = {"placement_end": None, "call_price": None, **row._asdict()}
                self.bonds[isin] = SimpleNamespace(**unchanged | changed.get(isin, {}))
            self.ended = {row.isin for row in rows(trading.inventory) if row.redeemed_on}
            self.inventory = {row.isin: row.held_nominal for row in rows(trading.inventory)}
            self.holdings = rows(trading.holdings)
            self.orders = {row.id: row for row in rows(trading.orders)}
            self.trades = rows(trading.trades)
            self.entries = rows(trading.ledger_entries)
            self.postings = rows(trading.ledger_postings)
        settled = {entry.trade_id for entry in self.entries}
        self.unsettled = [trade for trade in self.trades if trade.id not in settled]


def to_client(trade):
    return 1 if trade.side is Side.BUY else -1


def bonds_are_conserved_and_never_short(tables, in_circuit=None):
    """`in_circuit` is each bond's nominal by the test's own count; by default, its opening one."""
    for isin, bond in tables.bonds.items():
        held = [row for row in tables.holdings if row.isin == isin]
        opening = bond.opening_inventory + sum(row.opening_nominal or 0 for row in held)
        due = 0 if isin in tables.ended else in_circuit[isin] if in_circuit else opening
        assert tables.inventory[isin] + sum(row.nominal for row in held) == due
        assert due <= bond.amount_issued
        assert min([tables.inventory[isin], *(row.nominal for row in held)]) >= 0


def the_ledger_holds_each_settled_trade_once(tables, today):
    settled = [entry.trade_id for entry in tables.entries if entry.trade_id]
    assert len(settled) == len(set(settled))
    assert {trade.id for trade in tables.trades if trade.settlement_date < today} <= set(settled)
    by_asset, by_client = Counter(), Counter()
    for posting in tables.postings:
        by_asset[posting.asset] += posting.amount
        by_client[posting.client, posting.asset] += posting.amount
    assert not any(by_asset.values())
    for trade in tables.trades:
        if trade.id in settled:
            assert trade.settlement_date <= today
            by_client[trade.client, "EUR"] += to_client(trade) * trade.total
        else:
            by_client[trade.client, trade.isin] += to_client(trade) * trade.quantity
    for row in tables.holdings:
        by_client[row.client, row.isin] -= row.nominal
    assert not any(amount for (client, _), amount in by_client.items() if client)
    own = Counter()
    for posting in tables.postings:
        own[posting.asset] += posting.amount * (posting.account == "bank")
    for trade in tables.unsettled:
        own[trade.isin] -= to_client(trade) * trade.quantity * (trade.counterparty == "bank")
    assert {isin: own[isin] for isin in tables.inventory} == tables.inventory


def no_cap_is_passed(tables, new_trades, rules, share_outstanding):
    """Only a sale is held to the caps: a repayment can raise the bank's share without one."""
    held = dict(tables.inventory)
    counted = [i for i, b in tables.bonds.items() if not (b.placement_end or i in tables.ended)]
    for trade in reversed(new_trades):
        assert held[trade.isin] >= 0
        if trade.side is Side.SELL:
            issue_pct = Decimal(100 * held[trade.isin]) / tables.bonds[trade.isin].amount_issued
            assert issue_pct <= (rules.buyback.one_issue.cap_pct or 100)
            shares = {isin: share_outstanding(isin, trade.trade_date) for isin in counted}
            all_held = sum(held[isin] * shares[isin] for isin in counted)
            all_issued = sum(tables.bonds[isin].amount_issued * shares[isin] for isin in counted)
            assert 100 * all_held <= (rules.buyback.all_issues.cap_pct or 100) * all_issued
        held[trade.isin] += to_client(trade) * trade.quantity


def amounts_follow_what_is_outstanding(tables, share_outstanding):
    for trade in tables.trades:
        nominal = trade.quantity * share_outstanding(trade.isin, trade.settlement_date)
        assert abs(trade.principal - nominal * trade.price / 100) <= HALF_A_CENT
        assert abs(trade.accrued_amount - nominal * trade.accrued_per_100 / 100) <= HALF_A_CENT
        assert trade.total == trade.principal + trade.accrued_amount + to_client(trade) * trade.fee


def each_order_pays_one_fee(tables, rules):
    fees = Counter()
    for trade in tables.trades:
        fees[trade.order_id] += trade.fee
    assert set(fees.values()) <= {rules.trading.fee_eur}


def no_limit_is_violated(tables):
    filled = Counter()
    for trade in tables.trades:
        filled[trade.order_id] += trade.quantity
        assert trade.quantity % tables.bonds[trade.isin].min_lot == 0
        if (limit := tables.orders[trade.order_id].limit_price) is not None:
            assert to_client(trade) * (limit - trade.price) >= 0
    for order in tables.orders.values():
        assert filled[order.id] == order.filled_quantity <= order.quantity
        assert (order.status is Status.FILLED) == (order.filled_quantity == order.quantity)


def no_order_outlives_its_deadline(tables, rules, today):
    for order in tables.orders.values():
        if order.status is Status.OPEN and order.deadline < today:
            assert rules.buyback.lasting_queue
            assert order.side is Side.SELL


def no_order_jumps_the_queue(tables, new_trades):
    """An older market order in the same bond and side is passed only if it has no price."""
    for trade in new_trades:
        assert not [
            older
            for older in tables.orders.values()
            if (older.isin, older.side, older.limit_price) == (trade.isin, trade.side, None)
            and older.id < trade.order_id
            and older.status is Status.OPEN
            and older.reason is not Reason.NO_PRICE
        ]
