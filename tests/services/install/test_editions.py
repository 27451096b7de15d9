"""A release that changes the arithmetic prices from then on, and leaves history provable."""

import json
from contextlib import closing
from dataclasses import replace
from decimal import Decimal

import pytest
from sqlalchemy import text

from bex.conventions import editions
from bex.conventions.errors import Refusal
from bex.pricing.portfolio import Portfolio
from bex.services.compliance.exceptions import exceptions_report
from bex.services.compliance.findings import FindingKind
from bex.services.compliance.stories import trade_story
from bex.services.install.editions import edition_history
from bex.services.install.setup import open_bank
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, STEP, TREASURER, ZERO
from tests.services.registers.test_structured import OPTIONS, store
from tests.services.verification.tampering import tampering

RISE = Decimal("0.25")


@pytest.fixture
def release(monkeypatch):
    """Installs a release whose new edition values every plain bond a quarter of a point higher."""

    def install(desk):
        new = replace(editions.latest_edition(), number=len(editions.EDITIONS) + 1)
        value = Portfolio.value

        def corrected(portfolio, *arguments, **options):
            valuations = value(portfolio, *arguments, **options)
            if portfolio.edition == new:
                valuations.dirty[:] += float(RISE)
            return valuations

        monkeypatch.setattr(editions, "EDITIONS", [*editions.EDITIONS, new])
        monkeypatch.setattr(Portfolio, "value", corrected)
        desk.bank.close()
        desk.bank = open_bank(desk.url, desk.clock)
        return new.number

    return install


def test_new_quotes_move_and_old_trades_still_recompute(desk, release):
    (before,) = desk.buy("C5", 1000).trades
    number = release(desk)
    (after,) = desk.buy("C5", 1000).trades
    assert (after.fair_value, after.price) == (before.fair_value + RISE, before.price + RISE)
    desk.next_day(days=4)
    result = verify(desk.bank, COMPLIANCE)
    assert (result.differences, result.counts.trades) == ([], 2)
    for trade, edition in ((before, number - 1), (after, number)):
        pricing = trade_story(desk.bank, COMPLIANCE, trade.id).pricing
        assert (pricing.edition, pricing.recomputed) == (edition, trade.fair_value)


def test_treasury_and_compliance_see_what_moved(desk, release, bex, monkeypatch):
    number = release(desk)
    (upgrade,) = edition_history(desk.bank, TREASURER).upgrades
    assert {(move.isin, move.change) for move in upgrade.moves} == {
        (isin, RISE) for isin in (FIXED, STEP, ZERO)
    }
    findings = exceptions_report(desk.bank, COMPLIANCE).findings[FindingKind.UPGRADE]
    assert [finding.isin for finding in findings] == [FIXED, STEP, ZERO]
    assert "by 0.25" in str(findings[0].detail)
    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    shown = json.loads(bex("editions", "--json").out)
    assert (shown["in_force"], shown["upgrades"][0]["moves"][0]["change"]) == (number, "0.25000")
    assert FIXED in bex("editions").out


def test_a_bank_is_upgraded_once_and_no_day_turns(desk, release):
    desk.clock.advance_to(desk.clock.now().replace(day=20))
    release(desk)
    with desk.bank.read() as view:
        head, business_date = view.head, view.day.business_date
    with closing(open_bank(desk.url, desk.clock)) as again, again.read() as view:
        assert (view.head, business_date.day) == (head, 9)


def test_structured_values_of_an_older_edition_are_counted_and_still_protected(open_desk, release):
    desk = open_desk(history=OPTIONS)
    store(desk)
    earlier = verify(desk.bank, COMPLIANCE).counts
    release(desk)
    later = verify(desk.bank, COMPLIANCE)
    assert later.ok
    assert (
        later.counts.not_recomputed - earlier.not_recomputed == 2 * 6
    )  # two products, at the six closes since 27 February
    with tampering(desk.bank) as tamperer:
        tamperer.execute(text("UPDATE fair_values SET accrued = 7 WHERE isin LIKE 'XS%'"))
        assert "accrued is 0.00007" in str(tamperer.verify().difference.message)


def test_an_older_release_refuses_a_newer_edition(desk, release, monkeypatch, bex):
    release(desk)
    monkeypatch.setattr(editions, "EDITIONS", editions.EDITIONS[:-1])
    with pytest.raises(Refusal, match="from a newer bex"):
        open_bank(desk.url, desk.clock)
    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    refused = bex("verify")
    assert (refused.code, "from a newer bex" in refused.err) == (2, True)
