"""The simulator's prices and profit across a repayment."""

from decimal import Decimal

import pytest

from tests.simulation.stage import BOND

# At a zero rate, this is worth 100 and its coupons. Half is repaid on 18 March.
AMORTISING = (
    "isin,kind,issue_date,maturity_date,coupon_pct,frequency_months,day_count,amortisation,"
    "spread_pct,amount_issued,inventory\n"
    f"{BOND},fixed,2025-03-18,2028-03-18,3.65,12,ACT/365,2026-03-18:50,0,10000000,0\n"
)


@pytest.mark.parametrize("end", ["2026-03-16", "2026-03-18", "2026-03-19"])
def test_a_purchase_across_a_repayment_earns_the_spread_and_no_more(stage, end):
    sale = ("2026-03-16 10:00:00", "C1", "sell", 100_000)
    stage.scripted(sale, text=f"start = 2026-03-09\nend = {end}\n", bonds=AMORTISING)
    [trade] = stage.result()["trades"]
    assert Decimal(trade["fair_value"]) == Decimal("107.3")  # 730 days left, at 0.01 a day
    metrics = stage.metrics()
    assert metrics["profit.spread_eur"] == 250
    assert abs(metrics["profit_eur"] - 250) <= 5  # a day's interest, in the last mark
    assert metrics["profit_eur"] == metrics["ledger.profit_eur"]
    assert metrics["stale_price_gross_eur"] == 0
