from decimal import Decimal

import pytest

from bex.circuit.contracts import contract_amounts
from bex.circuit.orders import Side


@pytest.mark.parametrize(
    ("side", "quantity", "factor", "price", "accrued", "fee", "amounts"),
    [
        ("buy", 10_000, "1", "100.50", "1.23456", "0", "10050.00 123.46 0.00 10173.46"),
        ("buy", 1000, "1", "99.99", "0.00050", "2.5", "999.90 0.01 2.50 1002.41"),
        ("sell", 1000, "1", "99.99", "0.00049", "2.5", "999.90 0.00 2.50 997.40"),
        ("sell", 1000, "0.25", "99.97", "0.10100", "0", "249.93 0.25 0.00 250.18"),
    ],
)
def test_each_amount_is_rounded_half_up_before_the_total(
    side, quantity, factor, price, accrued, fee, amounts
):
    computed = contract_amounts(Side(side), quantity, *map(Decimal, (factor, price, accrued, fee)))
    assert " ".join(map(str, computed)) == amounts
