"""A bank that goes on from a copy of itself."""

from bex.events.base import Event


class BankRestored(Event, kind="bank.restored", subject="bank", changes_reference_data=True):
    """The history up to here came from a backup. The ledger goes on from this empty entry."""

    entry_id: int
