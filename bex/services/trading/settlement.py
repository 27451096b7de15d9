"""Delivery against payment, and the end of a bond's life."""

from datetime import date, timedelta

from bex.circuit.contracts import Trade
from bex.circuit.ledger import EntryKind, issuer_postings, settlement_postings
from bex.events.registers import BondMatured
from bex.events.trading import TradesSettled
from bex.services.kernel.bank import View, Work
from bex.store import bonds, days, ledger


def unsettled_trades(view: View, due_by: date = date.max) -> list[Trade]:
    # Each close settles all that is due, so only later dates can be left.
    last_close = days.last_run(view.connection, days.Job.CLOSE)
    first = last_close + timedelta(days=1) if last_close else view.profile.first_day
    return view.blotter.unsettled(view.connection, first, due_by)


def settle(work: Work, day: date) -> None:
    """Settles every trade due by `day`, whatever the market state."""
    trades = unsettled_trades(work, day)
    if not trades:
        return
    entries = [
        ledger.LedgerEntry(
            EntryKind.SETTLEMENT, trade.settlement_date, settlement_postings(trade), trade.id
        )
        for trade in trades
    ]
    first_entry_id = work.blotter.post(work.connection, entries, work.now)
    work.record(TradesSettled(day, [trade.id for trade in trades], first_entry_id))


def redeem_matured_bonds(work: Work, day: date) -> None:
    """Closes the positions. The core banking system pays the redemption."""
    for isin, bank_nominal in bonds.due_for_redemption(work.connection, day):
        holders = close_positions(work, EntryKind.MATURITY, isin, bank_nominal, day)
        work.record(BondMatured(isin, day, bank_nominal, holders))


def close_positions(
    work: Work, kind: EntryKind, isin: str, bank_nominal: int, day: date
) -> dict[str, int]:
    """Takes every holding of a bond out of the circuit, and returns what the clients held."""
    connection = work.connection
    holders = work.blotter.holders_of(connection, isin)
    leaving = [(None, -bank_nominal), *((client, -held) for client, held in holders.items())]
    if postings := issuer_postings(isin, leaving):
        work.blotter.post(connection, [ledger.LedgerEntry(kind, day, postings)], work.now)
    work.blotter.change_holdings(
        connection, {(client, isin): -held for client, held in holders.items()}
    )
    bonds.mark_redeemed(connection, isin, day)
    return holders
