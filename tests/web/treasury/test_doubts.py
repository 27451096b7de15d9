"""Retiring a series and solving a spread again: on the page, in the API and on the command line."""

import json
from decimal import Decimal

import pytest

from bex.circuit.orders import Side
from bex.conventions.clock import SystemClock
from tests.desk import COMPLIANCE, SECOND_TREASURER, TREASURER, Desk
from tests.services.valuation.test_wrong_prices import OTHER, quote, traded_on_a_mistyped_close
from tests.web.harness import text_of

MISSING = [{"series": "irs.10y", "last_date": "2026-03-10"}]
RIGHT_ASK = Decimal("100.50")


@pytest.fixture
def doubted(tmp_path):
    with Desk(url=f"sqlite:///{tmp_path}/bex.db") as desk:
        traded_on_a_mistyped_close(desk)
        desk.next_day({"irs.10y": None})
        yield desk


def test_on_the_page(doubted, open_web):
    web = open_web(doubted.bank)
    treasurer = web.visitor(TREASURER)
    assert "quoted on a spread in doubt" in text_of(treasurer.get("/treasury"))
    read_only = text_of(web.visitor(COMPLIANCE).get("/treasury/doubts"))
    assert "101.71 100.50" in read_only
    assert "Propose" not in read_only

    unknown = treasurer.submit("/treasury/doubts/retire", series="irs.10y, swap", reason="Ended")
    assert "'swap' is not a known series" in text_of(unknown)
    retired = treasurer.submit("/treasury/doubts/retire", series="irs.10y", reason="Ended")
    assert "The closes in use lack no series" in text_of(retired)

    proposed = treasurer.submit(f"/treasury/doubts/{OTHER}/solve", reason="Mistyped")
    assert f"Solve the spread of {OTHER} again" in text_of(proposed)
    assert "awaits a second person" in text_of(treasurer.get("/treasury/doubts"))
    web.visitor(SECOND_TREASURER).submit("/treasury/approvals/1/approve")
    assert "No spread is in doubt" in text_of(treasurer.get("/treasury/doubts"))


def test_in_the_api(doubted, open_web):
    web, root = open_web(doubted.bank), "/api/v1/treasury"
    program = web.program(TREASURER)
    found = program.get(f"{root}/doubts").json()
    assert found["missing_series"] == MISSING
    assert found["spreads"][0]["trades"] == [
        {"id": 1, "price": "101.71", "right_price": "100.50", "client_gain_eur": "-121.00"}
    ]
    body = {"series": ["irs.10y"], "reason": "Ended"}
    assert web.program(COMPLIANCE).post(f"{root}/series/retire", json=body).status_code == 403
    assert program.post(f"{root}/series/retire", json=body).json() == MISSING

    proposed = program.post(f"{root}/bonds/{OTHER}/solve-spread", json={"reason": "Mistyped"})
    assert proposed.status_code == 202
    web.program(SECOND_TREASURER).post(f"{root}/approvals/{proposed.json()['id']}/approve")
    assert program.get(f"{root}/doubts").json() == {"missing_series": [], "spreads": []}
    assert quote(doubted, side=Side.BUY).price == RIGHT_ASK


def test_on_the_command_line(doubted, bex, monkeypatch):
    monkeypatch.setenv("BEX_DATABASE_URL", doubted.url)
    monkeypatch.setattr(SystemClock, "now", lambda _: doubted.clock.now())
    assert json.loads(bex("doubts", "show", "--json").out)["missing_series"] == MISSING
    assert "-121.00" in bex("doubts", "show").out
    assert bex("doubts", "retire-series", "irs.10y", "--reason", "Ended").code == 0
    assert bex("doubts", "solve-spread", OTHER, "--reason", "Mistyped").code == 0
    assert "No series is missing, and no spread" in bex("doubts", "show").out
    assert quote(doubted, side=Side.BUY).price == RIGHT_ASK
    assert bex("verify").code == 0
