"""The bonds and cash that go back when a trade is reversed."""

from bex.circuit.contracts import Trade
from bex.circuit.ledger import Posting, settlement_postings
from bex.circuit.orders import Side


def nominal_returned(trade: Trade) -> int:
    """The nominal that the client gets back. It is negative if the client gives bonds back."""
    return trade.quantity if trade.side is Side.SELL else -trade.quantity


def reversal_postings(trade: Trade) -> list[Posting]:
    """The postings of the trade's settlement with their signs changed, fee included."""
    return [posting._replace(amount=-posting.amount) for posting in settlement_postings(trade)]
