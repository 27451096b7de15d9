import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from decimal import Decimal

import pytest

from bex.conventions.errors import InputError
from bex.files.inbox import InboxFolder
from bex.services.imports.inbox import process_inbox, recent_arrivals
from bex.services.install.setup import open_bank
from tests.desk import MONDAY, TREASURER
from tests.services.imports.helpers import stored

GOOD = "date,euribor.3m\n2026-03-09,3.01\n"


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def drop(desk, inbox):
    def write(name, content, seconds_ago=60):
        (inbox / name).write_text(content)
        written = desk.clock.now().timestamp() - seconds_ago
        os.utime(inbox / name, (written, written))

    return write


def outcomes(desk):
    arrivals = reversed(recent_arrivals(desk.bank, TREASURER))
    return [(each.name, each.code or tuple(each.stored)) for each in arrivals]


def test_good_files_go_in_and_the_rest_are_set_aside_with_their_reason(desk, inbox, drop):
    drop("broken.csv", "date,irs.5y\n2026-03-09,abc\n", 400)
    drop("tick.csv", "date,irs.5y\n2026-03-09,0.0\n", 300)
    drop("restated.csv", "date,irs.5y\n2026-03-06,2.81\n", 200)
    drop("good.csv", GOOD, 100)
    process_inbox(desk.bank, inbox)
    assert outcomes(desk) == [
        ("broken.csv", "bad_input"),
        ("tick.csv", "needs_confirmation"),
        ("restated.csv", "correction_needs_reason"),
        ("good.csv", (1, 0, 0)),
    ]
    *_, broken = arrivals = recent_arrivals(desk.bank, TREASURER)
    assert str(broken.problems[0]) == "broken.csv, row 2, column irs.5y: 'abc' is not a number"
    kept = {str(path.relative_to(inbox)) for path in inbox.rglob("*.csv")}
    assert kept == {each.kept_as for each in arrivals}
    assert stored(desk, "irs.5y", MONDAY) is None


def test_files_still_being_written_are_left_alone(desk, inbox, drop):
    drop("fresh.csv", GOOD, 59)
    drop("slow.csv.part", GOOD)
    drop("~$open.xlsx", "")
    process_inbox(desk.bank, inbox)
    assert outcomes(desk) == []
    desk.at("10:01")
    process_inbox(desk.bank, inbox)
    assert outcomes(desk) == [("fresh.csv", (1, 0, 0))]


def test_rules_say_how_each_file_is_read(desk, inbox, drop):
    rules = """
        [[files]]
        pattern = "bbb*"
        map = ["credit.bbb"]
        unit = "percent"
        date_order = "mdy"

        [[files]]
        pattern = "clienti*"
        kind = "clients"
    """
    drop("inbox.toml", rules)
    drop("BBB.csv", "DATE,X1\n03/09/2026,1.42\n", 90)
    drop("clienti.csv", "code,name\nC9,Cliente 009\n")
    process_inbox(desk.bank, inbox)
    assert outcomes(desk) == [("BBB.csv", (1, 0, 0)), ("clienti.csv", (1, 0, 0))]
    assert stored(desk, "credit.bbb", MONDAY) == Decimal(142)


def test_a_crash_after_the_commit_does_not_import_or_record_twice(desk, inbox, drop, monkeypatch):
    drop("good.csv", GOOD)
    with monkeypatch.context() as patch:
        patch.setattr(InboxFolder, "put_away", lambda *_: None)
        process_inbox(desk.bank, inbox)
    process_inbox(desk.bank, inbox)
    assert outcomes(desk) == [("good.csv", (1, 0, 0))]
    assert [path.parent.name for path in inbox.rglob("*.csv")] == ["imported"]


def test_a_file_that_trips_a_bug_does_not_hold_up_the_next(desk, inbox, drop, monkeypatch, caplog):
    drop("first.csv", GOOD, 90)
    drop("second.csv", "date,euribor.3m\n2026-03-06,3.00\n")  # has nothing to revalue
    monkeypatch.setattr("bex.services.valuation.market_data.revalue_from", lambda *_: 1 / 0)
    process_inbox(desk.bank, inbox)
    assert outcomes(desk) == [("first.csv", "internal_error"), ("second.csv", (0, 0, 1))]
    assert stored(desk, "euribor.3m", MONDAY) is None
    assert "ZeroDivisionError" in caplog.text


def test_two_workers_take_each_file_once(desk, inbox, drop):
    for years in range(11, 17):
        drop(f"{years}.csv", f"date,irs.{years}y\n2026-03-09,3.1\n")
    with closing(open_bank(desk.url, desk.clock)) as second, ThreadPoolExecutor() as pool:
        list(pool.map(process_inbox, [desk.bank, second], [inbox, inbox]))
    assert sorted(outcomes(desk)) == [(f"{years}.csv", (1, 0, 0)) for years in range(11, 17)]


def test_a_missing_folder_is_named(desk, inbox):
    with pytest.raises(InputError, match="gone cannot be used"):
        process_inbox(desk.bank, inbox / "gone")
