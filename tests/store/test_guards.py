"""What the store refuses to write, whatever a use case asks of it."""

from decimal import Decimal

import pytest
from sqlalchemy import func, select

from bex.circuit.ledger import Account, EntryKind, Posting
from bex.services.trading.day_cycle import change
from bex.store import ledger
from bex.store.tables.trading import ledger_postings
from tests.desk import FIXED, MONDAY, TREASURER


def post(desk, bank_gets, asset="EUR", client_gets="-10"):
    postings = [
        Posting(Account.CLIENT, "C1", "EUR", Decimal(client_gets)),
        Posting(Account.BANK, None, asset, Decimal(bank_gets)),
    ]
    entry = ledger.LedgerEntry(EntryKind.OPENING, MONDAY, postings)
    with change(desk.bank, TREASURER) as work:
        ledger.post(work.connection, [entry], work.now)


def postings_stored(desk):
    with desk.bank.read() as view:
        return view.connection.scalar(select(func.count()).select_from(ledger_postings))


def test_a_ledger_entry_must_balance_in_each_asset(desk):
    before = postings_stored(desk)
    for unbalanced in (["9.99"], ["10", FIXED]):
        with pytest.raises(RuntimeError, match="does not balance"):
            post(desk, *unbalanced)
    post(desk, "10")
    assert postings_stored(desk) == before + 2


def test_a_fraction_of_a_cent_is_refused_and_never_cut_off(desk):
    before = postings_stored(desk)
    with pytest.raises(ValueError, match=r"10\.005 has more than 2 decimals"):
        post(desk, "10.005", client_gets="-10.005")
    assert postings_stored(desk) == before
