"""A row that is edited, added or deleted behind the journal's back is found, and named."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum

import pytest
from sqlalchemy import delete, insert, literal_column, select, text, update

from bex.services.treasury import controls
from bex.services.verification.differences import Check
from tests.desk import FIXED, TREASURER, Desk
from tests.history import PRESETS, SETTINGS, live_ten_days, reverse
from tests.services.registers.test_structured import OPTIONS, TERMS, store
from tests.services.verification.tampering import TABLES, tampering

RECORDS = (
    "bank bond_terms bonds clients conditions daily_reports decisions fair_values holdings "
    "inventory job_runs journal ledger_entries ledger_postings market_imports market_values "
    "orders proposals reversals rulebooks suspensions trades"
)
DELETE, ADD = "(delete)", "(add)"


def edits(tables):
    every = ((table, column.name) for table in tables.split() for column in TABLES[table].c)
    return [(table, column) for table, column in every if column != "last_tick_at"]


def additions_and_deletions(tables):
    return [(table, action) for action in (ADD, DELETE) for table in tables.split()]


def altered(value):
    match value:
        case None:
            return literal_column("'1'")
        case bool():
            return not value
        case StrEnum():
            return next(code for code in type(value) if code != value)
        case int():
            return value + 1000
        case Decimal():
            return value + Decimal("0.01")
        case datetime():
            return value + timedelta(microseconds=1)
        case date():
            return value + timedelta(days=1000)
    return f"{value}0"


def tamper(tamperer, table, action):
    """On the first row, or the first that has a value there."""
    rows = tamperer.execute(select(table).order_by(*table.primary_key)).mappings().all()
    row = next((row for row in rows if row.get(action) is not None), rows[0])
    this_row = [column == row[column.name] for column in table.primary_key]
    if action == DELETE:
        tamperer.execute(delete(table).where(*this_row))
    elif action == ADD:
        key = table.primary_key.columns.keys()[-1]
        tamperer.execute(insert(table), {**row, key: altered(row[key])})
    else:
        tamperer.execute(update(table).where(*this_row).values({action: altered(row[action])}))


def unnoticed(bank, attempts):
    missed = []
    with tampering(bank) as tamperer:
        assert tamperer.verify().difference is None
        for name, action in attempts:
            with tamperer.attempt():
                tamper(tamperer, TABLES[name], action)
                if tamperer.verify().ok:
                    missed.append((name, action))
    return missed


@pytest.mark.parametrize("preset", PRESETS)
def test_a_row_added_or_deleted_in_any_table_is_found(open_desk, preset):
    """For speed, the presets share the tables between them, and PostgreSQL takes half."""
    desk = open_desk(preset, **SETTINGS)
    live_ten_days(desk)
    step = len(PRESETS) * (1 if desk.url.startswith("sqlite") else 2)
    share = additions_and_deletions(RECORDS)[PRESETS.index(preset) :: step]
    assert unnoticed(desk.bank, share) == []


def test_an_edit_to_any_column_is_found(open_desk):
    """On one short day. PostgreSQL, which is slower, takes every fifth column."""
    ready_made_curve = {"zero.riskfree.1y": "3"}
    desk = open_desk("verona", history=ready_made_curve, fair_value={"days_back": [1]})
    desk.buy("C5", 10_000)
    reverse(desk, desk.sell("C1", 5000).trades[0].id)
    controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
    controls.resume(desk.bank, TREASURER, FIXED, "Price confirmed")  # their ids only order them
    desk.at("18:00")
    step = 1 if desk.url.startswith("sqlite") else 5
    assert unnoticed(desk.bank, edits(RECORDS)[::step]) == []


def test_so_are_swaps_and_their_values():
    with Desk(history=OPTIONS) as desk:
        store(desk, TERMS[TERMS.index("[[swap]]") :])
        tables = "swaps swap_values"
        assert unnoticed(desk.bank, edits(tables) + additions_and_deletions(tables)) == []


NAMED = {
    "UPDATE journal SET actor = 'teller2' WHERE seq = 30": (
        Check.CHAIN,
        "Journal entry 30 does not match its hash",
    ),
    "DELETE FROM journal WHERE seq = 30": (Check.CHAIN, "Journal entry 30 is missing"),
    "UPDATE trades SET price = 9900000 WHERE id = 2": (Check.RECORDS, "trades[2]: price is 99.00,"),
    "UPDATE trades SET side = 'lend' WHERE id = 2": (
        Check.RECORDS,
        "trades[2]: side is lend, but the journal says buy",
    ),
    "DELETE FROM trades WHERE id = 1": (
        Check.RECORDS,
        "trades[1] is in the journal, but is not stored",
    ),
    "UPDATE orders SET status = 'cancelled' WHERE id = 3": (
        Check.RECORDS,
        "orders[3]: status is cancelled, but the journal says open",
    ),
    "UPDATE holdings SET nominal = 1 WHERE client = 'C5'": (
        Check.RECORDS,
        f"holdings[C5, {FIXED}]: nominal is 1, but the journal says 10000",
    ),
    f"INSERT INTO holdings VALUES ('C6', '{FIXED}', 0, NULL)": (
        Check.RECORDS,
        f"holdings[C6, {FIXED}] is stored, but is not in the journal",
    ),
    "UPDATE market_values SET value = '2.81' WHERE series = 'irs.5y'": (
        Check.RECORDS,
        "The market values of import 1 (test) are not those in the journal",
    ),
    "UPDATE ledger_postings SET amount = amount + 1 WHERE entry_id = 6 AND line = 3": (
        Check.LEDGER,
        "Ledger entry 6 does not balance: EUR adds up to 0.01",
    ),
    "UPDATE ledger_postings SET amount = 2 * amount WHERE entry_id = 6": (
        Check.RECORDS,
        "ledger_postings[6, 1]: amount is -10000.00, but the journal says -5000",
    ),
    "DELETE FROM journal WHERE seq = (SELECT max(seq) FROM journal)": (
        Check.RECOMPUTATION,
        "The journal has nothing more, where the rules give order 3 open (no_inventory)",
    ),
}


def test_the_first_difference_is_named(desk):
    desk.sell("C1", 5000)
    desk.buy("C5", 10_000)
    desk.next_day(days=3)
    desk.buy("C5", 1000, "IT000BEX0029")
    with tampering(desk.bank) as tamperer:
        for statement, (check, words) in NAMED.items():
            with tamperer.attempt():
                tamperer.execute(text(statement))
                found = tamperer.verify().difference
                assert (found.check, str(found.message)[: len(words)]) == (check, words)
