"""From a fair value to a price: rounding, and each threshold that widens or lowers it."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex.circuit.inventory import Exposure, Share
from bex.circuit.orders import Side
from bex.circuit.quotes import make_quote
from bex.circuit.state.conditions import Carried, assess
from bex.circuit.trading_day import FairValue
from bex.instruments.terms import Kind
from bex.market.data import MarketHistory
from tests.desk import MONDAY, STRESS, bond, closes, rulebook

FEBRUARY_END, THURSDAY, FRIDAY = date(2026, 2, 27), date(2026, 3, 5), date(2026, 3, 6)
ISSUED, ALL_ISSUED = 1_000_000, 100_000_000
VERONA_STRESS = {"btp.10y": "6.45"}


def living(days, **terms):
    return bond(maturity_date=MONDAY + timedelta(days), **terms)


def prices(
    rules,
    fair="100",
    *,
    terms=None,
    quantity=1000,
    held=0,
    all_held=0,
    friday=None,
    month_end=None,
    share_pct=100,
):
    """The bid and the ask on Monday."""
    market = MarketHistory(
        [*closes(FEBRUARY_END, month_end), *closes(THURSDAY), *closes(FRIDAY, friday)]
    )
    conditions = assess(rules, market, MONDAY, Carried(correction_share_pct=Decimal(share_pct)))
    exposure = Exposure(Share(held, ISSUED), Share(all_held, ALL_ISSUED))
    fair_value = FairValue(1, THURSDAY, Decimal(fair))
    quotes = (
        make_quote(rules, conditions, terms or bond(), side, quantity, fair_value, exposure)
        for side in (Side.SELL, Side.BUY)
    )
    return "/".join(str(quote.price) for quote in quotes)


@pytest.mark.parametrize(
    ("preset", "stress", "normal_prices", "stress_prices"),
    [
        ("standard", STRESS, "99.50/100.50", "98.75/101.25"),
        ("b-ex", STRESS, "99.50/100.50", "98.75/101.25"),
        ("valdarno", {"euribor.3m": "3.05"}, "99.00/101.00", "98.00/102.00"),
        ("verona", VERONA_STRESS, "98.00/102.00", "98.00/102.00"),
    ],
)
def test_each_preset_charges_its_maximum(preset, stress, normal_prices, stress_prices):
    assert prices(rulebook(preset)) == normal_prices
    assert prices(rulebook(preset), friday=stress) == stress_prices


@pytest.mark.parametrize(
    ("fair", "quoted"),
    [("100.00001", "99.51/100.50"), ("100.00999", "99.51/100.50"), ("99.99999", "99.50/100.49")],
)
def test_quotes_round_toward_the_fair_value(fair, quoted):
    assert prices(rulebook(), fair) == quoted


@pytest.mark.parametrize(("offset", "is_above"), [(-1, False), (0, False), (1, True)])
@pytest.mark.parametrize(
    ("preset", "bid", "ask"), [("standard", "99.50", "100.50"), ("valdarno", "99.00", "101.00")]
)
def test_size_widens_both_sides_and_holdings_only_the_bid(preset, bid, ask, offset, is_above):
    rules = rulebook(preset)
    usual = f"{bid}/{ask}"
    assert prices(rules, quantity=150_000 + offset) == ("98.00/102.00" if is_above else usual)
    assert prices(rules, held=100_000 + offset) == (f"98.00/{ask}" if is_above else usual)
    assert prices(rules, all_held=2_000_000 + offset) == (f"98.00/{ask}" if is_above else usual)


@pytest.mark.parametrize("preset", ["b-ex", "verona"])
def test_presets_without_a_quantity_grid_never_widen(preset):
    rules = rulebook(preset)
    assert prices(rules, quantity=10**7, held=190_000, all_held=9_000_000) == prices(rules)


def test_spreads_do_not_add_up():
    assert prices(rulebook(), quantity=200_000, held=150_000, friday=STRESS) == "98.00/102.00"


GRID = [
    {"kinds": ["zero"], "normal_bp": 10, "stress_bp": 60},
    {"up_to_years": 2, "normal_bp": 25},
]


@pytest.mark.parametrize(
    ("terms", "normal_prices", "stress_prices"),
    [
        (living(729), "99.75/100.25", "99.00/101.00"),
        (living(730), "99.75/100.25", "99.00/101.00"),
        (living(731), "99.50/100.50", "98.75/101.25"),
        (
            living(100, kind=Kind.ZERO, coupon_pct=(), frequency_months=None),
            "99.90/100.10",
            "99.40/100.60",
        ),
    ],
)
def test_the_first_grid_row_that_fits_lowers_the_spread(terms, normal_prices, stress_prices):
    rules = rulebook(spreads={"grid": GRID})
    assert prices(rules, terms=terms) == normal_prices
    assert prices(rules, terms=terms, friday=STRESS) == stress_prices


@pytest.mark.parametrize(
    ("btp_5y", "share_pct", "quoted"),
    [
        ("3.7999", 100, "99.00/101.00"),
        ("3.80", 100, "99.00/101.00"),
        ("3.8001", 100, "98.20/100.19"),  # (1.0001 - 0.60) x 730 / 365 = 0.8002
        ("4.40", 100, "97.00/99.00"),
        ("4.40", 25, "98.50/100.50"),
    ],
)
def test_last_months_sovereign_gap_lowers_both_quotes(btp_5y, share_pct, quoted):
    market = {"month_end": {"btp.5y": btp_5y}, "share_pct": share_pct}
    assert prices(rulebook("valdarno"), terms=living(730), **market) == quoted


def test_the_correction_never_raises_a_quote():
    generous = living(730, spread_pct=Decimal("2"))
    market = {"month_end": {"btp.5y": "4.40"}}
    assert prices(rulebook("valdarno"), terms=generous, **market) == "99.00/101.00"


# Gaps: 210 bp at half a year, 300 at 2 years, 360 at 5 and 350 at 10.
STEEP = {
    "bot.6m": "5.15",
    "btp.2y": "5.90",
    "btp.3y": None,
    "btp.5y": "6.40",
    "btp.7y": None,
    "btp.10y": "6.45",
}


@pytest.mark.parametrize(
    ("days", "quoted"),
    [
        (30, "97.90/102.10"),
        (365, "97.60/102.40"),
        (3 * 365, "96.80/103.20"),
        (7 * 365, "96.44/103.56"),
        (20 * 365, "96.50/103.50"),
    ],
)
def test_veronas_stress_spread_is_the_government_gap_at_the_bonds_life(days, quoted):
    assert prices(rulebook("verona"), terms=living(days), friday=STEEP) == quoted


@pytest.mark.parametrize(
    ("btp_2y", "quoted"),
    [("4.89", "98.00/102.00"), ("4.90", "98.00/102.00"), ("4.91", "97.99/102.01")],
)
def test_only_a_gap_above_200_bp_widens_it(btp_2y, quoted):
    stress = VERONA_STRESS | {"btp.2y": btp_2y}
    assert prices(rulebook("verona"), terms=living(730), friday=stress) == quoted


def test_outside_stress_a_wide_gap_changes_nothing():
    wide_gap = {"btp.2y": "5.40", "btp.10y": "5.50"}
    assert prices(rulebook("verona"), terms=living(730), friday=wide_gap) == "98.00/102.00"
