"""The credit curve and the three-day promise, on cases small enough to work out by hand.

The bond is a zero, 360 days from maturity on 9 March and 349 on 20 March. Risk-free rates are nil,
so its fair value stays at 100. On 9 March the BOT goes from nil to 4%, and its value on the credit
curve to 100 / 1.04 = 96.15385. By 20 March that is 100 / (1 + 0.04 x 349 / 360) = 96.26698.
"""

from datetime import date
from decimal import Decimal as D  # noqa: N817

from bex.conventions.calendars import TARGET
from tests.simulation.stage import BOND, MONDAY, TWO_WEEKS, zero_rates

ZERO_COUPON = (
    "isin,kind,issue_date,maturity_date,spread_pct,amount_issued,inventory\n"
    f"{BOND},zero,2026-01-05,2027-03-04,0,10000000,10000\n"
)
SALE = ("2026-03-09 10:00", "C1", "sell", 100_000)  # at the bid of 99.50, settled on 12 March


def bills(before_pct=0, after_pct=4):
    days = TARGET.business_days(date(2026, 2, 23), date(2026, 4, 30))
    rows = (f"{day},0,{before_pct if day < MONDAY else after_pct}\n" for day in days)
    return "date,zero.riskfree.1y,bot.6m\n" + "".join(rows)


def credit(stage, *orders, **changes):
    stage.scripted(*orders, **{"bonds": ZERO_COUPON, "market": bills()} | changes)
    found = stage.metrics()
    return {key.removeprefix("credit."): found[key] for key in found if "credit." in key}, found


def test_a_purchase_near_par_is_a_profit_at_the_policys_price_and_a_loss_on_the_curve(stage):
    cost, metrics = credit(stage, SALE)
    assert (metrics["profit_eur"], metrics["profit.revaluation_eur"]) == (500, 0)
    assert cost == {
        "paid_above_eur": 99_500 - D("96153.85"),
        "sold_above_eur": 0,
        "closing_value_eur": D("105893.68"),  # 110,000 at 96.26698
        "peak_shortfall_eur": D("4230.77"),  # 110,000 at 100 - 96.15385
        "revaluation_eur": D("-4106.32"),
        "funding_cost_eur": D("100.67"),  # 4% of 10,000 for 11 nights, and of 99,500 for 8
        "profit_eur": 500 - D("4106.32") - D("100.67"),
        "unvalued_bonds": 0,
    }


def test_what_the_bank_sells_on_leaves_the_shortfall_with_the_buyer(stage):
    cost, _ = credit(stage, SALE, ("2026-03-09 11:00", "C2", "buy", 110_000))
    assert cost["sold_above_eur"] == 110_550 - D("105769.24")
    assert (cost["closing_value_eur"], cost["peak_shortfall_eur"]) == (0, 0)
    # From 12 March the book is 1,050 in credit: 4% of 10,000 for 3 nights, less 1,050 for 8.
    assert cost["funding_cost_eur"] == D("2.40")
    assert cost["profit_eur"] == 500 + 550 - D("2.40")


def test_a_gap_that_was_there_before_the_run_is_no_loss_of_the_run(stage):
    cost, _ = credit(stage, market=bills(before_pct=4))
    # On 6 March the 10,000 were worth 100 / 1.04 ^ (363 / 360) = 96.12243: interest compounds.
    assert cost["revaluation_eur"] == D("387.76") - D("373.30")
    assert cost["funding_cost_eur"] == D("15.56")  # 14 nights


def test_the_banks_margin_adds_to_the_governments_yield(stage):
    text = TWO_WEEKS + "[credit]\nmargin_bp = 150\n"
    cost, _ = credit(stage, SALE, text=text, market=bills(-1.5, 2.5))
    assert cost == credit(stage, SALE)[0]


def test_without_a_government_yield_there_is_no_credit_figure(stage):
    cost, _ = credit(stage, SALE, market=zero_rates())
    assert set(cost.values()) == {None}


def test_who_is_served_within_three_days(stage):
    stage.scripted(
        ("2026-03-09 10:00", "C1", "sell", 10_000),  # filled
        ("2026-03-09 10:01", "C1", "sell", 50_000),  # the cap of 3% leaves room for 10,000
        ("2026-03-09 10:02", "C1", "sell", 400_000),  # refused for its size: the rulebook's doing
        ("2026-03-09 10:03", "C2", "sell", 5_000),  # not theirs to sell, and not counted
        ("2026-03-19 10:00", "C1", "sell", 7_000),  # its three days have not run
    )
    metrics = stage.metrics()
    assert (metrics["sales_wanted_eur"], metrics["unserved_sales_eur"]) == (460_000, 440_000)
    assert (metrics["clients_served_pct"], metrics["missed_sales_pct"]) == (D("33.33"), D("66.67"))
