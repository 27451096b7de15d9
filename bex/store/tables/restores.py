"""The mark that a backup carries, until the bank that is restored from it first changes."""

from sqlalchemy import Table

from bex.store.engine.types import Id
from bex.store.tables.base import key, metadata

restore_marks = Table("restore_marks", metadata, key("journal_seq", Id))
