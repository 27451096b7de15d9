"""The board's yields, and a bond's page: in the API, which has the same figures."""

from datetime import date
from decimal import Decimal

import pytest

from bex import bond_yield
from bex.conventions.money import as_price
from bex.instruments.listing import Listing
from bex.services.kernel.batches import Batch
from bex.services.registers.listing import store_listings
from bex.services.trading.day_cycle import change
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, STEP, STRESS, TREASURER, ZERO, Desk, bond, closes
from tests.history import FLOATER, MATURING, SETTINGS, reverse
from tests.services.registers.test_structured import COLLAR, OPTIONS, TERMS, report, store
from tests.web.harness import text_of

API = "/api/v1/public"


def test_the_board_has_coupons_and_yields_at_the_ask_and_sorts_by_them(quick_web):
    visitor = quick_web.visitor()
    quotes = {each["isin"]: each for each in visitor.get(f"{API}/quotes").json()["quotes"]}
    expected = bond_yield(bond(), quotes[FIXED]["ask"], "2026-03-12", tax_pct=26)
    shown = quotes[FIXED]["yield_pct"], quotes[FIXED]["net_yield_pct"]
    assert shown == (expected.yield_pct, expected.net_yield_pct)
    coupons = [quotes[isin]["coupon_pct"] for isin in (FIXED, STEP, ZERO)]
    assert coupons == ["3.50000", "2.50000", None]
    assert f"{expected.yield_pct:.2f}% {expected.net_yield_pct:.2f}%" in text_of(visitor.get("/"))
    for query, order in (("", [STEP, FIXED, ZERO]), ("&descending=yes", [FIXED, STEP, ZERO])):
        page = visitor.get(f"/?sort=coupon{query}")
        assert [word for word in text_of(page).split() if word in quotes] == order
        assert page.headers["cache-control"].startswith("public")
    assert visitor.get("/?sort=luck").status_code == 422


def test_the_board_names_the_rate_of_the_day_that_a_trade_would_settle(open_web):
    rates = [{"since": date(2014, 7, 1), "pct": 26}, {"since": date(2026, 3, 12), "pct": 30}]
    with Desk(tax={"rates": rates}) as desk:
        visitor = open_web(desk.bank).visitor()
        assert "after tax at 30%" in text_of(visitor.get("/"))
        assert visitor.get(f"{API}/quotes").json()["tax_pct"] == "30"


def test_a_bonds_page_has_its_schedule_past_contracts_and_past_quotes(open_desk, open_web):
    desk = open_desk(**SETTINGS)
    visitor, quoted = open_web(desk.bank).visitor(), []
    for close, quantity in ((STRESS, 10_000), (None, 140_000), (None, 100_000), (None, 1000)):
        desk.sell("C1", quantity)
        now = visitor.get(f"{API}/bonds/{FIXED}").json()
        quoted.append({"day": str(desk.today), "bid": now["bid"], "ask": now["ask"]})
        desk.next_day(close)
    reverse(desk, 4)
    found = visitor.get(f"{API}/bonds/{FIXED}").json()
    assert found["past_quotes"] == quoted
    assert [trade["quantity"] for trade in found["trades"]] == [100_000, 140_000, 10_000]
    prices = sorted(Decimal(trade["price"]) for trade in found["trades"])
    traded = {"low": str(prices[0]), "high": str(prices[-1]), "contracts": 3, "quantity": 250_000}
    assert found["highs_and_lows"] == {"year": traded, "all": traded}
    assert (found["accrued"], found["net_accrued"]) == ("1.54808", "1.14558")  # 161 of 182 days
    last = {"paid_on": "2031-04-08", "rate_pct": "3.50000", "amount": "1.75000", "repayment": "100"}
    assert (len(found["schedule"]), found["schedule"][-1]) == (14, last)
    older = visitor.get(f"{API}/bonds/{FIXED}/trades?limit=2").json()["next_before"]
    assert len(visitor.get(f"{API}/bonds/{FIXED}/trades?before={older}").json()["trades"]) == 1
    floater = visitor.get(f"{API}/bonds/{FLOATER}").json()["schedule"]
    assert [row["rate_pct"] for row in floater[3:5]] == ["3.55000", None]
    assert [Decimal(row["repayment"]) for row in floater if Decimal(row["repayment"])] == [25, 75]


def test_nothing_public_depends_on_a_close_that_will_price_a_later_day(open_web):
    def everything(yesterdays_close):
        with Desk(**SETTINGS) as desk:
            desk.next_day(yesterdays_close)
            visitor, seen = open_web(desk.bank).visitor(), []
            for hour in ("11:00", "18:00"):
                desk.at(hour)
                if hour == "18:00":
                    desk.load(closes(desk.today, yesterdays_close))
                for isin in (FIXED, FLOATER):
                    paths = ("", "/estimate?nominal=5000")
                    seen += [visitor.get(f"{API}/bonds/{isin}{path}").json() for path in paths]
                    seen.append(visitor.get(f"/bonds/{isin}?nominal=5000").text)
                seen.append(visitor.get("/?sort=yield").text)
            return seen

    assert everything(None) == everything({"irs.2y": "3.4", "irs.3y": "3.3", "irs.5y": "3.3"})


