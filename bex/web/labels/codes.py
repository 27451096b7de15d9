"""The label of every code. A template shows one with `code|say`."""

from enum import Enum
from typing import Any

from bex.circuit.clients import Category
from bex.circuit.contracts import Counterparty
from bex.circuit.ledger import Account, EntryKind
from bex.circuit.movements import MovementKind
from bex.circuit.orders import Reason, Side, Status
from bex.circuit.quotes import SpreadReason
from bex.circuit.state.conditions import State
from bex.conventions.errors import Message
from bex.conventions.holiday_tables import Authority
from bex.files.tabular.options import DateOrder, DecimalSign, FileUnit, HiddenRows
from bex.instruments.terms import (
    Accrual,
    IndexFixing,
    Kind,
    Method,
    OptionValue,
    PaymentConvention,
    Seniority,
)
from bex.services.branch.history import Cause
from bex.services.compliance.board_report import Flow, Wait
from bex.services.compliance.findings import FindingKind
from bex.services.compliance.price_check import Verdict
from bex.services.imports.plans import FileKind
from bex.services.kernel.actors import Role
from bex.services.registers.reconciliation import BreakState
from bex.services.treasury.positions import Standing
from bex.services.verification.differences import Check

LABELS: dict[type[Enum], dict[Any, Message]] = {
    Flow: {
        Flow.BANK_SOLD: Message("Sold by the bank"),
        Flow.BANK_BOUGHT: Message("Bought back by the bank"),
        Flow.BETWEEN_CLIENTS: Message("Between clients"),
    },
    Wait: {
        Wait.AT_ONCE: Message("At once"),
        Wait.SAME_DAY: Message("Later that day"),
        Wait.NEXT_DAY: Message("On the next business day"),
        Wait.LATER: Message("After that"),
    },
    Side: {Side.BUY: Message("Purchase"), Side.SELL: Message("Sale")},
    Status: {
        Status.OPEN: Message("Waiting"),
        Status.FILLED: Message("Filled"),
        Status.CANCELLED: Message("Cancelled"),
        Status.EXPIRED: Message("Expired"),
        Status.REJECTED: Message("Rejected"),
    },
    Reason: {
        Reason.MARKET_CLOSED: Message("Market closed"),
        Reason.UNKNOWN_BOND: Message("Bond not listed"),
        Reason.BOND_NOT_TRADABLE: Message("Bond not tradable"),
        Reason.CLIENT_BLOCKED: Message("Client blocked"),
        Reason.TERMS_CHANGED: Message("The bond's terms changed"),
        Reason.CLIENT_NOT_ADMITTED: Message("Client not admitted"),
        Reason.BAD_LOT: Message("Not a multiple of the lot"),
        Reason.SIZE_LIMIT: Message("Above the largest order"),
        Reason.LIMIT_REQUIRED: Message("A limit price is needed"),
        Reason.INSUFFICIENT_HOLDINGS: Message("Not enough held"),
        Reason.PRICE_NOT_QUOTED: Message("Limit differs from the quote"),
        Reason.LIMIT_TOO_FAR: Message("Limit too far from the fair value"),
        Reason.SUSPENDED: Message("Trading suspended"),
        Reason.NO_PRICE: Message("No price"),
        Reason.NO_MATCH: Message("Limit not met"),
        Reason.NO_INVENTORY: Message("The bank has none to sell"),
        Reason.BUYBACK_LIMIT: Message("Buyback cap reached"),
    },
    State: {
        State.NORMAL: Message("Normal"),
        State.STRESS: Message("Stress"),
        State.CRISIS: Message("Crisis"),
    },
    SpreadReason: {
        SpreadReason.NORMAL: Message("normal market"),
        SpreadReason.STRESS: Message("market in stress"),
        SpreadReason.GOVERNMENT_GAP: Message("in stress, government yield over the swap rate"),
        SpreadReason.ORDER_SIZE: Message("large order"),
        SpreadReason.ISSUE_HOLDING: Message("the bank holds much of this issue"),
        SpreadReason.TOTAL_HOLDING: Message("the bank holds much of its own issues"),
    },
    Counterparty: {
        Counterparty.BANK: Message("The bank"),
        Counterparty.CLIENT: Message("Another client"),
    },
    Category: {
        Category.RETAIL: Message("Retail"),
        Category.PROFESSIONAL: Message("Professional"),
        Category.ELIGIBLE_COUNTERPARTY: Message("Eligible counterparty"),
    },
    Role: {
        Role.BRANCH: Message("Branch"),
        Role.TREASURY: Message("Treasury"),
        Role.COMPLIANCE: Message("Compliance"),
        Role.ADMIN: Message("Administration"),
    },
    Kind: {
        Kind.FIXED: Message("Fixed rate"),
        Kind.STEP: Message("Step coupon"),
        Kind.ZERO: Message("Zero coupon"),
        Kind.FLOATING: Message("Floating rate"),
    },
    Seniority: {
        Seniority.SENIOR: Message("Senior"),
        Seniority.TIER2: Message("Subordinated, Tier 2"),
        Seniority.AT1: Message("Subordinated, Additional Tier 1"),
    },
    Method: {
        Method.FROZEN_SPREAD: Message("Risk-free curve plus the spread at issue"),
        Method.RISK_FREE: Message("Risk-free curve"),
        Method.CREDIT: Message("Credit curve"),
        Method.ASSET_SWAP: Message("Asset swap"),
        Method.NEXT_COUPON: Message("Next coupon, risk-free"),
        Method.NEXT_COUPON_CREDIT: Message("Next coupon, with credit spread"),
        Method.PROVIDER: Message("A provider's daily price"),
    },
    OptionValue: {
        OptionValue.MODEL: Message("From the day's volatilities"),
        OptionValue.INTRINSIC: Message("Intrinsic value, with no volatility"),
    },
    Account: {
        Account.CLIENT: Message("Clients"),
        Account.BANK: Message("The bank"),
        Account.FEES: Message("Fees"),
        Account.CROSSING: Message("Crossing account"),
        Account.ISSUER: Message("Outside the circuit"),
    },
    Authority: {
        Authority.TARGET: Message("TARGET"),
        Authority.ITALY: Message("Italy"),
        Authority.BANK: Message("The bank"),
    },
    EntryKind: {
        EntryKind.SETTLEMENT: Message("Settlement"),
        EntryKind.REVERSAL: Message("Reversal"),
        EntryKind.OPENING: Message("Opening position"),
        EntryKind.MOVEMENT: Message("Movement"),
        EntryKind.CANCELLATION: Message("Cancellation"),
        EntryKind.WITHDRAWAL: Message("Withdrawal from the list"),
        EntryKind.MATURITY: Message("Redemption"),
        EntryKind.RESTORE: Message("Restore from a backup"),
    },
    MovementKind: {
        MovementKind.SUBSCRIPTION: Message("Subscription"),
        MovementKind.TRANSFER_IN: Message("Transfer in"),
        MovementKind.TRANSFER_OUT: Message("Transfer out"),
        MovementKind.TRANSFER: Message("Transfer"),
        MovementKind.CORRECTION: Message("Correction"),
    },
    Cause: {
        Cause.OPENING: Message("Opening position"),
        Cause.BUY: Message("Purchase"),
        Cause.SELL: Message("Sale"),
        Cause.REVERSAL: Message("Reversal"),
        Cause.MATURITY: Message("Redemption"),
        Cause.WITHDRAWAL: Message("Withdrawal from the list"),
    },
    BreakState: {
        BreakState.OPEN: Message("To explain"),
        BreakState.CORRECTED: Message("Corrected since"),
        BreakState.MOVED: Message("Moved since: reconcile again"),
        BreakState.UNKNOWN_CLIENT: Message("Unknown client"),
        BreakState.UNKNOWN_BOND: Message("Bond not listed"),
    },
    Check: {
        Check.CHAIN: Message("The journal's chain is broken"),
        Check.RECORDS: Message("A record disagrees with the journal"),
        Check.LEDGER: Message("The ledger is not in order"),
        Check.RECOMPUTATION: Message("A figure does not recompute"),
        Check.CLOSING_HASH: Message("The closing hash is not in the journal"),
        Check.GUARDS: Message("The database no longer refuses changes to the record"),
    },
    Verdict: {
        Verdict.WITHIN: Message("Within tolerance"),
        Verdict.BEYOND: Message("Beyond tolerance"),
        Verdict.NO_FAIR_VALUE: Message("No fair value that day"),
        Verdict.NOT_LISTED: Message("Bond not listed"),
    },
    FindingKind: {
        FindingKind.MISSED_DEADLINE: Message("Missed deadlines"),
        FindingKind.SPLIT_ORDER: Message("Split orders"),
        FindingKind.ROUND_TRIP: Message("Round trips"),
        FindingKind.SUSPENSION: Message("Manual suspensions"),
        FindingKind.OVERRIDE: Message("Treasury's overrides"),
        FindingKind.DATA_CORRECTION: Message("Data corrections"),
        FindingKind.PRICED_BEFORE_CORRECTION: Message("Priced before a correction"),
        FindingKind.SPREAD_IN_DOUBT: Message("Priced on a spread in doubt"),
        FindingKind.FAIR_VALUE_OFF_PROVIDER: Message("Fair values far from the provider's"),
        FindingKind.TRADE_OFF_PROVIDER: Message("Trades far from the provider's price"),
        FindingKind.MOVEMENT: Message("Movements of holdings"),
        FindingKind.OPENING_HOLDING: Message("Opening holdings"),
        FindingKind.IBAN_CHANGE: Message("Changes of IBAN"),
        FindingKind.CLIENT_BLOCK: Message("Blocks on clients"),
        FindingKind.RECONCILIATION: Message("Reconciliations that differed"),
        FindingKind.BOND_CHANGE: Message("Changes to bonds and swaps"),
        FindingKind.WRONG_TERMS: Message("Traded on wrong terms"),
        FindingKind.REVERSAL: Message("Reversals"),
        FindingKind.UPGRADE: Message("Values moved by an upgrade"),
    },
    Standing: {
        Standing.WITHIN: Message("Within limits"),
        Standing.NOTICE: Message("Public notice"),
        Standing.WIDE: Message("Wide bid"),
        Standing.CAPPED: Message("At the cap"),
    },
    FileKind: {
        FileKind.MARKET: Message("Market data"),
        FileKind.BASKET: Message("Basket of subordinated bonds"),
        FileKind.PRICES: Message("A provider's prices"),
        FileKind.BONDS: Message("Bonds"),
        FileKind.CLIENTS: Message("Clients"),
        FileKind.HOLDINGS: Message("Opening holdings"),
        FileKind.MOVEMENTS: Message("Movements of holdings"),
        FileKind.RECONCILIATION: Message("Holdings to reconcile"),
        FileKind.ORDERS: Message("Orders"),
    },
    DateOrder: {
        DateOrder.DAY_FIRST: Message("Day first: 31/12/2026"),
        DateOrder.MONTH_FIRST: Message("Month first: 12/31/2026"),
    },
    HiddenRows: {
        HiddenRows.READ: Message("Read them"),
        HiddenRows.SKIP: Message("Skip them"),
    },
    DecimalSign: {
        DecimalSign.COMMA: Message("Comma: 1.234,5"),
        DecimalSign.POINT: Message("Point: 1,234.5"),
    },
    FileUnit: {
        FileUnit.PERCENT: Message("Percent"),
        FileUnit.BASIS_POINTS: Message("Basis points"),
        FileUnit.FRACTION: Message("Fraction of one"),
    },
    Accrual: {
        Accrual.UNADJUSTED: Message("Between the scheduled dates"),
        Accrual.ADJUSTED: Message("Between the payment dates"),
    },
    PaymentConvention: {
        PaymentConvention.FOLLOWING: Message("The next business day"),
        PaymentConvention.MODIFIED_FOLLOWING: Message("The next, within the month"),
        PaymentConvention.UNADJUSTED: Message("Not moved"),
    },
    IndexFixing: {
        IndexFixing.SINGLE: Message("Two days before the period"),
        IndexFixing.MONTHLY_AVERAGE: Message("Average of the month before"),
    },
}


def label_of(code: Enum) -> Message:
    """A code that has no label is shown as it is."""
    return LABELS.get(type(code), {}).get(code) or Message("{code}", code=str(code.value))
