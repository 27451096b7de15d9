from datetime import timedelta
from decimal import Decimal
from random import Random

import numpy as np
import pytest

from bex import InputError
from bex.market.subordinated import Basket, BasketYield, subordinated_curves
from bex.market.svensson import fit_svensson
from tests.pricing.builders import TODAY, market

SENIOR = market({"zero.senior4.1m": 2.5, "zero.senior4.5y": 3.5})
YEARS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20])


def svensson_pct(years, level, slope, hump, second_hump, decay, second_decay):
    def fading(scale):
        return (1 - np.exp(-years / scale)) / (years / scale)

    humps = hump * (fading(decay) - np.exp(-years / decay))
    humps += second_hump * (fading(second_decay) - np.exp(-years / second_decay))
    return level + slope * fading(decay) + humps


def basket(name, yields_pct, years=YEARS):
    return [
        BasketYield(TODAY, name, TODAY + timedelta(round(365 * n)), Decimal(f"{pct:.8f}"))
        for n, pct in zip(years, yields_pct, strict=True)
    ]


def nodes_pct(yields, quotes=SENIOR, **options):
    return {series: float(pct) for _, series, pct in subordinated_curves(yields, quotes, **options)}


TIER2_PCT = svensson_pct(YEARS, 6, -3, 1, 2, 1.5, 9)
TIER2 = basket(Basket.TIER2, TIER2_PCT)


def test_the_fit_finds_the_global_minimum():
    random = Random(1)
    for _ in range(3):
        weights = [random.uniform(3, 8), *(random.uniform(-4, 4) for _ in range(3))]
        yields_pct = svensson_pct(YEARS, *weights, random.uniform(0.5, 4), random.uniform(5, 20))
        assert fit_svensson(YEARS, yields_pct)(YEARS) == pytest.approx(yields_pct, abs=1e-4)


def test_tier_2_runs_from_the_senior_one_month_point_to_fifty_years():
    nodes = nodes_pct(TIER2)
    assert (next(iter(nodes)), [*nodes][-1]) == ("zero.tier2.1m", "zero.tier2.50y")
    assert nodes["zero.tier2.1m"] == pytest.approx(2.5, abs=0.05)
    on_the_line = 2.5 + (TIER2_PCT[0] - 2.5) * (186 - 35) / (548 - 35)
    assert nodes["zero.tier2.6m"] == pytest.approx(on_the_line, abs=0.05)
    assert nodes["zero.tier2.5y"] == pytest.approx(TIER2_PCT[4], abs=0.05)


@pytest.mark.parametrize("shortest_years", [0.5, 1.5, 4])
def test_the_first_months_are_inputs_of_the_fit_so_there_is_no_cliff_at_one_year(shortest_years):
    years = [shortest_years, 5, 6, 7, 8, 10]
    nodes = nodes_pct(basket(Basket.TIER2, [5.2, 5.3, 5.5, 5.6, 5.7, 5.9], years))
    ten, eleven, twelve = (nodes[f"zero.tier2.{months}m"] for months in (10, 11, 12))
    assert twelve - eleven == pytest.approx(eleven - ten, abs=0.03)
    assert nodes["zero.tier2.7y"] == pytest.approx(5.6, abs=0.15)


def test_the_order_of_the_basket_does_not_matter():
    assert nodes_pct(TIER2[::-1]) == nodes_pct(TIER2)


def test_five_scattered_bonds_give_a_sane_curve_beyond_their_maturities():
    nodes = nodes_pct(basket(Basket.TIER2, [4.1, 4.9, 4.4, 5.3, 5.0], [2, 3.5, 4, 6.5, 8]))
    assert all(2.5 <= pct < 7 for pct in nodes.values())


def test_at1_is_tier_2_plus_the_gap_between_the_same_issuers_two_fits():
    at1, their_tier2 = basket(Basket.AT1, TIER2_PCT + 3), basket(Basket.AT1_TIER2, TIER2_PCT + 1)
    nodes = nodes_pct([*TIER2, *at1, *their_tier2])
    for tenor in ("1m", "11m", "12m", "2y", "5y", "30y"):
        assert nodes[f"zero.at1.{tenor}"] - nodes[f"zero.tier2.{tenor}"] == pytest.approx(
            2, abs=1e-3
        )


@pytest.mark.parametrize(
    ("yields", "quotes", "words"),
    [
        (TIER2[:4], SENIOR, "the tier2 basket of 2026-03-16 has 4 bonds"),
        ([*TIER2, *basket(Basket.TIER2, [3], [0])], SENIOR, "a bond that ended on 2026-03-16"),
        (TIER2, market({}), r"no curve zero\.senior1.* on 2026-03-16"),
        (TIER2, market({"zero.senior3.1y": 2, "zero.senior4.1y": 3}), "several senior curves"),
        (basket(Basket.AT1, TIER2_PCT), SENIOR, r"no curve zero\.tier2\.\* on 2026-03-16"),
    ],
)
def test_a_basket_that_cannot_give_a_curve_says_why(yields, quotes, words):
    with pytest.raises(InputError, match=words):
        nodes_pct(yields, quotes)
