"""Delivery against payment, and the end of a bond's life."""

from datetime import date, timedelta

from bex.circuit.ledger import EntryKind, issuer_postings, settlement_postings
from bex.events.registers import BondMatured
from bex.events.trading import TradesSettled
from bex.services.kernel.bank import Work
from bex.store import bonds, days, ledger


def settle(work: Work, day: date) -> None:
    """Settles every trade due by `day`, whatever the market state."""
    # Each close settles all that is due, so only later dates can be left.
    last_close = days.last_run(work.connection, days.Job.CLOSE)
    first = last_close + timedelta(days=1) if last_close else work.profile.first_day
    trades = work.blotter.unsettled(work.connection, first, day)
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
    connection = work.connection
    for isin, bank_nominal in bonds.due_for_redemption(connection, day):
        holders = work.blotter.holders_of(connection, isin)
        leaving = [(None, -bank_nominal), *((client, -held) for client, held in holders.items())]
        if postings := issuer_postings(isin, leaving):
            work.blotter.post(
                connection, [ledger.LedgerEntry(EntryKind.MATURITY, day, postings)], work.now
            )
        work.blotter.change_holdings(
            connection, {(client, isin): -held for client, held in holders.items()}
        )
        bonds.mark_redeemed(connection, isin, day)
        work.record(BondMatured(isin, day, bank_nominal, holders))
