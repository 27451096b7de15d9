"""Plain bonds of every kind in the bank: listed, valued each night, traded and settled."""

import json
from datetime import date, timedelta
from decimal import Decimal

import pytest
from sqlalchemy import select

from bex import BexError, price
from bex.circuit.orders import Reason, Status
from bex.conventions.errors import Refusal
from bex.files.source import Source
from bex.instruments.listing import Listing
from bex.market.data import MarketHistory, Observation
from bex.services.imports.plans import FileKind
from bex.services.imports.run import import_file
from bex.services.registers.clients import Holding
from bex.services.registers.listing import list_bond, move_to_frozen_spread
from bex.services.valuation.report import valuation_report
from bex.services.verification.run import verify
from bex.store.tables.circuit import journal
from bex.store.tables.trading import ledger_entries
from tests.desk import COMPLIANCE, FIXED, LISTINGS, MONDAY, TREASURER, closes
from tests.policies.bank import permit
from tests.pricing.builders import FLOATER, bond

OTHER = "IT000BEX1019"
FRIDAY_BEFORE = MONDAY - timedelta(3)
SENIOR = {"zero.senior4.1m": "3.5", "zero.senior4.10y": "4.5"}


def desk_with(open_desk, history=None, **terms):
    """C1 holds 100,000 of one more bond, and so does the bank."""
    listing = Listing(bond(isin=OTHER, **terms), 50_000_000, inventory=100_000)
    holdings = [Holding("C1", OTHER, 100_000)]
    return open_desk(listings=[*LISTINGS, listing], holdings=holdings, history=history)


def line(desk, isin=OTHER, day=None):
    report = valuation_report(desk.bank, TREASURER, day)
    return next(each for each in report.bonds if each.bond.isin == isin)


def settlement_days(desk):
    with desk.bank.read() as view:
        query = select(ledger_entries).where(ledger_entries.c.kind == "settlement")
        return [row.value_date for row in view.connection.execute(query)]


def test_a_floater_trades_on_its_fixing_and_settles(open_desk):
    desk = desk_with(open_desk, **FLOATER)
    assert desk.sell("C1", 10_000, OTHER).order.reason is Reason.NO_PRICE
    assert "no fixing of euribor.6m on 2025-10-06" in str(line(desk).failure)
    assert line(desk, FIXED).fair_value

    desk.load([Observation(date(2025, 10, 6), "euribor.6m", Decimal("2.64"))])
    [trade] = desk.buy("C2", 10_000, OTHER).trades
    assert trade.accrued_amount == Decimal("155.00")  # 155 days of 182, at 3.64% a year
    desk.next_day(days=3)
    assert settlement_days(desk) == [date(2026, 3, 12)] * 2
    assert (desk.holding("C1", OTHER), desk.holding("C2", OTHER)) == (90_000, 10_000)
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_floater_that_settles_in_a_period_not_yet_fixed_accrues_on_the_last_close(open_desk):
    terms = {"coupon_pct": 9, "issue_date": "2025-09-11", "maturity_date": "2030-09-11"}
    desk = desk_with(open_desk, {"euribor.6m": "2.68"}, **FLOATER | terms)
    [trade] = desk.buy("C2", 100_000, OTHER).trades
    assert trade.accrued_amount == Decimal("10.00")  # one day of 184, at 3.68% a year
    desk.next_day(days=3)
    assert verify(desk.bank, COMPLIANCE).ok


def test_an_amortising_bond_trades_on_what_is_outstanding_at_settlement(open_desk):
    terms = {"issue_date": "2024-03-13", "maturity_date": "2030-03-13"}
    desk = desk_with(open_desk, amortisation="2025-03-13:25|2026-03-13:25", **terms)
    [before] = desk.sell("C1", 10_000, OTHER).trades
    assert before.principal == 75 * before.price
    assert before.accrued_amount == Decimal("149.17")  # 180 days of 181, on 7,500
    desk.next_day()
    [after] = desk.sell("C1", 10_000, OTHER).trades
    assert (after.principal, after.accrued_amount) == (50 * after.price, 0)
    desk.next_day(days=3)
    assert settlement_days(desk) == [date(2026, 3, 12), date(2026, 3, 13)]
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_bond_whose_spread_cannot_be_solved_is_not_listed(desk):
    with pytest.raises(BexError, match=f"{OTHER}: spread_pct is empty.* on 2024-04-08"):
        list_bond(desk.bank, TREASURER, Listing(bond(isin=OTHER, spread_pct=None), 1_000_000))


def test_a_move_to_frozen_spread_keeps_the_days_price_and_is_journaled(open_desk):
    desk = desk_with(open_desk, SENIOR, method="credit", rating="BBB")
    before = line(desk).fair_value.clean
    moved = move_to_frozen_spread(desk.bank, TREASURER, OTHER, "The policy changed")
    assert (line(desk).bond.terms, line(desk).fair_value.clean) == (moved, before)
    with desk.bank.read() as view:
        query = select(journal.c.payload).where(journal.c.kind == "bond.method_changed")
        entry = json.loads(view.connection.execute(query).scalar_one())
    assert (entry["from_method"], entry["fair_value"]) == ("credit", str(before))
    desk.next_day()  # with no credit curve any more
    assert line(desk).fair_value.clean == price(moved, MarketHistory(closes(MONDAY)), MONDAY).clean
    with pytest.raises(Refusal, match="cannot move"):
        move_to_frozen_spread(desk.bank, TREASURER, OTHER, "Once more")
    assert verify(desk.bank, COMPLIANCE).ok


def test_an_imported_basket_values_a_tier_2_bond_on_its_own_date(open_desk):
    desk = desk_with(open_desk, SENIOR, method="credit", seniority="tier2", coupon_pct=6)
    permit(desk, 110_000)  # what the bank holds already counts
    waiting, thursday = desk.sell("C1", 10_000, OTHER), FRIDAY_BEFORE - timedelta(1)
    rows = [f"{thursday},tier2,{2028 + n}-03-01,{5.5 + n / 10}" for n in range(6)]
    basket = "\n".join(["date,curve,maturity_date,yield_pct", *rows])
    import_file(desk.bank, TREASURER, FileKind.BASKET, Source("basket.csv", basket.encode()))
    assert 100 < line(desk, day=thursday).fair_value.clean < 102
    assert "no curve zero.tier2.* on 2026-03-06" in str(line(desk).failure)
    assert desk.now(waiting).order.status is Status.FILLED


def test_a_correction_that_leaves_a_day_without_a_curve_withdraws_its_fair_values(desk):
    thursday = date(2026, 3, 5)

    def price_date_after(swap_pct):
        desk.load([Observation(thursday, "irs.10y", Decimal(swap_pct))], "A corrected close")
        return desk.sell("C1", 1000).trades[0].price_date

    assert [price_date_after(pct) for pct in ("2.95", "95", "2.95")] == [
        thursday,
        date(2026, 3, 4),
        thursday,
    ]
    assert verify(desk.bank, COMPLIANCE).ok
