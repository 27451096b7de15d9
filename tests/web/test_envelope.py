"""What holds for every request: headers, limits, errors, language and the log."""

import logging
from contextlib import contextmanager

import pytest

from bex.conventions.errors import Message
from bex.store.engine.database import DatabaseUnavailable
from bex.web.i18n import preferred_language
from bex.web.routers import MAX_BODY_BYTES, public_api
from bex.web.site import Area
from tests.desk import TELLER
from tests.web.harness import PASSWORD, text_of


@pytest.mark.parametrize("path", ["/", "/nowhere", "/healthz", "/static/bex.css", "/branch"])
def test_every_answer_has_a_strict_content_security_policy(quick_web, path):
    headers = quick_web.visitor().get(path).headers
    assert headers["content-security-policy"].startswith("default-src 'none'")
    assert "unsafe" not in headers["content-security-policy"]
    assert headers["x-content-type-options"] == "nosniff"


@pytest.mark.parametrize(
    ("method", "path", "status", "reason"),
    [
        ("GET", "/api/v1/nothing", 404, "not_found"),
        ("DELETE", "/api/v1/public/quotes", 405, "method_not_allowed"),
        ("GET", "/api/v1/public/trades?date=yesterday", 422, "bad_input"),
        ("GET", "/api/v1/clients?search=a%00b", 422, "bad_input"),
        ("GET", f"/api/v1/orders/{10**30}", 404, "not_found"),
        ("GET", f"/api/v1/orders/{'9' * 5000}", 414, "too_large"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_request_gets_a_reason_code(quick_web, method, path, status, reason):
    response = quick_web.program(TELLER).request(method, path)
    assert (response.status_code, response.json()["reason"]) == (status, reason)


def test_a_page_that_is_not_there_keeps_the_users_navigation(quick_web):
    response = quick_web.visitor(TELLER).get("/nowhere")
    assert response.status_code == 404
    assert "New order" in text_of(response)


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_the_limit_is_refused(quick_web, chunked):
    body = b" " * (MAX_BODY_BYTES + 1)
    for client, path in (
        (quick_web.program(TELLER), "/api/v1/orders/preview"),
        (quick_web.visitor(), "/login"),
    ):
        response = client.post(
            path,
            content=iter([body]) if chunked else body,
            headers={"Content-Type": "application/x-www-form-urlencoded"},
        )
        assert response.status_code == 413
        assert "too_large" in response.text


def test_an_outage_is_a_503_that_does_not_name_the_database(quick_web, monkeypatch):
    teller = quick_web.visitor(TELLER)

    @contextmanager
    def unreachable():
        raise DatabaseUnavailable(Message("{code}", code="db.internal refused"))
        yield

    monkeypatch.setattr(quick_web.bank.database, "reading", unreachable)
    for path in ("/healthz", "/", "/branch"):
        response = teller.get(path)
        assert response.status_code == 503
        assert "database_unavailable" in response.text
        assert "db.internal" not in response.text


def test_a_bug_shows_no_traceback(quick_desk, open_web):
    router = public_api("/api/v1")
    router.get("/bug")(lambda: {}["internal detail"])
    response = open_web(quick_desk.bank, Area([router])).visitor().get("/api/v1/bug")
    assert (response.status_code, response.json()["reason"]) == (500, "internal_error")
    assert "internal detail" not in response.text


def test_the_log_names_the_user_but_no_secret_and_no_search(quick_web, caplog):
    with caplog.at_level(logging.INFO, "bex"):
        teller, program = quick_web.visitor(TELLER), quick_web.program(TELLER)
        teller.get("/branch/clients?text=Surname")
        program.get("/api/v1/orders")
        program.get("/healthz")  # a request is logged after its answer, so the others now are
    lines = [record.facts for record in caplog.records if record.name == "bex.access"]
    assert ("/branch/clients", 200, "teller") in [
        (f["path"], f["status"], f["user"]) for f in lines
    ]
    token = program.headers["authorization"].split()[1]
    for secret in (PASSWORD, "Surname", token, teller.cookies["bex_session"]):
        assert secret not in str(lines)


@pytest.mark.parametrize(
    ("header", "language"),
    [
        ("it-IT,it;q=0.9,en;q=0.8", "it"),
        ("en-GB,en;q=0.9,it;q=0.8", "en"),
        ("de, it;q=0.5, en;q=0.4", "it"),
        ("en;q=0.1,it", "it"),
        ("it;q=0,en;q=x", "en"),
        ("de", "en"),
        ("*", "default"),
        ("", "default"),
    ],
)
def test_the_language_is_the_browsers(header, language):
    assert preferred_language(header, "default") == language


def test_the_language_switch_overrides_the_browser_and_is_remembered(quick_web):
    visitor = quick_web.visitor(language="it")
    assert "Denaro" in visitor.get("/").text
    switched = visitor.get("/?lang=en")
    assert switched.headers["cache-control"] == "no-store"  # it sets a cookie
    assert '<html lang="en">' in switched.text
    assert '<html lang="en">' in visitor.get("/state").text
