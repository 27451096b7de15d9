"""Writers give up together, no reader waits for one, and no order waits for a large import."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Semaphore
from time import monotonic

from bex.services.imports import large_market, run
from bex.store.engine.database import Database
from tests.desk import ADMIN, TELLER, TREASURER
from tests.faults.served import place
from tests.services.imports.test_large_market import history

WRITERS = 45  # more than the server has threads by default


def test_queued_writers_share_one_deadline(open_desk, open_web, monkeypatch):
    monkeypatch.setenv("BEX_WRITE_WAIT_SECONDS", "1")
    desk = open_desk()
    web = open_web(desk.bank)
    program, admin = web.program(TELLER), web.visitor(ADMIN)

    def write(number):
        if number % 2:
            return place(program, f"k{number}").status_code
        return admin.submit("/admin/users/teller/tokens", label="x").status_code

    with closing(Database(desk.url)) as other, other.writing(), ThreadPoolExecutor(40) as threads:
        started = monotonic()
        assert set(threads.map(write, range(40))) == {503}
        assert monotonic() - started < 15  # one after another, the pages alone would take 20
    assert place(program, "k1").status_code == 201
    assert desk.holding("C1") == 599_000


def test_no_reader_waits_behind_a_queue_of_writers(desk, web, monkeypatch):
    web.enrol(TELLER)
    admin, public, queued = web.visitor(ADMIN), web.visitor(), Semaphore(0)
    queue_until = desk.bank.database._queue_until

    def counted(deadline):
        queued.release()
        return queue_until(deadline)

    def write(_):
        return admin.submit("/admin/users/teller/tokens", label="x").status_code

    monkeypatch.setattr(desk.bank.database, "_queue_until", counted)
    with ThreadPoolExecutor(WRITERS) as threads:
        with desk.bank.database.writing():
            answers = threads.map(write, range(WRITERS))
            assert all(queued.acquire(timeout=20) for _ in range(WRITERS))
            assert public.get("/").status_code == admin.get("/admin/users").status_code == 200
            health = public.get("/healthz").json()
            assert (health["status"], health["writable"]) == ("degraded", False)
        assert set(answers) == {200}
    assert public.get("/healthz").json()["writable"]


def test_orders_are_answered_between_the_slices_of_an_upload(web, monkeypatch):
    teller, answers = web.program(TELLER), []
    monkeypatch.setattr(run, "MOST_VALUES_AT_ONCE", 150)
    monkeypatch.setattr(large_market, "SLICE_VALUES", 100)
    monkeypatch.setattr(
        large_market, "sleep", lambda _: answers.append(place(teller, f"k{len(answers)}"))
    )
    file = {"file": ("history.csv", history())}
    imported = web.program(TREASURER).post("/api/v1/treasury/imports?kind=market", files=file)
    assert imported.json()["added"] == 240
    assert [answer.status_code for answer in answers] == [201] * 3
