from tests.desk import FIXED, TELLER, Desk
from tests.services.valuation.test_wrong_prices import AMORTISING, OTHER, with_other
from tests.web.harness import text_of


def test_a_bonds_page_says_why_its_quotes_leave_the_chart_before_a_repayment(open_web):
    with Desk(**with_other(**AMORTISING)) as desk:
        visitor = open_web(desk.bank).visitor()
        assert "Its fair value then is 109.70" in text_of(visitor.get(f"/bonds/{OTHER}"))
        assert "as it stands at settlement" not in text_of(visitor.get(f"/bonds/{FIXED}"))


def test_a_periodic_statement_says_that_it_leaves_out_the_coming_repayment(open_web):
    with Desk(**with_other(**AMORTISING)) as desk:
        teller = open_web(desk.bank).visitor(TELLER)
        sheet = text_of(teller.get("/branch/statements?date=2026-03-09&client=C1&format=html"))
        assert "as the bond stands on" in sheet
        assert "The payment goes to the holder" in sheet
