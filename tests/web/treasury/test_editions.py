from decimal import Decimal

import pytest

from tests.desk import COMPLIANCE, FIXED, TREASURER
from tests.services.install.test_editions import release  # noqa: F401
from tests.web.harness import text_of


@pytest.mark.parametrize("reader", [TREASURER, COMPLIANCE])
def test_an_upgrade_is_announced_and_its_moves_are_shown(desk, release, open_web, reader):  # noqa: F811
    number = release(desk)
    web = open_web(desk.bank)
    visitor = web.visitor(reader)
    assert 'href="/treasury/editions"' in visitor.get("/treasury").text
    shown = text_of(visitor.get("/treasury/editions"))
    assert f"under edition {number}" in shown
    assert "+0.25000" in shown
    (upgrade,) = web.program(reader).get("/api/v1/treasury/editions").json()["upgrades"]
    first = upgrade["moves"][0]
    assert (first["isin"], Decimal(first["change"])) == (FIXED, Decimal("0.25"))
