"""A provider's prices in a scenario."""

from tests.simulation.stage import BOND, TWO_WEEKS, fates, orders_file

BONDS = (
    "isin,kind,issue_date,maturity_date,coupon_pct,frequency_months,method,amount_issued\n"
    f"{BOND},fixed,2025-01-01,2030-01-01,3,12,provider,1000000\n"
)
PRICES = f"isin,date,price\n{BOND},2026-03-05,98.4\n{BOND},2026-03-09,98.1\n"
SALES = [(f"2026-03-{day} 10:00:00", "C1", "sell", 10_000) for day in ("09", "11", "16")]


def test_orders_fill_on_the_days_that_have_a_price(stage):
    result = stage.scripted(*SALES, bonds=BONDS, prices=PRICES).result()
    assert [trade["price"] for trade in result["trades"]] == ["97.90", "97.60"]
    assert fates(result)[-1] == ("expired", "no_price")


def test_a_synthetic_market_makes_up_rates_around_them_and_no_price(stage):
    files = {"bonds": BONDS, "prices": PRICES, "orders": orders_file(*SALES)}
    files["holdings"] = f"client,isin,nominal\nC1,{BOND},500000\n"
    result = stage.write(TWO_WEEKS + "[synthetic_market]\n", **files).result()
    assert [float(trade["fair_value"]) for trade in result["trades"]] == [98.4, 98.1]


def test_a_fault_names_its_row(stage):
    stage.scripted(*SALES, bonds=BONDS, prices=PRICES.replace("98.1", "-1"))
    assert stage.refusal() == ["prices.csv, row 3, column price: a price must be above zero"]
