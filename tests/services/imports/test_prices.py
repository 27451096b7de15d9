"""A provider's prices, from the file to the quote and the exceptions report."""

import os
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Status
from bex.instruments.listing import Listing
from bex.instruments.terms import Method, Repayment
from bex.services.compliance.exceptions import exceptions_report
from bex.services.imports.inbox import process_inbox, recent_arrivals, refused_file
from bex.services.install.health import check_health
from bex.services.treasury.data_gaps import data_gaps
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, LISTINGS, MONDAY, STEP, TREASURER, Desk, bond
from tests.history import reverse
from tests.services.imports.helpers import load, refused

THURSDAY, FRIDAY = date(2026, 3, 5), date(2026, 3, 6)
PROVIDED = bond(method=Method.PROVIDER, spread_pct=None)
ON_PROVIDER = (replace(LISTINGS[0], bond=PROVIDED), *LISTINGS[1:])


def prices(*rows):
    return "isin,date,price\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def off_provider(desk):
    findings = exceptions_report(desk.bank, COMPLIANCE).findings
    return findings["fair_value_off_provider"], findings["trade_off_provider"]


@pytest.fixture
def plain_desk():
    with Desk() as desk:
        yield desk


def test_a_bond_waits_for_its_price_and_trades_on_it_and_a_correction_is_traced(open_desk):
    desk = open_desk(listings=ON_PROVIDER)
    waiting = desk.sell("C1", 10_000)
    assert waiting.trades == []
    load(desk, "prices", prices((FIXED, THURSDAY, "98.40"), (FIXED, FRIDAY, "98.45")))
    [trade] = desk.now(waiting).trades
    assert (trade.fair_value, trade.price) == (Decimal("98.40"), Decimal("97.90"))
    assert trade.accrued_per_100 == Decimal("1.49038")  # 1.75 x 155 / 182
    assert off_provider(desk) == ([], [])

    restated = prices((FIXED, THURSDAY, "97.40"))
    assert refused(desk, "prices", restated).code == "correction_needs_reason"
    assert load(desk, "prices", restated, correction_reason="Restated").stored == (0, 1, 0)
    assert desk.fair_values()[THURSDAY] == Decimal("97.40")
    [earlier] = exceptions_report(desk.bank, COMPLIANCE).findings["priced_before_correction"]
    assert earlier.client_gain_eur == 100
    assert verify(desk.bank, COMPLIANCE).ok


def test_an_old_price_never_stands_in_and_treasury_is_told():
    with Desk(listings=ON_PROVIDER) as desk:
        load(desk, "prices", prices((FIXED, date(2026, 2, 27), "98.40")))
        assert desk.sell("C1", 10_000).order.status is Status.OPEN
        with desk.bank.read() as view:
            gaps = data_gaps(view)
    [failed] = gaps.failures
    assert (failed.ids, str(failed.cause)) == ([FIXED], "no provider's price on 2026-03-06")
    assert gaps.stale == []


def test_a_price_is_restated_across_a_repayment():
    half = (Repayment(date(2026, 3, 10), Decimal(50)),)
    terms = replace(PROVIDED, maturity_date=date(2031, 3, 10), amortisation=half)
    listings = [Listing(terms, 2_000_000), *LISTINGS[1:]]
    with Desk(listings=listings, fair_value={"provider_tolerance_bp": 1}) as desk:
        load(desk, "prices", prices((FIXED, THURSDAY, "98")))
        # The discount of 2 falls on half the nominal, less a week's pull to par at its yield.
        assert 96 < desk.sell("C1", 10_000).trades[0].fair_value < 96.05
        assert off_provider(desk) == ([], [])


def test_prices_alone_are_not_the_days_close(plain_desk):
    plain_desk.next_day(with_data=False)
    load(plain_desk, "prices", prices((FIXED, MONDAY, "100.5")))
    with plain_desk.bank.read() as view:
        assert not data_gaps(view).close_is_in
    assert check_health(plain_desk.bank).market_data_date == FRIDAY
    assert verify(plain_desk.bank, COMPLIANCE).ok


