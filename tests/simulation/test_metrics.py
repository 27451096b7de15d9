"""Cases small enough to work out by hand.

The bond's clean value is 107.30 less 0.01 for each day since 1 January: 106.66 on 6 March,
106.63 on 9 March and 106.52 on 20 March. Its accrued interest is the rest of the 107.30.
"""

from datetime import date
from decimal import Decimal as D  # noqa: N817

import pytest

from bex.files.rulebooks import PRESETS, rulebook_document
from tests.simulation.stage import BOND, BONDS, SYNTHETIC, TWO_WEEKS, zero_rates


def among(metrics, expected):
    return {key: metrics[key] for key in expected}


def test_one_sale_to_the_bank(stage):
    # Priced on 5 March at 106.67, so the bid is 106.17. It settles on 12 March, with 0.70 accrued.
    metrics = stage.scripted(("2026-03-09 10:00", "C1", "sell", 100_000)).metrics()
    expected = {
        "spread_paid_eur": 500,
        "spread_paid_bp": 50,
        "traded_with_bank_eur": 100_000,
        "peak_cash_need_eur": 106_170 + 700,
        "stale_price_cost_eur": 40,  # 106.67 against 106.63
        "profit.spread_eur": 500,
        "profit.carry_eur": 8 * 10 + 14 * 1,  # 8 days on 100,000, and 14 on the opening 10,000
        "profit.revaluation_eur": -150 - 14,  # to 106.52, from 106.67 and from 106.66
        "profit_eur": 430,
        "ledger.cash_eur": -106_870,
        "ledger.opening_value_eur": 10_730,
        "ledger.closing_value_eur": 118_030,
        "ledger.profit_eur": 430,
        "peak_inventory_eur": 110_000,
        "one_issue.peak_pct": 11,
    }
    assert among(stage.metrics("--rulebook", "b-ex"), expected) == expected
    # Under `standard` the cap on all issues, 3%, stops the purchase at 20,000.
    capped = {"traded_with_bank_eur": 20_000, "expired.buyback_limit": 1}
    capped |= {"all_issues.cap_used_pct": 100, "one_issue.cap_used_pct": 15}
    assert among(metrics, capped) == capped


def test_a_peak_within_a_day_and_a_trade_still_to_settle(stage):
    stage.scripted(
        ("2026-03-19 10:00", "C1", "sell", 50_000),  # 106.55 - 0.50, with 0.82 accrued
        ("2026-03-19 11:00", "C2", "buy", 40_000),  # 106.55 + 0.50
    )
    expected = {
        "peak_inventory_eur": 60_000,
        "closing_inventory_eur": 20_000,
        "one_issue.peak_pct": 6,
        "one_issue.cap_used_pct": None,
        "ledger.cash_eur": 0,
        "ledger.unsettled_eur": -53_025 - 410 + 42_820 + 328,
        "peak_cash_need_eur": 10_287,
        "stale_price_cost_eur": 10 - 8,
        "stale_price_gross_eur": 10 + 8,
        "profit.spread_eur": 450,
        "profit.carry_eur": 14,
        "profit.revaluation_eur": -3 - 14,
        "ledger.profit_eur": 447,
    }
    assert among(stage.metrics("--rulebook", "b-ex"), expected) == expected


def test_a_coupon_goes_to_whoever_held_the_bond_before_its_day_and_maturity_repays(stage):
    # The last coupon is 3.65 and the nominal 100, so the bond is worth 103.65 until 18 March.
    bonds = BONDS.replace("2026-01-01,2028-01-01", "2025-03-18,2026-03-18")
    stage.scripted(("2026-03-09 10:00", "C1", "sell", 100_000), bonds=bonds)
    expected = {
        "ledger.coupons_eur": 3650 + 365,
        "ledger.repayments_eur": 110_000,
        "ledger.closing_value_eur": 0,
        "closing_inventory_eur": 0,
        "profit.carry_eur": 6 * 10 + 12 * 1,
        "profit.revaluation_eur": -130 - 12,  # to par, from 100.13 and from 100.12
        "ledger.profit_eur": 430,
        "profit_eur": 430,
    }
    assert among(stage.metrics("--rulebook", "b-ex"), expected) == expected


@pytest.mark.parametrize(("traded", "coupons"), [("2026-03-12", 4015), ("2026-03-13", 365)])
def test_a_purchase_that_settles_on_the_coupon_date_does_not_earn_it(stage, traded, coupons):
    bonds = BONDS.replace("2026-01-01,2028-01-01", "2025-03-18,2027-03-18")
    stage.scripted((f"{traded} 10:00", "C1", "sell", 100_000), bonds=bonds)
    metrics = stage.metrics("--rulebook", "b-ex")
    days_held = 3 if coupons == 4015 else 2
    assert metrics["ledger.coupons_eur"] == coupons
    assert metrics["profit.carry_eur"] == days_held * 10 + 14


