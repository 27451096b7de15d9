"""What must be true of a bank after every step, read from its tables alone."""

from collections import Counter
from decimal import Decimal

from sqlalchemy import select

from bex.circuit.orders import Reason, Side, Status
from bex.store.tables import trading


class Tables:
    def __init__(self, desk):
        def rows(table):
            return view.connection.execute(select(table).order_by(*table.primary_key)).all()

        with desk.bank.read() as view:
            self.bonds = {row.isin: row for row in rows(trading.bonds)}
            self.inventory = {row.isin: row.held_nominal for row in rows(trading.inventory)}
            self.holdings = rows(trading.holdings)
            self.orders = {row.id: row for row in rows(trading.orders)}
            self.trades = rows(trading.trades)
            self.entries = rows(trading.ledger_entries)
            self.postings = rows(trading.ledger_postings)


def to_client(trade):
    return 1 if trade.side is Side.BUY else -1


def bonds_are_conserved_and_never_short(tables):
    for isin, bond in tables.bonds.items():
        held = [row for row in tables.holdings if row.isin == isin]
        opening = bond.opening_inventory + sum(row.opening_nominal or 0 for row in held)
        assert tables.inventory[isin] + sum(row.nominal for row in held) == opening
        assert min(tables.inventory[isin], *(row.nominal for row in held)) >= 0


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


def no_cap_is_passed(tables, rules):
    held = {isin: bond.opening_inventory for isin, bond in tables.bonds.items()}
    all_issued = sum(bond.amount_issued for bond in tables.bonds.values())
    for trade in tables.trades:
        if trade.counterparty == "bank":
            held[trade.isin] -= to_client(trade) * trade.quantity
            issue_pct = Decimal(100 * held[trade.isin]) / tables.bonds[trade.isin].amount_issued
            assert 0 <= issue_pct <= (rules.buyback.one_issue.cap_pct or 100)
            total_pct = Decimal(100 * sum(held.values())) / all_issued
            assert total_pct <= (rules.buyback.all_issues.cap_pct or 100)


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
