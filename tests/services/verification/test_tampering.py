"""A row that is edited, added or deleted behind the journal's back is found, and named."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from pathlib import Path

import pytest
from sqlalchemy import UniqueConstraint, delete, insert, literal_column, select, text, update

from bex.circuit.movements import Movement, MovementKind
from bex.instruments.listing import Listing
from bex.instruments.terms import Kind, Seniority
from bex.services.access import users
from bex.services.approvals.proposing import submit
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.kernel.batches import Batch
from bex.services.registers.bond_life import CancelBonds
from bex.services.registers.listing import store_listings
from bex.services.registers.movements import MoveHoldings
from bex.services.registers.swaps import UnwindSwap
from bex.services.trading.day_cycle import change
from bex.services.treasury import calendar, controls
from bex.services.treasury.permissions import RecordPermission
from bex.services.valuation.report import valuation_report
from bex.services.verification.differences import Check
from bex.services.verification.run import verify
from bex.services.verification.tables import UNPROTECTED
from tests.desk import ADMIN, COMPLIANCE, FIXED, TELLER, TREASURER, bond
from tests.history import FLOATER, PRESETS, SETTINGS, live_ten_days, reverse
from tests.services.registers.test_structured import OPTIONS, TERMS, store
from tests.services.verification.tampering import TABLES, tampering

RECORDS = [name for name in TABLES if name not in UNPROTECTED]
DELETE, ADD = "(delete)", "(add)"
SHARES = 2  # so that the cores can divide the work


def edits(tables):
    every = ((table, column.name) for table in tables for column in TABLES[table].c)
    return [(table, column) for table, column in every if f"{table}.{column}" not in UNPROTECTED]


def additions_and_deletions(tables):
    return [(table, action) for action in (ADD, DELETE) for table in tables]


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
    assert rows, f"fill_every_table must give {table.name} a row"
    row = next((row for row in rows if row.get(action) is not None), rows[0])
    this_row = [column == row[column.name] for column in table.primary_key]
    if action == DELETE:
        tamperer.execute(delete(table).where(*this_row))
    elif action == ADD:
        unique = [each for each in table.constraints if isinstance(each, UniqueConstraint)]
        keys = [each.columns.keys()[-1] for each in (table.primary_key, *unique)]
        tamperer.execute(
            insert(table), {**row, **{key: altered(row[key]) for key in keys if row[key]}}
        )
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


def fill_every_table(desk):
    """One short day, since each edit costs a verification. A new table needs a row here."""
    users.add_user(
        desk.bank, ADMIN, TELLER.name, TELLER.role, TELLER.branch, "a password for tests"
    )
    users.revoke_token(
        desk.bank,
        ADMIN,
        TELLER.name,
        users.issue_token(desk.bank, ADMIN, TELLER.name, "Core").token.id,
    )
    store(desk, TERMS[TERMS.index("[[swap]]") :])
    unfixed = bond(FLOATER, kind=Kind.FLOATING, index="euribor.6m", coupon_pct=())
    with change(desk.bank, TREASURER) as work:
        store_listings(work, Batch([Listing(unfixed, 1_000_000)]))
    desk.buy("C5", 10_000)
    reverse(desk, desk.sell("C1", 5000).trades[0].id)
    controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
    controls.resume(desk.bank, TREASURER, FIXED, "Price confirmed")  # their ids only order them
    gift = Movement(
        ref="G1", kind=MovementKind.TRANSFER, client="C2", to_client="C6", isin=FIXED, nominal=1000
    )
    swap, *_ = valuation_report(desk.bank, TREASURER).swaps
    for operation in MoveHoldings((gift,)), CancelBonds(FIXED, 1000), UnwindSwap(swap.swap.id):
        submit(desk.bank, COMMAND_LINE, operation, "By hand")
    permission = RecordPermission(Seniority.TIER2, "BdI 1", 50_000, date(2026, 12, 31))
    submit(desk.bank, COMMAND_LINE, permission, "Granted")
    calendar.close_today(desk.bank, TREASURER, "Flood")


@pytest.mark.parametrize("share", range(SHARES))
def test_any_edit_to_any_table_is_found(open_desk, share):
    """Every column is edited, and a row added and deleted. PostgreSQL takes a fifth, for speed."""
    ready_made_curve = {
        "zero.riskfree.1y": "3",
        "zero.ois.1y": "3",
        "zero.euribor3m.1y": "3",
        "zero.euribor6m.1y": "3",
    }
    desk = open_desk(
        "verona",
        history=OPTIONS | ready_made_curve,
        fair_value={"days_back": [1]},
        trading={"deadline_days": 1},
    )
    fill_every_table(desk)
    step = SHARES * (1 if desk.url.startswith("sqlite") else 5)
    attempts = edits(RECORDS) + additions_and_deletions(RECORDS)
    assert unnoticed(desk.bank, attempts[share::step]) == []


def test_what_is_unprotected_exists_and_is_in_the_manual():
    manual = (Path(__file__).parents[3] / "docs" / "compliance.md").read_text(encoding="utf-8")
    for name, why in UNPROTECTED.items():
        table, _, column = name.partition(".")
        assert table in TABLES
        assert not column or column in TABLES[table].c
        assert why
        assert f"`{name}`" in manual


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


@pytest.mark.parametrize("preset", PRESETS)
def test_an_honest_history_verifies(open_desk, preset):
    desk = open_desk(preset, **SETTINGS)
    closing_hash = live_ten_days(desk).closing_hash
    assert verify(desk.bank, COMPLIANCE, closing_hash).differences == []
