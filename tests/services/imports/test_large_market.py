"""A file too large for one transaction. Here a few hundred values are that, in slices of 100."""

import gc
import os
import sys
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal

import pytest
from sqlalchemy import delete, func, select
from sqlalchemy.exc import DBAPIError

from bex.conventions.errors import Refusal
from bex.files.source import Source
from bex.services.imports import large_market, run, uploads
from bex.services.imports.inbox import process_inbox, recent_arrivals
from bex.services.imports.plans import FileKind
from bex.services.install.health import check_health
from bex.services.verification.run import verify
from bex.store.intake import market_drafts
from bex.store.tables.market import market_values
from tests.desk import COMPLIANCE, MONDAY, TREASURER, Desk, closes
from tests.services.imports.helpers import head, load, refused, stored

LONG_AGO = [MONDAY - timedelta(days=400 + back) for back in range(10)]


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def _small_slices(monkeypatch):
    monkeypatch.setattr(run, "MOST_VALUES_AT_ONCE", 150)
    monkeypatch.setattr(large_market, "SLICE_VALUES", 100)


@pytest.fixture
def between_slices(monkeypatch):
    """A list of things to do, one in each of the pauses that the import leaves for others."""
    jobs = []
    monkeypatch.setattr(large_market, "sleep", lambda _: jobs and jobs.pop(0)())
    yield jobs
    assert not jobs


@contextmanager
def killed_at(monkeypatch, name):
    def die(*_):
        raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):  # noqa: PT012
        patch.setattr(large_market, name, die)
        if name == "sleep":
            patch.setattr(large_market._DraftOwner, "settle", die)
        yield


def history(days=LONG_AGO, changes=None):
    rows = (f"{day},{series},{value}" for on in days for day, series, value in closes(on, changes))
    return "\n".join(["date,series,value", *rows])


def left_behind(desk):
    with desk.bank.read() as view:
        count = view.connection.scalar(select(func.count()).select_from(market_values))
        return count, market_drafts.find(view.connection)


def test_orders_and_small_files_go_on_meanwhile_and_see_none_of_it(desk, between_slices):
    def trade():
        assert desk.sell("C1", 1000).trades
        assert stored(desk, "irs.5y", min(LONG_AGO)) is None
        assert check_health(desk.bank).market_data_date < MONDAY
        assert verify(desk.bank, COMPLIANCE).ok

    small = f"date,series,value\n{MONDAY - timedelta(days=100)},irs.5y,2.8"
    between_slices += [trade, lambda: load(desk, "market", small), trade]
    report = load(desk, "market", history([*LONG_AGO, MONDAY]))
    assert tuple(report.stored) == (264, 0, 0)
    assert stored(desk, "irs.5y", min(LONG_AGO)) == Decimal("2.80")
    assert MONDAY in desk.fair_values()
    assert left_behind(desk) == (240 + 264 + 1, None)
    assert tuple(load(desk, "market", history()).stored) == (0, 0, 240)
    desk.next_day()
    assert verify(desk.bank, COMPLIANCE).ok
    with pytest.raises(DBAPIError, match="append-only"), desk.bank.database.writing() as connection:
        connection.execute(delete(market_values).where(market_values.c.day == min(LONG_AGO)))


def test_an_upload_is_kept_without_the_writers_lock(desk):
    source = Source("history.csv", history().encode())
    with desk.bank.database.writing(), desk.bank.logins.writing():
        token = uploads.hold(desk.bank, TREASURER, FileKind.MARKET, source)
        assert uploads.held(desk.bank, TREASURER, token).source.content == source.content
        uploads.release(desk.bank, TREASURER, token)


def test_no_long_garbage_collection_stops_the_other_threads_meanwhile(desk, between_slices):
    def allocate():
        long_ones = [each["collections"] for each in gc.get_stats()[1:]]
        assert len([[] for _ in range(100_000)]) == 100_000
        assert [each["collections"] for each in gc.get_stats()[1:]] == long_ones

    usual = gc.get_threshold(), sys.getswitchinterval()
    small = f"date,series,value\n{MONDAY - timedelta(days=100)},irs.5y,2.8"
    between_slices += [lambda: load(desk, "market", small), allocate]
    load(desk, "market", history())
    assert (gc.get_threshold(), sys.getswitchinterval()) == usual


