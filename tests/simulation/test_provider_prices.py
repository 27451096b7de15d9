"""A provider's prices in a scenario."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import bex
from bex.instruments.terms import Method
from bex.services.simulated import live_copy
from bex.simulation.scenario import load_scenario
from tests.desk import FIXED, LISTINGS, Desk, bond, closes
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


def test_a_copy_of_a_live_bank_carries_on_from_the_last_price():
    thursday, plain = date(2026, 3, 5), bond(method=Method.PROVIDER, spread_pct=None)
    callable_bond = replace(plain, call_dates=(plain.maturity_date.replace(year=2027),))
    with Desk(listings=[replace(LISTINGS[0], bond=callable_bond), *LISTINGS[1:]]) as desk:
        desk.load(closes(thursday, {f"price.{FIXED.lower()}": "98.4"}))
        scenario = load_scenario("bank-run", live=live_copy(desk.bank))
        copied = scenario.registers.by_isin[FIXED].bond
        with desk.bank.read() as view:
            assert bex.price(copied, view.market, thursday).clean == Decimal("98.4")
    assert (copied.method, copied.option_value) == ("frozen_spread", "intrinsic")
    assert any("its provider's last price" in str(each) for each in scenario.warnings)
