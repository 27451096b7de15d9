"""The bank's calendar, when the installed library changes and when the bank must close."""

import json
from datetime import date
from decimal import Decimal

import holidays
import pytest

from bex.circuit.orders import Reason, Status
from bex.conventions.errors import InputError, Refusal
from bex.instruments.listing import Listing
from bex.instruments.terms import Kind
from bex.services import public
from bex.services.compliance.cash import final_postings
from bex.services.compliance.exceptions import exceptions_report
from bex.services.kernel.actors import Forbidden
from bex.services.kernel.batches import Batch
from bex.services.registers.clients import Holding
from bex.services.registers.listing import store_listings
from bex.services.trading.day_cycle import change
from bex.services.treasury import calendar
from bex.services.treasury.holiday_library import installed_library
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, MONDAY, STEP, TREASURER, Desk, bond, closes
from tests.store.old_banks import first_edition_desk

TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (date(2026, 3, day) for day in range(10, 14))
EASTER_MONDAY = date(2026, 4, 6)


@pytest.fixture
def library(monkeypatch):
    """`library(italy=[day])` installs a release of `holidays` with those days added or dropped."""
    real = {name: getattr(holidays, name) for name in ("country_holidays", "financial_holidays")}

    def install(italy=(), target=(), dropped=()):
        for name, added in zip(real, (italy, target), strict=True):

            def table(code, years, name=name, added=added):
                days = dict(real[name](code, years=years)) | dict.fromkeys(added, "Festa nuova")
                return {day: text for day, text in days.items() if day not in dropped}

            monkeypatch.setattr(holidays, name, table)
        installed_library.cache_clear()

    yield install
    installed_library.cache_clear()


def morning(desk, day, wall_time="10:00"):
    """Closes today on a calm market, and goes on to that day."""
    desk.at("18:00")
    desk.load(closes(desk.today))
    desk.at(wall_time, day)


def state(desk):
    return calendar.calendar_state(desk.bank, COMPLIANCE)


def cash(desk, day):
    lines = final_postings(desk.bank, COMPLIANCE, day)[1]
    return {(line.trade_id, line.value_date) for line in lines}


def differences_found(desk):
    return verify(desk.bank, COMPLIANCE).difference


def test_another_library_changes_nothing_until_it_is_adopted(desk, library):
    before = desk.sell("C1", 1000).trades[0]
    desk.next_day()
    library(italy=[date(2026, 3, 5), MONDAY, TUESDAY, WEDNESDAY], target=[date(2026, 3, 6)])
    assert [(each.day, each.is_holiday) for each in state(desk).differences] == [(WEDNESDAY, True)]
    assert desk.sell("C1", 1000).trades[0].settlement_date == FRIDAY
    morning(desk, WEDNESDAY)
    assert desk.sell("C1", 1000).trades[0].price_date == before.trade_date
    assert (state(desk).version, state(desk).differences) == (0, [])
    assert differences_found(desk) is None


def test_a_bank_of_the_first_release_verifies_across_a_change_of_calendar(library, tmp_path):
    monday = date(2026, 3, 23)
    library(italy=[TUESDAY, monday], target=[THURSDAY], dropped=[date(2026, 1, 6)])
    with first_edition_desk("standard", f"sqlite:///{tmp_path}/bex.db", tmp_path) as desk:
        adopted = calendar.adopt_library(desk.bank, TREASURER)
        assert [each.day for each in adopted.changes] == [monday]
        morning(desk, date(2026, 3, 24))
        assert public.day_report(desk.bank).day == date(2026, 3, 20)
        assert differences_found(desk) is None


def test_an_adopted_holiday_moves_new_dates_and_keeps_those_already_given(desk, library):
    traded, waiting = desk.sell("C1", 1000).trades[0], desk.buy("C5", 1000, STEP)
    library(italy=[THURSDAY])
    assert (state(desk).orders_due, state(desk).trades_due) == (1, 1)
    calendar.adopt_library(desk.bank, TREASURER)
    later = desk.sell("C1", 1000).trades[0]
    assert (traded.settlement_date, later.settlement_date) == (THURSDAY, FRIDAY)
    assert desk.buy("C6", 1000, STEP).order.deadline == FRIDAY
    desk.next_day(days=2)
    morning(desk, THURSDAY)
    assert desk.sell("C1", 1000).order.reason is Reason.MARKET_CLOSED
    desk.at("10:00", FRIDAY)
    assert desk.sell("C1", 1000).trades[0].price_date == TUESDAY
    assert desk.now(waiting).order.status is Status.OPEN
    desk.at("18:00")
    assert desk.now(waiting).order.status is Status.EXPIRED
    assert cash(desk, THURSDAY) == set()
    assert cash(desk, FRIDAY) == {(traded.id, THURSDAY), (later.id, FRIDAY)}
    library()
    assert (state(desk).version, state(desk).differences) == (1, [])
    assert differences_found(desk) is None


