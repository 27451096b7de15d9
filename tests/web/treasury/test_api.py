from decimal import Decimal

import pytest

from bex.circuit.orders import Status
from bex.files.rulebooks import rulebook_document
from tests.desk import ADMIN, CRISIS, FIXED, SECOND_TREASURER, STEP, TREASURER, ZERO, Desk
from tests.web.treasury.cases import (
    FLAT,
    MORE_LISTINGS,
    NEW,
    STRUCTURED,
    UNFIXED,
    WIDE_GAP,
    arrive,
)

API = "/api/v1/treasury"
WHY = {"reason": "Decision of the finance committee"}
NEW_ISSUE = {
    "isin": NEW,
    "kind": "fixed",
    "issue_date": "2026-03-16",
    "maturity_date": "2029-03-16",
    "coupon_pct": ["3.25"],
    "frequency_months": 12,
    "amortisation": [{"date": "2028-03-16", "nominal_pct": "50"}],
    "amount_issued": 5_000_000,
}


@pytest.fixture
def client(quick_web):
    return quick_web.program(TREASURER)


@pytest.fixture
def serve(open_web):
    """A desk of the test's own making, and a treasurer's client for it."""

    def opened(*preset, **settings):
        desk = Desk(*preset, **settings)
        web = open_web(desk.bank)
        web.enter_context(desk)
        return desk, web.program(TREASURER)

    return opened


def overview(client):
    return client.get(f"{API}/overview").json()


def inventory(client):
    return {line["isin"]: line for line in client.get(f"{API}/bonds").json()}


def refusal(response):
    return response.status_code, response.json()["reason"]


def test_each_indicator_is_set_against_its_threshold(quick_desk, client):
    quick_desk.next_day(CRISIS | {"euribor.6m": None})
    seen = overview(client)
    by_series = {each["series"]: each for each in seen["indicators"]}
    moved = by_series["euribor.3m"]
    assert (Decimal(moved["value_bp"]), moved["breached_above_bp"]) == (6, "5")
    assert (moved["signal"], by_series["euribor.6m"]["missing"]) == ("breached", True)
    assert (seen["state"], seen["suspended"]) == ("crisis", True)


def test_the_buyback_ratio_goes_from_within_to_wide_to_capped(quick_desk, client):
    standings = []
    for nominal in (150_000, 1000, 198_000, 1000):  # to 10%, above it, a lot short of 20%, 20%
        quick_desk.sell("C1", nominal)
        line = inventory(client)[FIXED]
        standings.append((line["ratio"]["standing"], line["buyback_room_nominal"]))
    assert standings == [("within", 200_000), ("wide", 199_000), ("wide", 1000), ("capped", 0)]
    assert overview(client)["all_issues"]["held_pct"] == "0.71429"  # 800,000 of 112,000,000


def test_waiting_orders_come_nearest_deadline_first(quick_desk, client):
    quick_desk.buy("C5", 20_000, STEP)
    quick_desk.next_day()
    quick_desk.buy("C6", 60_000)
    waiting = overview(client)["waiting_orders"]
    assert [(o["isin"], o["remaining_quantity"], o["deadline"]) for o in waiting] == [
        (STEP, 20_000, "2026-03-12"),
        (FIXED, 10_000, "2026-03-13"),
    ]
    assert inventory(client)[STEP]["waiting_buy_nominal"] == 20_000


def test_stale_series_and_failed_valuations_are_named(serve):
    desk, client = serve(listings=MORE_LISTINGS, history={"credit.a": None})
    absent = {"credit.a": None, "rating.sp": None, "irs.7y": None}
    desk.next_day(absent)
    desk.next_day(absent | {"btp.2y": None})
    seen = overview(client)
    assert seen["stale_data"] == [
        {"series": ["btp.2y"], "last_date": "2026-03-09"},
        {"series": ["irs.7y"], "last_date": "2026-03-06"},
        {"series": ["credit.a"], "last_date": None},
    ]
    [failed] = seen["failed_valuations"]
    assert (failed["id"], failed["date"]) == (UNFIXED, "2026-03-10")
    assert failed["message"].startswith("no fixing of euribor.6m")


