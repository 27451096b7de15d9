"""What undoing a trade moves."""

from bex.circuit.contracts import Trade
from bex.circuit.ledger import Posting, settlement_postings
from bex.circuit.orders import Side


def nominal_returned(trade: Trade) -> int:
    """What the client gets back; negative if the client gives the bonds back."""
    return trade.quantity if trade.side is Side.SELL else -trade.quantity


def reversal_postings(trade: Trade) -> list[Posting]:
    """The settlement with its signs changed, fee included."""
    return [posting._replace(amount=-posting.amount) for posting in settlement_postings(trade)]