def test_a_preview_and_a_refusal_leave_nothing(desk):
    before = head(desk), left_behind(desk)
    assert tuple(load(desk, "market", history(), preview=True).stored) == (240, 0, 0)
    correcting = history([*LONG_AGO, MONDAY - timedelta(days=3)], {"irs.5y": "2.81"})
    assert refused(desk, "market", correcting).code == "correction_needs_reason"
    assert (head(desk), left_behind(desk)) == before


def test_a_value_that_another_import_stores_meanwhile_is_not_overwritten(desk, between_slices):
    between_slices.append(lambda: desk.load(closes(LONG_AGO[0], {"irs.5y": "2.81"})))
    with pytest.raises(Refusal, match=r"is stored as 2\.81"):
        load(desk, "market", history())
    assert left_behind(desk) == (240 + 24, None)
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_killed_import_stores_nothing_and_is_cleared_away(desk, monkeypatch):
    before = head(desk), left_behind(desk)
    with killed_at(monkeypatch, "sleep"):
        load(desk, "market", history())
    large_market.settle_abandoned_draft(desk.bank)  # too soon to tell
    assert left_behind(desk)[0] == 240 + 100
    assert stored(desk, "irs.5y", min(LONG_AGO)) is None
    assert verify(desk.bank, COMPLIANCE).ok
    monkeypatch.setattr(large_market, "ABANDONED_AFTER", timedelta(0))
    large_market.settle_abandoned_draft(desk.bank)
    assert (head(desk), left_behind(desk)) == before


def test_an_import_that_is_given_up_for_lost_starts_again(desk, between_slices, monkeypatch):
    monkeypatch.setattr(large_market, "ABANDONED_AFTER", timedelta(0))
    between_slices.append(lambda: large_market.settle_abandoned_draft(desk.bank))
    assert tuple(load(desk, "market", history()).stored) == (240, 0, 0)
    assert left_behind(desk) == (480, None)
    assert verify(desk.bank, COMPLIANCE).ok


def test_past_days_get_the_values_of_one_transaction_even_after_a_kill(tmp_path, monkeypatch):
    with Desk(url=f"sqlite:///{tmp_path}/bex.db") as desk, Desk() as at_once:
        days = list(desk.rules.calendar.business_days(MONDAY, MONDAY + timedelta(days=15)))
        corrected = history(days, {"irs.5y": "2.83"})
        for each in (desk, at_once):
            each.next_day(days=len(days))
        load(at_once, "market", corrected, correction_reason="Restated")
        with killed_at(monkeypatch, "value_day"):
            load(desk, "market", corrected, correction_reason="Restated")
        assert desk.fair_values()[MONDAY] != at_once.fair_values()[MONDAY]
        assert desk.sell("C1", 1000).trades[0].price == at_once.sell("C1", 1000).trades[0].price
        monkeypatch.setattr(large_market, "ABANDONED_AFTER", timedelta(0))
        large_market.settle_abandoned_draft(desk.bank)
        assert desk.fair_values() == at_once.fair_values()
        assert left_behind(desk) == left_behind(at_once)
        assert verify(desk.bank, COMPLIANCE).ok


def test_the_inbox_takes_one_too(tmp_path, between_slices):
    (inbox := tmp_path / "inbox").mkdir()
    (inbox / "history.csv").write_text(history())
    os.utime(inbox / "history.csv", (0, 0))
    with Desk(url=f"sqlite:///{tmp_path}/bex.db") as desk:
        between_slices.append(lambda: desk.sell("C1", 1000))
        process_inbox(desk.bank, inbox)
        assert [tuple(each.stored) for each in recent_arrivals(desk.bank, TREASURER)] == [
            (240, 0, 0)
        ]