def test_a_preview_stores_nothing_and_a_listing_is_made_once(client):
    preview = client.post(f"{API}/bonds/preview", json=NEW_ISSUE).json()
    assert [flow["amount"] for flow in preview["flows"]] == [3.25, 53.25, 51.625]
    assert (preview["clean"], preview["spread_is_indicative"]) == ("100.00000", True)
    assert [check["passed"] for check in preview["checks"]] == [True, True]
    assert NEW not in inventory(client)
    assert [client.post(f"{API}/bonds", json=NEW_ISSUE).status_code for _ in "12"] == [201, 200]
    assert inventory(client)[NEW]["amount_issued"] == 5_000_000


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"coupon_pct": ["6"]}, "within 100 bp"),
        ({"isin": "IT000BEX1010"}, "not an ISIN"),
        ({"coupon_pct": ["1e400"]}, "digits"),
        ({"description": "a\0b"}, "Control characters"),
        ({"maturity_date": "2020-01-01"}, "not after the issue date"),
    ],
)
def test_a_bond_that_cannot_be_listed_is_refused_with_the_cause(client, change, words):
    response = client.post(f"{API}/bonds", json=NEW_ISSUE | change)
    assert (response.status_code, words in response.text) == (422, True)


def test_what_is_kept_back_is_sold_once_it_is_offered_again(quick_desk, client):
    client.post(f"{API}/bonds/{ZERO}/for-sale", json={"nominal": 5000})
    placed = quick_desk.buy("C5", 20_000, ZERO)
    assert placed.order.filled_quantity == 5000
    line = client.post(f"{API}/bonds/{ZERO}/for-sale", json={"nominal": 25_000}).json()
    assert (line["held_nominal"], line["for_sale_nominal"]) == (380_000, 10_000)
    too_much = client.post(f"{API}/bonds/{ZERO}/for-sale", json={"nominal": 380_001})
    assert refusal(too_much) == (422, "bad_input")


@pytest.mark.parametrize("path", [API, f"{API}/bonds/{FIXED}"])
def test_a_suspension_holds_orders_until_it_is_lifted(quick_desk, client, path):
    assert refusal(client.post(f"{path}/suspend", json={"reason": " "})) == (422, "bad_input")
    assert client.post(f"{path}/suspend", json=WHY).is_success
    placed = quick_desk.sell("C1", 1000)
    assert placed.order.status is Status.OPEN
    assert client.post(f"{path}/resume", json=WHY).is_success
    assert quick_desk.now(placed).order.status is Status.FILLED
    assert refusal(client.post(f"{path}/resume", json=WHY)) == (409, "not_suspended")


def test_the_correction_can_be_lowered(serve):
    _, client = serve("valdarno", history=WIDE_GAP)
    assert inventory(client)[FIXED]["correction"] == "4.57644"  # (1.50 - 0.60) x 1856 / 365
    client.post(f"{API}/correction", json=WHY | {"share_pct": "50"})
    assert inventory(client)[FIXED]["correction"] == "2.28822"
    assert overview(client)["correction"]["share_pct"] == "50"


def test_a_move_to_frozen_spread_keeps_the_fair_value(serve):
    _, client = serve(listings=MORE_LISTINGS)
    before = inventory(client)[FLAT]
    after = client.post(f"{API}/bonds/{FLAT}/frozen-spread", json=WHY).json()
    assert (before["method"], after["method"]) == ("risk_free", "frozen_spread")
    assert after["fair_value"] == before["fair_value"] is not None


def test_a_professional_client_trades_only_while_admitted(quick_desk, client):
    for admitted, status in (True, Status.FILLED), (False, Status.REJECTED):
        client.post(f"{API}/admissions", json=WHY | {"client": "P1", "admitted": admitted})
        [listed] = client.get(f"{API}/admissions").json()
        assert (listed["admitted"], quick_desk.buy("P1", 1000).order.status) == (admitted, status)


