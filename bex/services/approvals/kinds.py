"""Every kind of operation that takes two people. A kind listed here is in the one list."""

from bex.services.approvals.operations import Operation
from bex.services.trading.reversals import ReverseTrade
from bex.services.treasury.price_doubts import SolveSpreadAgain
from bex.services.treasury.rulebooks import AdoptRulebook

_OPERATIONS: tuple[type[Operation], ...] = (
    ReverseTrade,
    AdoptRulebook,
    SolveSpreadAgain,
)
KINDS = {operation.KIND: operation for operation in _OPERATIONS}
