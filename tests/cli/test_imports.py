import json
import shutil
from datetime import date, time
from pathlib import Path

import pytest

from bex.conventions.clock import SimulatedClock, rome_instant
from bex.files.inbox import InboxFolder
from bex.files.rulebooks import read_rulebook
from bex.services.install.setup import create_bank

TEMPLATES = Path(__file__).parents[2] / "examples" / "templates"
MARKET = TEMPLATES / "market-wide.csv"


@pytest.fixture(autouse=True)
def empty_bank(tmp_path, monkeypatch):
    clock = SimulatedClock(rome_instant(date(2026, 3, 5), time(10)))
    url = f"sqlite:///{tmp_path / 'bex.db'}"
    create_bank(url, clock, "Banca Sintetica", read_rulebook("standard")).close()
    monkeypatch.setenv("BEX_DATABASE_URL", url)
    monkeypatch.setattr("bex.services.install.setup.SystemClock", lambda: clock)


def counts(ran):
    assert ran.code == 0, ran.err
    document = json.loads(ran.out)
    return document["added"], document["corrected"], document["unchanged"]


def test_the_templates_take_an_empty_bank_to_its_first_trades(bex):
    sizes = {"market-wide": 32, "market-long": 5, "basket": 61, "bonds": 4, "clients": 3}
    for name, size in (sizes | {"prices": 3, "holdings": 2, "movements": 3, "orders": 2}).items():
        command = ("import", name.partition("-")[0], TEMPLATES / f"{name}.csv", "--json")
        assert counts(bex(*command, "--dry-run")) == (size, 0, 0)
        first = bex(*command)
        assert counts(first) == (size, 0, 0)
        assert counts(bex(*command)) == (0, 0, size)
    assert [row["status"] for row in json.loads(first.out)["rows"]] == ["filled", "filled"]


def test_the_inbox_template_is_valid(tmp_path):
    shutil.copy(TEMPLATES / "inbox.toml", tmp_path)
    assert InboxFolder(tmp_path).rule_for("btp10-oggi.csv").map == ("Price=btp.10y",)


def test_a_dry_run_says_so(bex):
    ran = bex("import", "market", MARKET, "--dry-run")
    assert ran.out.endswith("32 new, 0 corrected, 0 unchanged.\nDry run: nothing was stored.\n")


def test_each_problem_has_a_line_with_its_place(bex, tmp_path):
    path = tmp_path / "bad.csv"
    path.write_text("date,irs.5y,btp.5y\n2026-03-02,x,2.8\n2026-03-03,2.5,y\n")
    assert bex("import", "market", path, "--json") == (
        2,
        "",
        f"{path}, row 2, column irs.5y: 'x' is not a number\n"
        f"{path}, row 3, column btp.5y: 'y' is not a number\n",
    )


def test_refusals_name_the_flags_that_lift_them(bex, tmp_path):
    bex("import", "market", MARKET)
    path = tmp_path / "late.csv"
    path.write_text("date,Last,Volume\n2026-03-03,2.49,7\n2026-03-04,0.0249,9\n")
    command = ("import", "market", path, "--map", "Last=irs.5y", "--json")
    refused = bex(*command)
    assert refused.code == bex(*command, "--dry-run").code == 2
    assert "--correct and --reason" in refused.err
    assert "--confirm" in refused.err
    assert bex(*command, "--correct", "--confirm").code == 2
    accepted = bex(*command, "--correct", "--reason", "Restated", "--confirm")
    assert counts(accepted) == (1, 1, 0)
    assert accepted.err == f"{path}: ignored: Volume\n"


def test_a_long_import_reports_its_stages(bex, monkeypatch):
    monkeypatch.setattr("bex.cli.imports._LONG_FILE_BYTES", 100)
    stages = bex("import", "market", MARKET).err.splitlines()
    assert stages == [f"Reading {MARKET}", "Checking 32 records", "Storing 32 records"]
