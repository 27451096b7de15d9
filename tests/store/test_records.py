"""Rows are read into records by position, so each record must list its table's columns in order."""

from dataclasses import fields, is_dataclass

import pytest

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.orders import Order
from bex.store.access.users import Token, User
from bex.store.bank import BankProfile
from bex.store.bonds import NewListing
from bex.store.days import StoredReport
from bex.store.engine.schema import all_tables
from bex.store.fair_values import StoredFairValue
from bex.store.intake.uploads import Upload
from bex.store.market import MarketImport
from bex.store.reports.logs import JournalEntry
from bex.store.rulebooks import RulebookVersion
from bex.store.simulations import Simulation


@pytest.mark.parametrize(
    ("record", "table", "left_out"),
    [
        (Trade, "trades", ""),
        (Order, "orders", ""),
        (Client, "clients", "search_text"),
        (BankProfile, "bank", "clock_doubted_from clock_confirmed_at"),
        (NewListing, "bonds", "listed_at"),
        (StoredReport, "daily_reports", ""),
        (StoredFairValue, "fair_values", ""),
        (MarketImport, "market_imports", ""),
        (JournalEntry, "journal", "reference_seq"),
        (RulebookVersion, "rulebooks", ""),
        (Simulation, "simulations", ""),
        (Upload, "uploads", ""),
        (Token, "api_tokens", "digest"),
        (User, "users", "password_hash"),
    ],
)
def test_a_record_has_its_table_s_columns(record, table, left_out):
    """A keyword-only field is one that the record is given from another table."""
    names = (
        [f.name for f in fields(record) if not f.kw_only]
        if is_dataclass(record)
        else record._fields
    )
    columns = [column.name for column in all_tables().tables[table].c]
    assert list(names) == [name for name in columns if name not in left_out.split()]