@pytest.mark.parametrize(
    ("price", "words"),
    [
        ("10.05", f"looks like a bad tick or a wrong unit: {FIXED} was 100.5"),
        ("1005", "too large"),
        ("90.5", "looks like a bad tick"),
        ("0", "a price must be above zero"),
        ("n.d.", "is not a number"),
    ],
)
def test_a_slip_is_stopped(plain_desk, price, words):
    load(plain_desk, "prices", prices((FIXED, THURSDAY, "100.5")))
    [problem, *_] = refused(plain_desk, "prices", prices((FIXED, FRIDAY, price))).problems
    assert (problem.row, problem.column) == (2, "price")
    assert words in str(problem)
    assert load(plain_desk, "prices", prices((FIXED, FRIDAY, "98.5"))).stored.added == 1


def test_an_unusual_first_price_is_confirmed_once_and_a_future_one_never(plain_desk):
    first = prices((STEP, THURSDAY, "0.985"))
    assert "not a likely price per 100" in str(refused(plain_desk, "prices", first))
    load(plain_desk, "prices", first, confirmed=True)
    assert load(plain_desk, "prices", prices((STEP, FRIDAY, "0.99"))).stored.added == 1
    tomorrow = prices((FIXED, "2026-03-10", "100"))
    assert "in the future" in str(refused(plain_desk, "prices", tomorrow, confirmed=True))


def test_a_file_with_only_its_header_is_refused(plain_desk):
    assert "the file has no values" in str(refused(plain_desk, "prices", prices()))


def test_the_summary_shows_a_bond_that_is_not_listed(plain_desk):
    italian = f"Codice ISIN;Data;Prezzo\n{FIXED};27/02/2026;100,5\nIT000BEX1019;27/02/2026;99,1\n"
    rows = load(plain_desk, "prices", italian).table.rows
    assert [(row[0], row[1], row[-1]) for row in rows] == [
        (FIXED, True, Decimal("100.5")),
        ("IT000BEX1019", False, Decimal("99.1")),
    ]


def test_the_inbox_knows_a_file_of_prices_by_its_columns(plain_desk, tmp_path):
    for name, day, price in ("a.csv", THURSDAY, "100.5"), ("b.csv", FRIDAY, "10.05"):
        (tmp_path / name).write_text(prices((FIXED, day, price)))
        os.utime(tmp_path / name, (0, 0))
        process_inbox(plain_desk.bank, tmp_path)
    slipped, good = recent_arrivals(plain_desk.bank, TREASURER)
    assert (good.stored, slipped.code) == ((1, 0, 0), "needs_confirmation")
    assert refused_file(plain_desk.bank, TREASURER, tmp_path, slipped.kept_as)[0] == "prices"


@pytest.mark.parametrize(
    ("tolerance_bp", "gap", "is_exception"),
    [(None, "0.49", False), (None, "0.52", True), (None, "-0.52", True), (20, "0.22", True)],
)
def test_a_value_or_a_trade_far_from_the_provider(tolerance_bp, gap, is_exception):
    with Desk(fair_value={"provider_tolerance_bp": tolerance_bp}) as desk:
        [sale] = desk.sell("C1", 10_000).trades
        reverse(desk, desk.buy("C5", 10_000).trades[0].id)
        load(desk, "prices", prices((FIXED, THURSDAY, sale.fair_value + Decimal(gap))))
        values, trades = off_provider(desk)
    assert [(each.isin, each.day) for each in values] == [(FIXED, THURSDAY)] * is_exception
    assert [each.trade_ids for each in trades] == [(sale.id,)] * is_exception
    for each in trades:  # the seller lost what the provider's price is higher by
        assert each.client_gain_eur == pytest.approx(-100 * Decimal(gap), abs=1)


def test_a_cross_far_from_the_provider_is_one_exception():
    with Desk("valdarno") as desk:
        load(desk, "prices", prices((FIXED, FRIDAY, "100.5")))
        for limit in "100.6", "97":
            desk.sell("C1", 5000, limit=limit)
            desk.buy("C5", 5000, limit=limit)
        [cross] = off_provider(desk)[1]
    assert "Traded at 97.00, 350.00 bp from" in str(cross.detail)
