"""The pages that the policies ask for: permissions, oversight and what the public is told."""

from datetime import date

from bex.circuit.orders import Status
from bex.files.rulebooks import rulebook_document
from tests.desk import COMPLIANCE, FIXED, MONDAY, SECOND_TREASURER, TREASURER, Desk
from tests.policies.bank import NO_PERMISSION_RULE, TIER2, standing, subordinated_desk
from tests.web.harness import text_of

NO_PROMISE = "no unconditional promise"
PERMISSION = {"reference": "BdI <17>", "expiry": "2026-12-31", "reason": "Granted"}


def test_treasury_records_a_permission_on_the_page_and_a_second_person_approves_it(open_web):
    with subordinated_desk() as desk:
        web, sale = open_web(desk.bank), desk.sell("C1", 20_000, TIER2)
        first, second = web.visitor(TREASURER), web.program(SECOND_TREASURER)
        assert "buys back no Tier 2 bonds" in text_of(first.get("/treasury"))
        typed = PERMISSION | {"seniority": "tier2", "amount": "50,000"}
        refused = first.submit("/treasury/permissions", typed | {"expiry": "2028-01-01"})
        assert (refused.status_code, "at most 12 months" in text_of(refused)) == (422, True)
        assert "up to 50,000 of Tier 2" in text_of(first.submit("/treasury/permissions", typed))
        assert second.post("/api/v1/treasury/approvals/1/approve").is_success
        assert standing(desk, sale)[0] is Status.FILLED
        page = text_of(first.get("/treasury/permissions"))
        assert "Room left 30,000" in page
        assert "BdI <17>, until" in page
        proposed = second.post("/api/v1/treasury/permissions", json=PERMISSION | {"amount": 0})
        assert proposed.status_code == 202
        assert second.get("/api/v1/treasury/permissions").json()["tiers"][0]["room"] == 30_000


def test_a_bank_whose_rulebook_lacks_the_limits_is_told_wherever_it_looks(open_web):
    with subordinated_desk(buyback=NO_PERMISSION_RULE) as desk:
        web = open_web(desk.bank)
        for actor, path in (TREASURER, "/treasury"), (COMPLIANCE, "/compliance/exceptions"):
            assert f"subordinated bonds ({TIER2}) without" in text_of(web.visitor(actor).get(path))
        [caution] = web.program(TREASURER).get("/api/v1/treasury/overview").json()["cautions"]
        assert caution["kind"] == "no_buyback_limits"


def test_whoever_proposes_or_approves_an_order_book_is_warned(quick_web):
    first, second = quick_web.visitor(TREASURER), quick_web.visitor(SECOND_TREASURER)
    assert "authorisation" not in text_of(first.get("/treasury/rulebook"))
    assert "needs authorisation" in text_of(first.get("/treasury/rulebook/new?preset=valdarno"))
    toml = rulebook_document("valdarno").text
    first.submit("/treasury/rulebook/new", rulebook=toml, effective_date="2026-03-16", reason="Try")
    for path in "/treasury/rulebook", "/treasury/approvals":
        assert "needs authorisation" in text_of(second.get(path))


def test_compliance_sees_the_review_fall_due_its_checks_and_a_past_board(open_web):
    with Desk(governance={"resolution": "CdA 3/2025", "review_date": date(2026, 3, 6)}) as desk:
        web = open_web(desk.bank)
        officer, program = web.visitor(COMPLIANCE), web.program(COMPLIANCE)
        assert "was due by 6 Mar 2026" in text_of(officer.get("/compliance/exceptions"))
        prices = {"file": ("outside.csv", f"isin,date,price\n{FIXED},2026-03-06,91.5\n")}
        officer.submit("/compliance/price-check", files=prices)
        page = text_of(officer.get("/compliance/price-check"))
        assert all(words in page for words in ("CdA 3/2025", "Overdue", "outside.csv"))
        assert "91.50" in text_of(officer.get("/compliance/price-check/1"))
        assert "91.5" in officer.get("/compliance/price-check/1/download?format=csv").text
        assert program.get("/api/v1/compliance/policy").json()["price_checks"][0]["counts"][
            "beyond"
        ]
        assert program.get("/api/v1/compliance/price-check/1").json()["comparisons"]

        desk.at("10:20")
        desk.buy("C5", 17_000)
        asked = {"date": str(MONDAY), "time": "10:19:59", "isin": FIXED}
        assert "50,000" in text_of(officer.get("/compliance/quotes", params=asked))
        assert "33,000" in text_of(officer.get("/compliance/quotes"))
        assert officer.get("/compliance/quotes", params=asked | {"time": "x"}).status_code == 422
        year_one = {"date": "0001-01-01", "time": "00:00"}
        assert program.get("/api/v1/compliance/quotes", params=year_one).status_code == 422
        [quote] = program.get("/api/v1/compliance/quotes", params=asked).json()["quotes"]
        changes = program.get("/api/v1/compliance/quotes/changes", params=asked).json()
        assert [each["ask_quantity"] for each in (quote, *changes)] == [50_000, 50_000, 33_000]
        download = officer.get("/compliance/quotes/download", params=asked | {"format": "csv"})
        assert len(download.text.splitlines()) == 3


def test_the_public_is_told_the_method_and_that_there_is_no_promise(open_web):
    hours = {"break_starts": "13:20", "break_ends": "14:35"}
    with subordinated_desk(trading=hours) as desk:
        anyone = open_web(desk.bank).visitor()
        rules, senior, tier2 = (
            text_of(anyone.get(path)) for path in ("/rules", f"/bonds/{FIXED}", f"/bonds/{TIER2}")
        )
        assert all(NO_PROMISE in page for page in (rules, senior, tier2))
        frozen, credit = "fixed at issue and never changes", "same rating and ranking"
        assert [(frozen in page, credit in page) for page in (rules, senior, tier2)] == [
            (True, True),
            (True, False),
            (False, True),
        ]
        assert "supervisor's permission" in tier2
        assert "08:30\N{EN DASH}13:20, 14:35\N{EN DASH}16:00" in rules


def test_the_branches_notice_is_dated_and_the_days_report_names_its_currency(open_web):
    with Desk("verona") as desk:
        anyone = open_web(desk.bank).visitor()
        assert "No suspension is in force" in text_of(anyone.get("/notice"))
        desk.sell("C1", 250_000)
        desk.next_day({"rating.fitch": "BB+"})
        notice = text_of(anyone.get("/notice"))
        assert "Banca Sintetica · 10 Mar 2026" in notice
        assert f"Fixed 3.5% 2031. The bank holds 15.00% of {FIXED}" in notice
        assert "suspended its quotes" in notice
        header, row = anyone.get(f"/reports/{MONDAY}/download").text.splitlines()
        assert (header.split(",")[-1], row.split(",")[-1]) == ("currency", "EUR")
        report = anyone.get(f"/api/v1/public/trades?date={MONDAY}").json()
        assert report["lines"][0]["currency"] == "EUR"
