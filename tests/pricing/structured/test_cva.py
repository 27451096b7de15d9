from datetime import date
from decimal import Decimal

import pytest

from bex import InputError, cva
from tests.pricing.builders import TODAY, market
from tests.pricing.structured.builders import NO_INTEREST, swap

YEARLY = {"payoff": "fixed", "frequency_months": 12, "day_count": "30/360"}


def worth(euro, counterparty, maturity=date(2027, 3, 16)):
    """One coupon of 1%, received or paid."""
    legs = [YEARLY | {"coupon_pct": pct} for pct in ((1, 0) if euro > 0 else (0, 1))]
    start = maturity.replace(year=maturity.year - 1)
    return swap(start, maturity, *legs, notional=100 * abs(euro), counterparty=counterparty)


def run(swaps, collateral=None):
    return cva(swaps, market(NO_INTEREST), TODAY, collateral)


def test_swaps_net_within_a_counterparty_and_never_across():
    swaps = [worth(900, "Alfa"), worth(-200, "ALFA"), worth(-5000, "Beta"), worth(300, "Gamma")]
    test = run([*swaps, worth(999, "Alfa", maturity=TODAY)], {"alfa": 100, "Gamma": 1000})
    figures = [(risk.net_value, risk.exposure, risk.cva) for risk in test.counterparties]
    assert figures == [(700, 600, 360), (-5000, 0, 0), (300, 0, 0)]
    assert test.total == 360


@pytest.mark.parametrize(
    ("exposure", "affiliated", "parent"),
    [
        ("833333.32", False, False),
        ("833333.33", True, False),
        ("4166666.65", True, False),
        ("4166666.66", True, True),
    ],
)
def test_both_thresholds_to_the_cent(exposure, affiliated, parent):
    test = run([worth(Decimal(exposure), "Alfa")])
    assert (test.material_for_affiliated_bank, test.material_for_parent) == (affiliated, parent)


@pytest.mark.parametrize(
    ("swaps", "collateral", "words"),
    [
        ([], {}, "no swaps"),
        ([worth(1, None)], {}, "needs its counterparty"),
        ([worth(1, "Alfa")], {"Alpha": 1}, "'Alpha', which is no swap's counterparty"),
        ([worth(1, "Alfa")], {"Alfa": -1}, "must be from 0"),
        ([worth(1, "Alfa")], {"Alfa": "nan"}, "must be from 0"),
    ],
)
def test_bad_input_is_refused(swaps, collateral, words):
    with pytest.raises(InputError, match=words):
        run(swaps, collateral)