def test_a_dropped_holiday_brings_the_next_opening_forward(library):
    with Desk(start=date(2026, 6, 1)) as desk:
        republic_day = date(2026, 6, 2)
        desk.at("18:00")
        with pytest.raises(Refusal, match="has not closed"):
            cash(desk, republic_day)
        library(dropped=[republic_day])
        calendar.adopt_library(desk.bank, TREASURER)
        morning(desk, republic_day)
        assert desk.sell("C1", 1000).trades[0].settlement_date == date(2026, 6, 5)
        assert differences_found(desk) is None


def test_a_change_can_be_undone_by_a_later_library(library):
    with Desk() as desk:
        library(dropped=[EASTER_MONDAY], target=[date(2026, 3, 14)])  # and a Saturday
        italy, target = state(desk).differences
        assert (italy.day, target.day) == (EASTER_MONDAY, EASTER_MONDAY)
        calendar.adopt_library(desk.bank, TREASURER)
        assert EASTER_MONDAY not in state(desk).closed_weekdays
        library()
        calendar.adopt_library(desk.bank, TREASURER)
        assert EASTER_MONDAY in state(desk).closed_weekdays
        with pytest.raises(Refusal, match="already agrees"):
            calendar.adopt_library(desk.bank, TREASURER)


def test_a_fixing_due_on_a_new_target_holiday_is_that_of_the_day_before(library):
    floater = bond(
        kind=Kind.FLOATING,
        issue_date=date(2025, 9, 13),
        maturity_date=date(2030, 3, 13),
        coupon_pct=(),
        index="euribor.6m",
        margin_pct=Decimal(0),
    )
    with Desk(listings=[], holdings=[]) as desk:
        desk.load(closes(date(2025, 9, 11)))
        with change(desk.bank, TREASURER) as work:
            store_listings(work, Batch([Listing(floater, 1_000_000, 50_000)]), issue_checks=False)
        library(target=[WEDNESDAY])  # two days before the coupon of Friday the 13th
        calendar.adopt_library(desk.bank, TREASURER)
        desk.next_day()
        desk.at("18:00")
        desk.load(closes(TUESDAY, {"euribor.6m": "3.06"}))
        desk.at("10:00", THURSDAY)
        desk.next_day(days=4)
        [trade] = desk.buy("C5", 1000).trades
        # 10 of the period's 184 days, at half of Tuesday's 3.06%.
        assert (trade.price_date.day, trade.accrued_per_100) == (16, Decimal("0.08315"))
        assert differences_found(desk) is None


def test_a_library_that_fails_or_knows_no_year_asks_for_no_change(monkeypatch, library):
    with Desk() as desk:
        library()
        monkeypatch.setattr(holidays, "country_holidays", lambda *_, **__: {})
        assert state(desk).differences == []
        library()
        monkeypatch.delattr(holidays, "financial_holidays")
        assert state(desk).library_version is None
        with pytest.raises(Refusal, match="cannot be read"):
            calendar.adopt_library(desk.bank, TREASURER)


def test_closing_before_the_opening_moves_what_is_due_to_the_next_day(desk):
    traded, waiting = desk.sell("C1", 1000).trades[0], desk.buy("C5", 1000, STEP)
    desk.next_day(days=2)
    morning(desk, THURSDAY, "07:00")
    calendar.close_today(desk.bank, TREASURER, "Alluvione")
    desk.at("10:00")
    status = public.market_status(desk.bank)
    assert [(each.day, each.reason) for each in status.notices] == [(THURSDAY, "Alluvione")]
    assert status.next_change_at.date() == FRIDAY
    assert desk.sell("C1", 1000).order.reason is Reason.MARKET_CLOSED
    desk.at("10:00", FRIDAY)
    assert public.market_status(desk.bank).notices == []
    desk.sell("C3", 1000, STEP)
    assert desk.now(waiting).order.status is Status.FILLED
    desk.at("18:00")
    assert (cash(desk, THURSDAY), cash(desk, FRIDAY)) == (set(), {(traded.id, THURSDAY)})
    [closure] = exceptions_report(desk.bank, COMPLIANCE).findings["override"]
    assert (closure.day, closure.actor, closure.reason) == (THURSDAY, "treasurer", "Alluvione")
    assert differences_found(desk) is None


