"""Every kind of operation that takes two people. A kind listed here is in the one list."""

from bex.services.approvals.operations import Operation
from bex.services.approvals.setting import SetSecondPerson
from bex.services.registers.accounts import ChangeIbans, OpenHoldings
from bex.services.registers.amendments import AmendBonds
from bex.services.registers.blocks import BlockClient, UnblockClient
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.movements import MoveHoldings
from bex.services.registers.swaps import UnwindSwap
from bex.services.trading.reversals import ReverseTrade
from bex.services.treasury.permissions import RecordPermission
from bex.services.treasury.price_doubts import SolveSpreadAgain
from bex.services.treasury.rulebooks import AdoptRulebook

_OPERATIONS: tuple[type[Operation], ...] = (
    ReverseTrade,
    AdoptRulebook,
    MoveHoldings,
    BlockClient,
    UnblockClient,
    ChangeIbans,
    OpenHoldings,
    SetSecondPerson,
    AmendBonds,
    SetPlacement,
    CancelBonds,
    CallBond,
    RevokeCall,
    WithdrawBond,
    UnwindSwap,
    SolveSpreadAgain,
    RecordPermission,
)
KINDS = {operation.KIND: operation for operation in _OPERATIONS}
