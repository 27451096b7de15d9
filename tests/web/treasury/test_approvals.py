"""The one list of proposals, on its page and in the API."""

import re
from datetime import timedelta

from bex.services.trading.reversals import propose_reversal
from bex.services.treasury.rulebooks import propose_rulebook
from tests.desk import ADMIN, COMPLIANCE, SECOND_TREASURER, TREASURER, rulebook
from tests.web.harness import Visitor, text_of

APPROVALS = "/api/v1/treasury/approvals"


def test_reversals_and_rulebooks_wait_in_one_list(desk, web):
    desk.sell("C1", 1000)
    propose_reversal(desk.bank, TREASURER, 1, "Cliente sbagliato")
    dearer, later = rulebook(trading={"fee_eur": 9}), desk.today + timedelta(days=7)
    propose_rulebook(desk.bank, TREASURER, dearer, None, later, "Nuova commissione")
    first, second = web.program(COMPLIANCE).get(APPROVALS).json()
    assert (first["kind"], second["kind"]) == ("reversal", "rulebook")
    assert second["details"] == ["trading.fee_eur: from 0 to 9"]
    assert "/approve" not in web.visitor(TREASURER).get("/treasury/approvals").text
    own = web.program(TREASURER).post(f"{APPROVALS}/1/approve")
    assert (own.status_code, own.json()["reason"]) == (409, "second_person_needed")

    assert web.program(ADMIN).post(f"{APPROVALS}/1/approve").json()["approved"]
    assert desk.holding("C1") == 600_000
    page = text_of(web.visitor(SECOND_TREASURER).submit("/treasury/approvals/2/decline"))
    assert re.search("No proposal is waiting.*Declined.*Approved", page)


def test_an_administrator_cannot_act_alone_with_a_token_issued_for_a_treasurer(
    quick_desk, quick_web
):
    quick_desk.sell("C1", 1000)
    owner, admin = quick_web.visitor(TREASURER), quick_web.visitor(ADMIN)
    issued = admin.submit("/admin/users/treasurer/tokens", label="API")
    bearer = {"Authorization": "Bearer " + re.search(r'id="secret">([^<]+)', issued.text)[1]}
    with Visitor(quick_web.url, headers=bearer) as borrowed:
        reversal = {"trade_id": 1, "reason": "Errore"}
        assert borrowed.post("/api/v1/treasury/reversals", json=reversal).status_code == 201
        for address in ("/treasury/reversals/1/approve", "/treasury/approvals/1/approve"):
            assert admin.submit(address).status_code == 409
        assert "Made by admin" in text_of(owner.get("/account"))
        assert 'id="secret"' in owner.submit("/account/tokens/1/replace").text
        assert borrowed.get(APPROVALS).status_code == 401
