"""`bex verify` and `bex export`."""

import csv
import io
import json
import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

from bex.services import public
from tests.desk import FIXED, IBAN, STEP, ZERO, Desk
from tests.history import reverse


@pytest.fixture
def named_desk(open_desk, database_url, monkeypatch):
    monkeypatch.setenv("BEX_DATABASE_URL", database_url)
    return open_desk(trading={"fee_eur": 5})


@pytest.fixture
def file_desk(tmp_path, monkeypatch):
    url = f"sqlite:///{tmp_path / 'bex.db'}"
    monkeypatch.setenv("BEX_DATABASE_URL", url)
    with Desk(url=url) as desk:
        yield desk


def rows_of(ran):
    assert ran.code == 0, ran.err
    return list(csv.DictReader(io.StringIO(ran.out)))


def test_verify_exits_0_then_1_and_2_for_bad_input(bex, file_desk, tmp_path):
    file_desk.buy("C5", 10_000)
    file_desk.next_day()
    published = public.day_report(file_desk.bank).closing_hash
    passed = bex("verify", "--closing-hash", published, "--json")
    document = json.loads(passed.out)
    assert (passed.code, document["ok"], document["closing_day"]) == (0, True, "2026-03-09")
    assert document["counts"]["trades"] == 1
    assert bex("verify").out.startswith("Verified: nothing differs.")
    assert bex("verify", "--closing-hash", "0" * 64).code == 1
    assert bex("verify", "--closing-hash", "0").code == 2

    with closing(sqlite3.connect(tmp_path / "bex.db")) as behind_its_back, behind_its_back:
        behind_its_back.execute("UPDATE orders SET operator = 'teller2'")
    failed = bex("verify")
    assert failed.code == 1
    assert "orders[1]: operator is teller2, but the journal says teller" in failed.out
    assert json.loads(bex("verify", "--json").out)["difference"]["check"] == "records"


def test_the_cash_file_balances_and_only_a_closed_day_has_one(bex, named_desk):
    (purchase,) = named_desk.buy("C5", 10_000).trades
    (sale,) = named_desk.sell("C1", 20_000).trades
    named_desk.next_day(days=3)
    early = bex("export", "cash", "--date", "2026-03-12")
    assert (early.code, early.out) == (2, "")
    assert "has not closed" in early.err

    named_desk.next_day()
    rows = rows_of(bex("export", "cash", "--format", "csv"))
    assert [(r["client"], r["iban"], Decimal(r["amount"])) for r in rows if r["client"]] == [
        ("C5", IBAN, -purchase.total),
        ("C1", IBAN, sale.total),
    ]
    assert [r["amount"] for r in rows if r["account"] == "fees"] == ["5.00", "5.00"]
    assert sum(Decimal(r["amount"]) for r in rows) == 0
    assert {r["booking_date"] for r in rows} == {"2026-03-12"}
    assert rows_of(bex("export", "cash", "--date", "2026-03-11", "--format", "csv")) == []


def test_the_registers(bex, named_desk):
    def export(*arguments):
        return rows_of(bex("export", *arguments, "--format", "csv"))

    (trade,) = named_desk.buy("C5", 10_000).trades
    named_desk.buy("C5", 1500)
    named_desk.sell("C3", 2000, STEP)
    reverse(named_desk, trade.id)
    (row,) = export("trades", "--client", "C5", "--from", "2026-03-09")
    assert (row["total"], row["reversed"]) == (str(trade.total), "true")
    assert [r["reason"] for r in export("orders", "--status", "rejected")] == ["bad_lot"]
    assert [r["kind"] for r in export("journal", "--subject", "order:2")] == [
        "order.placed",
        "order.rejected",
    ]
    assert [r["nominal"] for r in export("holdings")] == ["600000", "400000", "4998000", "100000"]
    findings = export("exceptions", "--to", "2026-03-31")
    assert [(each["kind"], each["trade_ids"]) for each in findings] == [
        ("reversal", "1"),
        *[("opening_holding", "")] * 4,
    ]


def test_files_are_for_italian_excel_unless_asked_otherwise(bex, file_desk, tmp_path):
    (trade,) = file_desk.buy("C5", 10_000).trades
    folder = tmp_path / "out"
    folder.mkdir()
    assert bex("export", "trades", "-o", folder).code == 0
    assert bex("export", "trades", "-o", folder / "t.xlsx").code == 0
    assert sorted(path.name for path in folder.iterdir()) == ["t.xlsx", "trades.csv"]
    assert f";{trade.total};".replace(".", ",") in (folder / "trades.csv").read_text("utf-8-sig")
    header, row = CalamineWorkbook.from_path(folder / "t.xlsx").get_sheet_by_index(0).to_python()
    assert row[header.index("total")] == float(trade.total)

    nowhere = bex("export", "trades", "-o", folder / "missing" / "t.csv")
    assert (nowhere.code, "cannot be written" in nowhere.err) == (2, True)
    assert bex("export", "trades", "--from", "yesterday").code == 2


def test_the_yearly_check(bex, file_desk, tmp_path):
    fair = {isin: [*file_desk.fair_values(isin).values()][-1] for isin in (FIXED, STEP)}
    outside = tmp_path / "prezzi.csv"
    lines = [
        "Codice ISIN;Data;Corso secco",
        f"{FIXED};08/03/2026;{fair[FIXED] - Decimal('0.50')}",  # a Sunday
        f"{STEP};06/03/2026;{fair[STEP] + Decimal('0.5001')}",
        f"{STEP};31/12/2025;99.5",
        "IT0005210650;06/03/2026;99.5",
    ]
    outside.write_text("\n".join(lines).replace(".", ","))
    ran = bex("export", "price-check", outside, "--format", "csv")
    assert [(r["verdict"], r["difference_bp"], r["fair_value_date"]) for r in rows_of(ran)] == [
        ("beyond", "-50.01", "2026-03-06"),
        ("no_fair_value", "", ""),
        ("not_listed", "", ""),
        ("within", "50.00", "2026-03-06"),
    ]
    assert "bonds without an outside price: 1" in ran.err
    assert "beyond: 2" in bex("export", "price-check", outside, "--tolerance-bp", "10").err
    for nonsense in ("ten", "-1", "NaN"):
        assert bex("export", "price-check", outside, f"--tolerance-bp={nonsense}").code == 2

    outside.write_text("isin,date,price\n")
    assert "no prices" in bex("export", "price-check", outside).err
    outside.write_text(f"isin,price\n{ZERO},0\n")
    assert "date is missing" in bex("export", "price-check", outside).err
    refused = bex("export", "price-check", outside, "--date", "2026-03-06")
    assert "row 2, column price: a price must be above zero" in refused.err
