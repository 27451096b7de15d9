from datetime import timedelta

import pytest

from bex.services.access import logins, users
from bex.services.access.logins import IDLE_TIMEOUT, LONGEST_SESSION, THROTTLE_WINDOW, Throttled
from bex.services.access.users import Unauthenticated
from bex.services.kernel.actors import COMMAND_LINE, Role
from tests.desk import TELLER
from tests.web.harness import PASSWORD, Visitor, hidden_fields, text_of

NEW_PASSWORD = "another long password"


def log_in(visitor, password=PASSWORD, name="teller", **more):
    return visitor.submit("/login", name=name, password=password, follow_redirects=False, **more)


def is_logged_in(visitor):
    return visitor.get("/account").status_code == 200


def wait(web, span):
    web.wall_clock.advance_to(web.wall_clock.now() + span)


def test_a_new_bank_has_no_user_to_log_in_as(quick_web):
    assert users.list_accounts(quick_web.bank, COMMAND_LINE) == []
    assert log_in(quick_web.visitor(), "admin", "admin").status_code == 401


def test_a_wrong_name_and_a_wrong_password_look_the_same(web):
    web.enrol(TELLER)
    users.add_user(web.bank, COMMAND_LINE, "system", Role.TREASURY, None, None)
    tries = [("teller", "wrong"), ("nobody", PASSWORD), ("system", ""), ("\0", "\0")]
    answers = [log_in(web.visitor(), password, name) for name, password in tries]
    assert {answer.status_code for answer in answers} == {401}
    assert len({text_of(answer) for answer in answers}) == 1


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/branch/orders?day=2026-03-09", "/branch/orders?day=2026-03-09"),
        ("", "/branch"),
        ("//elsewhere.example", "/branch"),
        ("/\\elsewhere.example", "/branch"),
        ("https://elsewhere.example", "/branch"),
    ],
)
def test_a_login_leads_back_to_a_page_of_ours_only(quick_web, wanted, reached):
    quick_web.enrol(TELLER)
    assert log_in(quick_web.visitor(), name=" Teller ", next=wanted).headers["location"] == reached


@pytest.mark.parametrize("behind_tls", [False, True])
def test_the_cookie_is_hidden_from_scripts_and_secure_behind_tls(quick_web, behind_tls):
    quick_web.enrol(TELLER)
    visitor = quick_web.visitor()
    form = hidden_fields(visitor.get("/login")) | {"name": "teller", "password": PASSWORD}
    headers = {"X-Forwarded-Proto": "https"} if behind_tls else {}
    cookie = visitor.post("/login", data=form, headers=headers).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    assert ("; Secure" in cookie) == behind_tls


def test_a_form_sent_from_another_site_is_refused_even_with_its_token(quick_web):
    teller = quick_web.visitor(TELLER)
    form = hidden_fields(teller.get("/account"))
    assert teller.post(
        "/logout", data=form, headers={"Sec-Fetch-Site": "cross-site"}
    ).is_client_error
    assert is_logged_in(teller)


def test_logging_out_ends_the_session_on_the_server(web):
    teller = web.visitor(TELLER)
    with Visitor(web.url, cookies=dict(teller.cookies)) as copy:
        assert is_logged_in(copy)
        assert "You have logged out" in teller.submit("/logout").text
        assert not is_logged_in(copy)


def test_a_session_ends_when_idle(web):
    teller = web.visitor(TELLER)
    for _ in range(2):
        wait(web, IDLE_TIMEOUT)
        assert is_logged_in(teller)
    wait(web, IDLE_TIMEOUT + timedelta(seconds=1))
    assert "nothing was changed" in teller.submit("/branch/clients/new").text


def test_a_busy_session_ends_too(quick_web):
    teller = quick_web.visitor(TELLER)
    for _ in range(LONGEST_SESSION // IDLE_TIMEOUT):
        wait(quick_web, IDLE_TIMEOUT)
        assert is_logged_in(teller)
    wait(quick_web, timedelta(seconds=1))
    assert not is_logged_in(teller)


def test_a_session_is_shared_by_every_server_of_the_database(desk, web, open_web):
    teller = web.visitor(TELLER)
    open_web(desk.bank)
    assert is_logged_in(teller)


def test_five_failures_block_even_the_right_password_for_a_while(web):
    web.enrol(TELLER)
    visitor = web.visitor()
    assert [log_in(visitor, "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert log_in(visitor).status_code == 429
    wait(web, THROTTLE_WINDOW)
    assert log_in(visitor).status_code == 303


def test_a_stranger_needs_several_addresses_to_lock_a_user_out(quick_web):
    quick_web.enrol(TELLER)

    def attempt(password, address):
        return logins.log_in(
            quick_web.bank, "teller", password, address, quick_web.wall_clock.now()
        )

    def fail(addresses):
        for address in addresses * 5:
            with pytest.raises(Unauthenticated):
                attempt("wrong", address)

    fail(["a"])
    assert attempt(PASSWORD, "desk").actor == TELLER
    fail(["a", "b", "c", "d"])
    with pytest.raises(Throttled):
        attempt(PASSWORD, "desk")
    users.set_password(quick_web.bank, COMMAND_LINE, "teller", NEW_PASSWORD)
    assert attempt(NEW_PASSWORD, "desk").actor == TELLER


def test_changing_ones_password_ends_the_other_logins(web):
    here, elsewhere = web.visitor(TELLER), web.visitor(TELLER)
    form = {"current_password": PASSWORD, "password": NEW_PASSWORD, "repeated": NEW_PASSWORD}
    for mistake, complaint in (
        ({"current_password": "wrong"}, "not your current password"),
        ({"repeated": "something else"}, "The two passwords differ"),
        ({"password": "short", "repeated": "short"}, "from 12 to 256 characters"),
    ):
        refused = here.submit("/account", form | mistake)
        assert complaint in refused.text
        assert NEW_PASSWORD not in refused.text
    assert "Your password is changed" in here.submit("/account", form).text
    assert (is_logged_in(here), is_logged_in(elsewhere)) == (True, False)
    assert log_in(elsewhere).status_code == 401
    assert log_in(elsewhere, NEW_PASSWORD).status_code == 303