def test_the_shares_executed_are_of_accepted_orders(stage):
    stage.scripted(
        ("2026-03-09 09:00", "C2", "buy", 10_000),  # at once
        ("2026-03-09 10:00", "C2", "buy", 5_000),  # on the third day
        ("2026-03-09 11:00", "C2", "buy", 5_000),  # never
        ("2026-03-09 12:00", "C2", "buy", 1_500),
        ("2026-03-12 10:00", "C1", "sell", 5_000),  # at once
        ("2026-03-20 10:00", "C2", "buy", 5_000),
    )
    expected = {
        "orders": 6,
        "same_day_pct": 40,
        "within_three_days_pct": 60,
        "expired": 1,
        "expired.no_inventory": 1,
        "rejected": 1,
        "rejected.bad_lot": 1,
        "still_open": 1,
    }
    assert among(stage.metrics(), expected) == expected


def test_an_order_served_from_a_lasting_queue_is_not_executed_within_three_days(stage):
    stage.scripted(
        ("2026-03-09 10:00", "C1", "sell", 100_000),  # verona's cap leaves room for 90,000
        ("2026-03-13 10:00", "C2", "buy", 10_000),
    )
    metrics = stage.metrics("--rulebook", "verona")
    assert (metrics["within_three_days_pct"], metrics["expired"], metrics["still_open"]) == (
        50,
        0,
        0,
    )


def test_days_in_stress_and_suspended(stage):
    moves = {"2026-03-10": "3.05", "2026-03-11": "3.10", "2026-03-12": "3.20"}
    euribor, rows = "3.00", ["date,zero.riskfree.1y,euribor.3m"]
    for line in zero_rates().splitlines()[1:]:
        euribor = moves.get(line[:10], euribor)
        rows.append(f"{line},{euribor}")
    an_hour = "".join(
        f'[[actions]]\ndate = 2026-03-17\ntime = {time}\naction = "{action}"\n'
        for time, action in (("10:00:00", "suspend"), ("11:00:00", "resume"))
    )
    stage.scripted(text=TWO_WEEKS + an_hour, market="\n".join(rows))
    expected = {"days": 10, "days_in_stress": 2, "days_suspended": 2, "days_with_missing_data": 10}
    assert among(stage.metrics("--rulebook", "valdarno"), expected) == expected


def test_a_cross_earns_the_bank_only_its_fees(stage):
    rules = rulebook_document("valdarno").text.replace("fee_eur = 0", "fee_eur = 2.50")
    (stage.folder / "own.toml").write_text(rules)
    stage.scripted(
        ("2026-03-09 10:00", "C1", "sell", 20_000, "106"),
        ("2026-03-09 11:00", "C2", "buy", 20_000, "107"),
        text='rulebook = "own.toml"\n' + TWO_WEEKS,
    )
    expected = {
        "crossed_eur": 20_000,
        "spread_paid_bp": None,
        "profit.fees_eur": 5,
        "ledger.cash_eur": 5,
        "profit_eur": 5,
    }
    assert among(stage.metrics(), expected) == expected


def test_at_a_zero_rate_holding_an_amortising_floater_earns_nothing(stage):
    bonds = (
        "isin,kind,issue_date,maturity_date,frequency_months,index,margin_pct,day_count,"
        "amortisation,spread_pct,amount_issued,inventory\n"
        f"{BOND},floating,2025-12-16,2026-12-16,3,euribor.3m,3.6,ACT/360,2026-03-16:25,0,1000000,"
        "100000\n"
    )
    lines = zero_rates(first=date(2025, 12, 1)).splitlines()
    market = "\n".join([f"{lines[0]},euribor.3m", *(f"{line},0" for line in lines[1:])])
    metrics = stage.scripted(bonds=bonds, market=market).metrics()
    assert (metrics["ledger.coupons_eur"], metrics["ledger.repayments_eur"]) == (900, 25_000)
    assert metrics["profit.carry_eur"] == 10 * 10 + 4 * D("7.5")
    assert metrics["profit_eur"] == 0


@pytest.mark.parametrize("preset", PRESETS)
def test_the_split_adds_up_to_the_ledger_of_a_busy_run(stage, preset):
    flow = "[flow]\nclients = 30\norders_per_day = 8\nsell_share_pct = 65\n"
    stage.write("start = 2026-03-09\nend = 2026-04-10\n" + SYNTHETIC + flow)
    metrics = stage.metrics("--rulebook", preset, "--database", stage.folder / "run.db")
    split = [metrics[f"profit.{part}_eur"] for part in ("spread", "carry", "revaluation")]
    assert all(split)
    assert metrics["ledger.coupons_eur"]
    assert sum(split) == metrics["profit_eur"] == metrics["ledger.profit_eur"]
