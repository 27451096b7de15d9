"""The postings of the double-entry ledger. In every entry, each asset sums to zero."""

from collections.abc import Iterable
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.orders import Side


class Account(StrEnum):
    CLIENT = "client"
    BANK = "bank"
    FEES = "fees"
    CROSSING = "crossing"  # between the two clients of a cross; it nets to zero
    ISSUER = "issuer"  # where bonds that enter the circuit come from, and those that leave go


class EntryKind(StrEnum):
    OPENING = "opening"
    SETTLEMENT = "settlement"
    REVERSAL = "reversal"
    MATURITY = "maturity"
    MOVEMENT = "movement"
    CANCELLATION = "cancellation"
    WITHDRAWAL = "withdrawal"
    RESTORE = "restore"  # has no postings, and only moves the numbering on


class Posting(NamedTuple):
    """One line of a ledger entry: an amount of one asset, into or out of one account."""

    account: Account
    client: str | None
    asset: str  # a currency, or an ISIN counted in nominal
    amount: Decimal  # positive when the account receives


def settlement_postings(trade: Trade) -> list[Posting]:
    """The postings that settle a trade: the bonds go one way and the cash the other."""
    other = Account.BANK if trade.counterparty is Counterparty.BANK else Account.CROSSING
    to_client = 1 if trade.side is Side.BUY else -1
    nominal = Decimal(to_client * trade.quantity)
    postings = [
        Posting(Account.CLIENT, trade.client, trade.isin, nominal),
        Posting(other, None, trade.isin, -nominal),
        Posting(Account.CLIENT, trade.client, trade.currency, -to_client * trade.total),
        Posting(other, None, trade.currency, to_client * (trade.principal + trade.accrued_amount)),
    ]
    if trade.fee:
        postings.append(Posting(Account.FEES, None, trade.currency, trade.fee))
    return postings


def issuer_postings(isin: str, changes: Iterable[tuple[str | None, int]]) -> list[Posting]:
    """The postings for bonds that enter or leave the circuit. A client of None is the bank."""
    postings = [
        Posting(Account.BANK if client is None else Account.CLIENT, client, isin, Decimal(nominal))
        for client, nominal in changes
        if nominal
    ]
    total = sum(posting.amount for posting in postings)
    return [*postings, Posting(Account.ISSUER, None, isin, -Decimal(total))] if postings else []