@pytest.mark.parametrize("preset", ["standard", "valdarno", "verona"])
def test_closing_after_the_opening_ends_the_day_at_once(preset):
    limit = "105" if preset == "valdarno" else None
    with Desk(preset) as desk:
        due = desk.buy("C5", 1000, STEP, limit)
        desk.next_day(days=3)
        not_due = desk.buy("C6", 1000, STEP, limit)
        calendar.close_today(desk.bank, TREASURER, "Incendio")
        assert [desk.now(each).order.status for each in (due, not_due)] == ["expired", "open"]
        assert desk.buy("C5", 1000, STEP, limit).order.reason is Reason.MARKET_CLOSED
        assert [each.reason for each in public.day_report(desk.bank, THURSDAY).notices] == [
            "Incendio"
        ]
        with pytest.raises(Refusal, match="already closed"):
            calendar.close_today(desk.bank, TREASURER, "Again")
        desk.next_day()
        status = public.market_status(desk.bank)
        assert (status.is_open, status.notices, status.conditions.data_missing) == (True, [], False)
        assert differences_found(desk) is None


def test_an_order_whose_last_day_is_closed_expires_after_its_bond_is_redeemed():
    listings = [Listing(bond(maturity_date=WEDNESDAY), 1_000_000, 200_000)]
    with Desk("verona", listings=listings, holdings=[Holding("C1", FIXED, 5000)]) as desk:
        waiting = desk.sell("C1", 5000)
        morning(desk, TUESDAY, "07:00")
        calendar.close_today(desk.bank, TREASURER, "Neve")
        desk.at("18:00", WEDNESDAY)
        assert (desk.now(waiting).order.status, desk.holding("C1")) == (Status.EXPIRED, 0)
        assert differences_found(desk) is None


def test_a_new_issue_has_its_price_though_the_days_before_it_were_closed():
    listings = [Listing(bond(issue_date=THURSDAY), 1_000_000, 50_000)]
    with Desk(listings=listings, holdings=[]) as desk:
        morning(desk, TUESDAY, "07:00")
        for day in (WEDNESDAY, THURSDAY):
            calendar.close_today(desk.bank, TREASURER, "Neve")
            desk.at("07:00", day)
        desk.at("10:00")
        assert desk.buy("C5", 1000).trades[0].price_date == date(2026, 3, 6)


def test_only_treasury_closes_the_bank_with_a_reason_on_a_day_it_would_be_open():
    with Desk() as desk:
        with pytest.raises(Forbidden):
            calendar.close_today(desk.bank, COMPLIANCE, "Alluvione")
        with pytest.raises(InputError):
            calendar.close_today(desk.bank, TREASURER, " ")
        desk.at("07:00", date(2026, 3, 14))
        with pytest.raises(Refusal, match="already closed"):
            calendar.close_today(desk.bank, TREASURER, "A Saturday")
        assert state(desk).version == 0


def test_the_commands(desk, library, bex, monkeypatch):
    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    assert "agrees about every future day" in bex("calendar", "show").out
    library(italy=[THURSDAY])
    shown = json.loads(bex("calendar", "show", "--json").out)
    assert shown["differences"] == [
        {"day": "2026-03-12", "authority": "italy", "is_holiday": True, "note": "Festa nuova"}
    ]
    assert "Festa nuova" in bex("calendar", "adopt").out
    assert bex("calendar", "adopt").code == 2
    assert "closed early on 2026-03-09" in bex("calendar", "close", "--reason", "Incendio").out
    history = json.loads(bex("calendar", "show", "--json").out)["history"]
    assert [each["change"]["note"] for each in history] == ["Incendio", "Festa nuova"]
    assert "Incendio" in bex("calendar", "show").out
    assert bex("verify").code == 0
