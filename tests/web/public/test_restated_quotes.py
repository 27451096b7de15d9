from tests.desk import FIXED, Desk
from tests.services.valuation.test_wrong_prices import AMORTISING, OTHER, with_other
from tests.web.harness import text_of


def test_a_bonds_page_says_why_its_quotes_leave_the_chart_before_a_repayment(open_web):
    with Desk(**with_other(**AMORTISING)) as desk:
        visitor = open_web(desk.bank).visitor()
        assert "Its fair value then is 109.70" in text_of(visitor.get(f"/bonds/{OTHER}"))
        assert "as it stands at settlement" not in text_of(visitor.get(f"/bonds/{FIXED}"))
