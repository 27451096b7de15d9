"""What the pages call compliance's own codes."""

from bex.circuit.ledger import Account, EntryKind
from bex.conventions.errors import Message
from bex.services.compliance.findings import FindingKind
from bex.services.compliance.price_check import Verdict
from bex.services.verification.differences import Check

ACCOUNTS = {
    Account.CLIENT: Message("Clients"),
    Account.BANK: Message("The bank"),
    Account.FEES: Message("Fees"),
    Account.CROSSING: Message("Crossing account"),
}
ENTRY_KINDS = {EntryKind.SETTLEMENT: Message("Settlement"), EntryKind.REVERSAL: Message("Reversal")}
CHECKS = {
    Check.CHAIN: Message("The journal's chain is broken"),
    Check.RECORDS: Message("A record disagrees with the journal"),
    Check.LEDGER: Message("The ledger is not in order"),
    Check.RECOMPUTATION: Message("A figure does not recompute"),
    Check.CLOSING_HASH: Message("The closing hash is not in the journal"),
}
VERDICTS = {
    Verdict.WITHIN: (Message("Within tolerance"), "good"),
    Verdict.BEYOND: (Message("Beyond tolerance"), "bad"),
    Verdict.NO_FAIR_VALUE: (Message("No fair value that day"), "warn"),
    Verdict.NOT_LISTED: (Message("Bond not listed"), "warn"),
}
# A title, and what is listed under it.
FINDINGS = {
    FindingKind.MISSED_DEADLINE: (
        Message("Missed deadlines"),
        Message("Orders that were not done by the close of their deadline day."),
    ),
    FindingKind.SPLIT_ORDER: (
        Message("Split orders"),
        Message(
            "One client's orders in one bond and side, within the life of a single order, "
            "that pass a size threshold only when added up."
        ),
    ),
    FindingKind.ROUND_TRIP: (
        Message("Round trips"),
        Message(
            "A trade at the bank's dated price, undone at a gain by the same client within days. "
            "The gain is on the clean price, before fees."
        ),
    ),
    FindingKind.SUSPENSION: (
        Message("Manual suspensions"),
        Message("Treasury's suspensions that were in force at some time in the period."),
    ),
    FindingKind.OVERRIDE: (
        Message("Treasury's overrides"),
        Message("A crisis ended early, or a sovereign correction set by hand."),
    ),
    FindingKind.DATA_CORRECTION: (
        Message("Data corrections"),
        Message("Market values that were replaced."),
    ),
    FindingKind.PRICED_BEFORE_CORRECTION: (
        Message("Priced before a correction"),
        Message(
            "Trades that used data corrected later. The gain is what the client would not have "
            "had on the corrected data; if it is negative, the client lost by the error."
        ),
    ),
    FindingKind.REVERSAL: (
        Message("Reversals"),
        Message("Trades undone with a second person's approval."),
    ),
}