@pytest.mark.parametrize("second", [SECOND_TREASURER, ADMIN])
def test_a_rulebook_takes_a_second_person(quick_desk, quick_web, client, second):
    toml = rulebook_document("standard").text.replace("normal_bp = 50", "normal_bp = 40.0")
    body = WHY | {"toml": toml, "effective_date": "2026-03-10"}
    proposal = client.post(f"{API}/rulebook/proposals", json=body).json()
    assert proposal["changes"] == [{"setting": "spreads.normal_bp", "before": "50", "after": "40"}]
    approve = f"{API}/rulebook/proposals/{proposal['id']}/approve"
    assert refusal(client.post(approve)) == (409, "second_person_needed")
    assert quick_web.program(second).post(approve).status_code == 204
    quick_desk.next_day()
    assert quick_desk.sell("C1", 1000).trades[0].spread_bp == 40
    listed = client.get(f"{API}/rulebook").json()
    assert (listed["in_force"], listed["waiting"], listed["versions"][1]["toml"]) == (2, [], toml)


def test_the_curve_of_a_day_or_why_there_is_none(client):
    [curve] = client.get(f"{API}/curves").json()["curves"]
    assert (curve["name"], curve["day"], len(curve["nodes"])) == ("riskfree", "2026-03-06", 10)
    assert curve["nodes"][0]["zero_pct"] == pytest.approx(2.90)
    earlier = client.get(f"{API}/curves?date=2020-01-02").json()
    assert "no risk-free curve" in earlier["problems"][0]
    assert refusal(client.get(f"{API}/curves?date=9999-12-31")) == (422, "bad_input")


def test_an_import_waits_for_the_decisions_that_its_dry_run_lists(client):
    def send(**options):
        content = "date,Last,Open\n2026-03-06,281,1\n2026-03-09,0,1\n"
        query = {"kind": "market", "map": ["Last=irs.5y", "Open=ignore"], "unit": "bp", **options}
        return client.post(f"{API}/imports", params=query, files={"file": ("../a.csv", content)})

    dry = send(dry_run=True).json()
    assert [(f["file"], f["row"]) for f in dry["corrections"] + dry["doubts"]] == [
        ("a.csv", 2),
        ("a.csv", 3),
    ]
    assert refusal(send(confirm=True)) == (409, "correction_needs_reason")
    assert refusal(send(correction_reason="Restated")) == (409, "needs_confirmation")
    done = send(correction_reason="Restated", confirm=True).json()
    assert (done["added"], done["corrected"]) == (1, 1)


def test_structured_products_are_imported_as_bonds_and_valued(quick_desk, client):
    files = {"file": ("structured.toml", STRUCTURED.read_bytes())}
    outcomes = [client.post(f"{API}/imports?kind=bonds", files=files).json() for _ in "12"]
    assert [(each["added"], each["unchanged"]) for each in outcomes] == [(2, 0), (0, 2)]
    failed = [each["id"] for each in overview(client)["failed_valuations"]]
    assert failed == ["IT000BEX2017", "copertura-2031"]  # there is no curve to discount on
    quick_desk.next_day({"ois.1y": "2.8", "ois.5y": "2.7"})
    [swap] = client.get(f"{API}/swaps").json()
    assert -100_000 < Decimal(swap["value"]) < 0  # it receives 2.47% where the market pays 2.80%


def test_an_inbox_refusal_stands_until_a_good_file_of_its_name(quick_desk, client, tmp_path):
    arrive(quick_desk, tmp_path, "a.csv", "date,irs.5y\n2026-03-09,x\n")
    arrive(quick_desk, tmp_path, "b.csv", "date,irs.2y\n2026-03-09,2.9\n")
    [refused] = overview(client)["inbox_refusals"]
    assert (refused["name"], refused["problems"][0]["row"]) == ("a.csv", 2)
    arrive(quick_desk, tmp_path, "a.csv", "date,irs.5y\n2026-03-09,2.8\n")
    assert overview(client)["inbox_refusals"] == []
    assert [each["imported"] for each in client.get(f"{API}/inbox").json()] == [True, True, False]