def test_the_calculator_asks_what_the_branch_would_and_adds_up_what_is_paid(open_web):
    with Desk(trading={"fee_pct": "0.1", "fee_min_eur": 15}) as desk:
        visitor = open_web(desk.bank).visitor()
        estimate = visitor.get(f"{API}/bonds/{FIXED}/estimate?nominal=10000").json()
        page = text_of(
            visitor.get(f"/bonds/{FIXED}?nominal=10.000", headers={"Accept-Language": "it"})
        )
        refused = [visitor.get(f"/bonds/{FIXED}?nominal={n}") for n in ("1500", "0", "9" * 30, "x")]
        (trade,) = desk.buy("C5", 10_000).trades
    assert (Decimal(estimate["total"]), estimate["fee"]) == (trade.total, "15.00")
    assert Decimal(estimate["net_received"]) == 10_000 + 11 * Decimal("129.50")
    assert "Cedole 1.925,00 Rimborso 10.000,00" in page
    assert [each.status_code for each in refused] == [422] * 4
    assert "Type a multiple of 1,000, up to 300,000" in text_of(refused[0])


def test_a_matured_bond_keeps_its_page(open_web):
    with Desk(**SETTINGS) as desk:
        desk.buy("C6", 2000, MATURING)
        desk.next_day(days=8)
        visitor = open_web(desk.bank).visitor()
        assert f"/bonds/{MATURING}" in visitor.get("/bonds/matured").text
        page = text_of(visitor.get(f"/bonds/{MATURING}"))
        assert visitor.get(f"{API}/bonds/{MATURING}/estimate?nominal=1000").status_code == 409
    assert "matured on 18 Mar 2026" in page
    assert "18 Mar 2026 3.50% 1.75000 100.00" in page
    assert "Purchase 2,000" in page


@pytest.mark.parametrize(("spread_pct", "other_costs"), [(None, (0, 0)), (Decimal(2), (3, 6))])
def test_a_new_issues_price_is_split_into_value_and_costs(open_web, spread_pct, other_costs):
    life = {"issue_date": date(2026, 3, 20), "maturity_date": date(2031, 3, 20)}
    new = bond("IT000BEX0060", **life, issue_costs_pct=Decimal("1.5"), spread_pct=spread_pct)
    with Desk() as desk:
        with change(desk.bank, TREASURER) as work:
            store_listings(work, Batch([Listing(new, 1_000_000)]), issue_checks=False)
        visitor = open_web(desk.bank).visitor()
        split = visitor.get(f"{API}/bonds/{new.isin}").json()["price_at_issue"]
        sheet = text_of(visitor.get(f"/bonds/{new.isin}/costs"))
        (coming,) = visitor.get(f"{API}/new-issues").json()
        assert (coming["isin"], coming["price_at_issue"]) == (new.isin, split)
        assert f'href="/bonds/{new.isin}/costs"' in visitor.get("/bonds/new").text
        assert visitor.get(f"/bonds/{FIXED}/costs").status_code == 404  # issued before the record
    parts = [Decimal(split[name]) for name in ("value", "placement_costs", "other_costs")]
    assert sum(parts) == 100
    assert other_costs[0] <= parts[2] <= other_costs[1]
    assert "Placement costs 1.50 1.50% 15.00" in sheet


def test_a_structured_bonds_sheet_has_its_stored_value_and_promises_no_sale(open_web):
    with Desk(history=OPTIONS) as desk:
        desk.next_day(OPTIONS)
        store(desk, TERMS.replace("2026-03-02", "2026-03-09"))
        visitor = open_web(desk.bank).visitor()
        value = report(desk)[0][COLLAR].fair_value.clean
        sheet = text_of(visitor.get(f"/bonds/{COLLAR}/costs"))
    assert f"Fair value of the bond {as_price(round(value, 3))} " in sheet
    assert "The circuit does not trade it" in sheet


def test_treasury_links_documents_and_only_web_addresses(desk, web):
    treasurer, path = web.visitor(TREASURER), f"/treasury/bonds/{FIXED}/documents"
    for url in ("javascript:alert(1)", "example.org/a.pdf", "https://", "https://[x"):
        assert treasurer.submit(path, title="KID", url=url).status_code == 422
    for title in ("KID", "Prospectus"):
        treasurer.submit(path, title=title, url=f"https://bank.example/{title}.pdf")
    treasurer.submit(f"{path}/remove", title="KID")
    visitor, link = web.visitor(), "https://bank.example/Prospectus.pdf"
    found = visitor.get(f"{API}/bonds/{FIXED}").json()["documents"]
    assert found == [{"title": "Prospectus", "url": link}]
    assert f'href="{link}"' in visitor.get(f"/bonds/{FIXED}").text
    assert verify(desk.bank, COMPLIANCE).ok
