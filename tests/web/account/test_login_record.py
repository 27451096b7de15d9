from contextlib import closing, contextmanager
from datetime import timedelta
from unittest import mock

import pytest

from bex.services.access import logins
from bex.services.access.login_record import journal_logins
from bex.services.access.users import Unauthenticated
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.verification.run import verify
from bex.store.access import sessions
from bex.store.engine.database import Database
from tests.desk import COMPLIANCE, TELLER
from tests.web.harness import PASSWORD


def on_record(web, **search):
    found = web.program(COMPLIANCE).get("/api/v1/compliance/journal", params=search).json()
    return [each for each in reversed(found["entries"]) if each["kind"].startswith("login.")]


@contextmanager
def another_writer(desk):
    with closing(Database(desk.url)) as other, other.writing():
        yield


def test_compliance_sees_logins_and_failures_but_no_mistyped_password(quick_web):
    visitor = quick_web.visitor(TELLER)
    visitor.submit("/login", name="my-secret-password", password="teller")
    for _ in range(9):
        visitor.submit("/login", name="teller", password="wrong")
    entries = on_record(quick_web)
    assert [(each["kind"], each["subject"], each["actor"]) for each in entries] == [
        ("login.succeeded", "login:teller", "(login)"),
        ("login.failed", "login:", "(login)"),
        *[("login.failed", "login:teller", "(login)")] * 6,
    ]
    causes = ["unknown_user", *["wrong_password"] * 5, "throttled"]
    assert all(cause in each["payload"] for cause, each in zip(causes, entries[1:], strict=True))
    assert all("127.0.0.1" in each["payload"] for each in entries)
    assert "my-secret" not in str(entries)
    assert verify(quick_web.bank, COMMAND_LINE).ok


def test_logins_and_pages_wait_for_no_writer_and_are_journalled_once_afterwards(desk, web):
    web.enrol(TELLER)
    with another_writer(desk):
        teller = web.visitor(TELLER)
        for _ in range(2):  # the second is in time only if the first was noted
            web.wall_clock.advance_to(web.wall_clock.now() + timedelta(minutes=20))
            assert teller.get("/branch/orders").status_code == 200
        assert teller.submit("/login", name="teller", password=PASSWORD * 2).status_code == 401
        assert "You have logged out" in teller.submit("/logout").text
    assert on_record(web) == []
    dying_half_way = mock.patch.object(sessions, "forget_logins", side_effect=SystemExit)
    with dying_half_way, pytest.raises(SystemExit):
        journal_logins(desk.bank)
    journal_logins(desk.bank)
    assert [each["kind"] for each in on_record(web)] == ["login.succeeded", "login.failed"]


def test_a_login_or_a_block_from_a_clock_that_was_ahead_does_not_last(quick_web):
    quick_web.enrol(TELLER)
    bank, now = quick_web.bank, quick_web.wall_clock.now()
    ahead = now + timedelta(days=14)
    login = logins.log_in(bank, "teller", PASSWORD, "desk", ahead)
    for _ in range(5):
        with pytest.raises(Unauthenticated):
            logins.log_in(bank, "teller", "wrong", "desk", ahead)
    assert logins.session_actor(bank, login.secret, now) is None
    assert logins.log_in(bank, "teller", PASSWORD, "desk", now).actor == TELLER
