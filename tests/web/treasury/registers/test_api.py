"""In the API, each change to a holding, a client or a bond waits for a second person."""

import pytest

from tests.desk import FIXED, SECOND_TREASURER, STEP, TELLER, TREASURER, ZERO
from tests.life import differences, listed
from tests.services.imports.helpers import entries
from tests.services.imports.test_bond_corrections import NEW, TERMS
from tests.services.imports.test_holding_files import OTHER_IBAN, SUCCESSION, core_file

ROOT = "/api/v1/treasury"


@pytest.fixture
def post(quick_web):
    program = quick_web.program(TREASURER)
    return lambda path, **body: program.post(ROOT + path, json={"reason": "Delibera", **body})


@pytest.fixture
def approve(quick_web):
    colleague = quick_web.program(SECOND_TREASURER)
    return lambda number: colleague.post(f"{ROOT}/approvals/{number}/approve").raise_for_status()


def test_nothing_changes_until_someone_else_approves(quick_desk, post, approve):
    gift = {"ref": "D1", "kind": "transfer", "client": "C1", "to_client": "C5", "isin": FIXED}
    requests = [
        ("holding.moved", "/movements", gift | {"nominal": 1000}),
        ("client.blocked", "/clients/C1/block", {}),
        ("client.unblocked", "/clients/C1/unblock", {}),
        ("bond.cancelled", f"/bonds/{FIXED}/cancel", {"nominal": 1000}),
        ("bond.called", f"/bonds/{FIXED}/call", {"date": "2026-04-08", "price": "101"}),
        ("bond.call_revoked", f"/bonds/{FIXED}/revoke-call", {}),
        ("bond.placement_set", f"/bonds/{STEP}/placement", {"until": "2026-03-20"}),
        ("bond.withdrawn", f"/bonds/{ZERO}/withdraw", {}),
        ("second_person.set", "/approvals/second-person", {"required": True}),
    ]
    for kind, path, body in requests:
        answer = post(path, **body)
        assert (answer.status_code, entries(quick_desk, kind)) == (202, []), answer.text
        number = answer.json()["id"]
        assert post(f"/approvals/{number}/approve").json()["reason"] == "second_person_needed"
        approve(number)
        assert len(entries(quick_desk, kind)) == 1
    assert post("/movements", **gift, nominal=1000).json()["reason"] == "already_stored"
    assert post("/swaps/none/unwind").status_code == 404
    assert differences(quick_desk) == []


def test_an_iban_waits_only_if_the_bank_says_so(quick_web, post, approve):
    assert post("/clients/C1/iban", iban="IT00").json()["problems"][0]["field"] == "iban"
    assert post("/clients/C1/iban", iban=OTHER_IBAN).json() == {"proposal": None}
    approve(post("/approvals/second-person", required=True).json()["id"])
    assert post("/clients/C2/iban", iban=OTHER_IBAN).status_code == 202
    found = quick_web.program(TELLER).get("/api/v1/clients").json()
    assert [each["code"] for each in found if each["iban"] == OTHER_IBAN] == ["C1"]


def test_a_doubted_listing_is_confirmed_and_then_corrected(quick_desk, quick_web, post, approve):
    whole = {name: int(TERMS[name]) for name in ("frequency_months", "amount_issued", "inventory")}
    slip, program = TERMS | whole | {"coupon_pct": 30}, quick_web.program(TREASURER)
    assert len(program.post(f"{ROOT}/bonds/preview", json=slip).json()["doubts"]) == 2
    assert program.post(f"{ROOT}/bonds", json=slip).json()["reason"] == "needs_confirmation"
    assert program.post(f"{ROOT}/bonds", json=slip | {"confirm": True}).status_code == 201

    path = f"/bonds/{NEW}/correct"
    assert post(path, coupon_pct=30).json()["reason"] == "nothing_to_correct"
    assert post(path, coupon_pct=31).json()["reason"] == "needs_confirmation"
    assert post(path, maturity_date=None).status_code == post(path, isin=FIXED).status_code == 422
    seen = post(path, coupon_pct=3, dry_run=True).json()
    assert seen["changes"] == [{"term": "coupon_pct", "before": "30", "after": "3"}]
    approve(post(path, coupon_pct=3).json()["proposal"]["id"])
    assert program.get(f"{ROOT}/bonds").json()[1]["fair_value"] == seen["clean_after"]
    assert differences(quick_desk) == []


def test_a_cancellation_made_by_mistake_is_undone_by_a_correction(quick_desk, post, approve):
    approve(post(f"/bonds/{FIXED}/cancel", nominal=50_000).json()["id"])
    undoing = post(f"/bonds/{FIXED}/correct", amount_issued=2_000_000, inventory=100_000)
    approve(undoing.json()["proposal"]["id"])
    assert (listed(quick_desk).amount_issued, quick_desk.bank_holding()) == (2_000_000, 50_000)
    assert differences(quick_desk) == []


def test_a_doubted_file_is_reconciled_only_if_confirmed(quick_web):
    program = quick_web.program(TREASURER)
    theirs = {"file": ("saldi.csv", "Importi in migliaia\n" + core_file())}
    assert program.post(f"{ROOT}/reconciliation", files=theirs).status_code == 409
    assert program.get(f"{ROOT}/reconciliation").status_code == 404
    found = program.post(f"{ROOT}/reconciliation?confirm=true", files=theirs).json()
    assert found["differences"] == []
    assert "speaks of thousands" in found["notices"][0]["message"]


def test_files_of_movements_and_of_holdings_to_reconcile(quick_web, post, approve):
    program = quick_web.program(TREASURER)
    assert program.get(f"{ROOT}/reconciliation").status_code == 404
    sent = program.post(f"{ROOT}/imports?kind=movements", files={"file": ("m.csv", SUCCESSION)})
    assert (sent.status_code, sent.json()["added"], sent.json()["proposed"]) == (202, 0, 1)
    approve(sent.json()["proposal_id"])
    theirs = {"file": ("saldi.csv", core_file(C1=0, C5=650_000))}
    found = program.post(f"{ROOT}/reconciliation", files=theirs).json()
    assert program.get(f"{ROOT}/overview").json()["reconciliation_breaks"] == found["differences"]
    approve(post(f"/reconciliation/{found['id']}/corrections").json()["id"])
    [holding] = program.get("/api/v1/clients/C5/history").json()
    steps = [(step["kind"], step["balance"]) for step in holding["changes"]]
    assert steps == [("transfer", 600_000), ("correction", 650_000)]
