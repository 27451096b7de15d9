"""Which bonds trade, how each is valued, and what a new issue must have."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason
from bex.conventions.errors import InputError, Refusal
from bex.files.rulebooks import PRESETS
from bex.instruments.terms import Method
from bex.services import public
from bex.services.compliance.exceptions import exceptions_report
from bex.services.publishing.issue_costs import issue_costs
from bex.services.registers.listing import move_to_frozen_spread
from bex.services.treasury.overview import overview
from tests.desk import COMPLIANCE, FIXED, MONDAY, TREASURER, Desk, closes
from tests.life import differences, listed
from tests.policies.bank import (
    CURVES,
    NEW,
    TIER2,
    cautions,
    line,
    list_from_file,
    subordinated_desk,
)
from tests.services.imports.helpers import load
from tests.services.registers.test_structured import OPTIONS, store

OUTSTANDING = {"issue_date": "2026-03-02"}
FLOATER = {"kind": "floating", "coupon_pct": "", "index": "euribor.6m", "frequency_months": 6}
FLOORED = FLOATER | {"floor_pct": 1, "option_value": "intrinsic"}
FRIDAY_BEFORE = MONDAY - timedelta(3)


def refusal(action, *arguments, **options):
    with pytest.raises(InputError) as caught:
        action(*arguments, **options)
    return str(caught.value)


def in_toml(issued=MONDAY, terms="", coupon='payoff = "floor"\nfloor_pct = 1\nmargin_pct = 0.6'):
    return f"""
        [[bond]]
        isin = "{NEW}"
        issue_date = {issued}
        maturity_date = {issued.replace(year=2030)}
        amount_issued = 1000000
        option_value = "intrinsic"
        {terms}
        [bond.coupon]
        index = "euribor.6m"
        frequency_months = 6
        coupon_pct = [3.65]
        {coupon}
    """


@pytest.mark.parametrize("preset", PRESETS)
def test_a_tier_2_bond_with_no_method_falls_when_its_curve_rises(preset):
    with Desk(preset, history=CURVES) as desk:
        list_from_file(desk, seniority="tier2", coupon_pct=5, method="", **OUTSTANDING)
        assert line(desk, NEW).bank_ask.price > 99
        desk.next_day(CURVES | {"zero.tier2.1y": "8", "zero.tier2.10y": "8"}, days=2)
        a_year = 1.08 ** (365.25 / 360)  # the curve's rates are on ACT/360
        at_8_pct = sum(5 / a_year**year for year in range(1, 6)) + 100 / a_year**5
        paid = line(desk, NEW).bank_ask.price - desk.rules.spreads.normal_bp / 100
        assert float(paid) == pytest.approx(at_8_pct, abs=0.05)


def test_a_rulebook_without_methods_still_gives_it_a_frozen_spread_and_treasury_is_told():
    with Desk(history=CURVES, methods={"tier2": {}}) as desk:
        list_from_file(desk, seniority="tier2", **OUTSTANDING)
        assert listed(desk, NEW).terms.method is Method.FROZEN_SPREAD
        assert NEW in cautions(desk)["not_on_its_curve"]


def test_the_same_file_again_changes_nothing_and_a_corrected_seniority_brings_its_method():
    with Desk(history=CURVES) as desk:
        list_from_file(desk, **OUTSTANDING)
        assert list_from_file(desk, **OUTSTANDING).stored.unchanged == 1
        list_from_file(desk, correction_reason="It is a Tier 2", seniority="tier2", **OUTSTANDING)
        terms = listed(desk, NEW).terms
        assert (terms.method, terms.spread_pct) == (Method.CREDIT, None)
        assert list_from_file(desk, seniority="tier2", **OUTSTANDING).stored.unchanged == 1


def test_treasury_cannot_move_a_tier_2_bond_off_its_curve():
    with subordinated_desk() as desk, pytest.raises(Refusal, match="no frozen spread"):
        move_to_frozen_spread(desk.bank, TREASURER, TIER2, "Steadier prices")


@pytest.mark.parametrize("preset", PRESETS)
def test_the_risk_free_method_is_for_old_issues_and_the_asset_swap_is_valdarnos(preset):
    with Desk(preset, history=CURVES) as desk:
        assert "takes frozen_spread" in refusal(list_from_file, desk, method="risk_free")
        tier2 = {"seniority": "tier2", "method": "frozen_spread"}
        assert "takes credit" in refusal(list_from_file, desk, **tier2)
        list_from_file(desk, TIER2, method="risk_free", **OUTSTANDING)
        if preset == "valdarno":
            list_from_file(desk, method="asset_swap")
        else:
            assert "asset_swap" in refusal(list_from_file, desk, method="asset_swap")
            list_from_file(desk)
        desk.next_day(CURVES)
        assert desk.fair_values(NEW)[MONDAY] == pytest.approx(100, abs=Decimal("0.001"))


def test_a_correction_gives_the_risk_free_method_to_an_old_issue_and_not_to_a_new_one():
    with Desk("b-ex") as desk:
        list_from_file(desk)
        list_from_file(desk, TIER2, **OUTSTANDING)
        desk.next_day()
        corrected = {"correction_reason": "A slip", "method": "risk_free"}
        refused = refusal(list_from_file, desk, issue_date=MONDAY, **corrected)
        assert "takes frozen_spread" in refused
        list_from_file(desk, TIER2, **corrected | OUTSTANDING)
        assert listed(desk, TIER2).terms.method is Method.RISK_FREE


def test_a_structured_bond_amortises_and_is_discounted_on_the_credit_curve():
    def value(terms):
        with Desk(history=CURVES | OPTIONS) as desk:
            store(desk, in_toml(date(2026, 3, 2), terms))
            return desk.fair_values(NEW)[FRIDAY_BEFORE]

    credit = 'method = "credit"\nunrated_class = 4'
    risk_free, on_credit = value(""), value(credit)
    half_repaid_early = value(f'{credit}\namortisation = "2027-03-02:50"')
    assert on_credit < half_repaid_early < risk_free
    assert risk_free - on_credit > 3  # a point a year, for four years


@pytest.mark.parametrize("preset", PRESETS)
def test_a_perpetual_at1_is_valued_but_no_client_can_buy_it(preset):
    at1 = {"seniority": "at1", "maturity_date": "2099-03-02", "first_call_date": "2031-03-02"}
    with Desk(preset, history=CURVES) as desk:
        list_from_file(desk, coupon_pct=7, **at1 | OUTSTANDING)
        assert 95 < desk.fair_values(NEW)[FRIDAY_BEFORE] < 105
        assert desk.buy("C5", 1000, NEW, limit="100").order.reason is Reason.BOND_NOT_TRADABLE


@pytest.mark.parametrize(("preset", "trades"), [("valdarno", True), ("b-ex", False)])
def test_a_callable_bond_trades_at_valdarno_and_not_on_b_ex(preset, trades):
    with Desk(preset) as desk:
        list_from_file(desk, call_dates="2028-03-09", option_value="intrinsic", **OUTSTANDING)
        reason = desk.buy("C5", 1000, NEW, limit="101").order.reason
        assert reason is (Reason.NO_MATCH if trades else Reason.BOND_NOT_TRADABLE)


def test_a_floor_exempts_no_new_issue_from_the_checks_in_either_kind_of_file():
    too_rich = 'payoff = "floor"\nfloor_pct = 1\nmargin_pct = 2'
    too_thin = 'payoff = "floor"\nfloor_pct = 1\nmargin_pct = 0.4'
    with Desk("b-ex", history=CURVES | OPTIONS) as desk:
        assert "within 100 bp" in refusal(list_from_file, desk, margin_pct=2, **FLOORED)
        assert "within 100 bp" in refusal(store, desk, in_toml(coupon=too_rich))
        assert "must be 100" in refusal(store, desk, in_toml(terms="issue_price = 99"))
        assert store(desk, in_toml()).added == 1
    with Desk("verona", history=CURVES | OPTIONS) as desk:
        assert "at least 50 bp" in refusal(list_from_file, desk, margin_pct="0.4", **FLOORED)
        assert "at least 50 bp" in refusal(store, desk, in_toml(coupon=too_thin))
    with Desk("b-ex", history=OPTIONS, new_issues={"structured_too": False}) as desk:
        assert store(desk, in_toml(coupon=too_rich)).added == 1


def test_a_bond_trades_on_its_providers_price_and_a_trade_far_from_one_is_an_exception():
    with Desk("verona") as desk:
        list_from_file(desk, method="provider", **OUTSTANDING)
        rows = f"isin,date,price\n{NEW},{FRIDAY_BEFORE},97.25\n{FIXED},{FRIDAY_BEFORE},95\n"
        load(desk, "prices", rows, confirmed=True)
        assert desk.buy("C5", 1000, NEW).trades[0].price == Decimal("99.25")
        [far] = desk.buy("C5", 1000, FIXED).trades
        found = exceptions_report(desk.bank, COMPLIANCE, None, None).all_findings
        assert [each.trade_ids for each in found if each.trade_ids] == [(far.id,)]


def test_a_basket_gives_the_bank_a_tier_2_curve_with_no_cliff_at_one_year():
    yields = zip((2027, 2029, 2030, 2031, 2033, 2036), (5.2, 5.3, 5.5, 5.6, 5.7, 5.9), strict=True)
    rows = "".join(f"{MONDAY},tier2,{year}-09-09,{pct}\n" for year, pct in yields)
    with Desk() as desk:
        desk.at("18:00")
        desk.load(closes(MONDAY, {"zero.senior4.1m": "2.5", "zero.senior4.5y": "3.5"}))
        load(desk, "basket", f"date,basket,maturity_date,yield_pct\n{rows}")
        with desk.bank.read() as view:
            ten, eleven, twelve = (
                view.market.number(f"zero.tier2.{n}m", MONDAY) for n in (10, 11, 12)
            )
        assert twelve - eleven == pytest.approx(eleven - ten, abs=Decimal("0.03"))


def test_at_issue_the_value_and_the_costs_are_shown_apart():
    with Desk() as desk:
        list_from_file(desk, issue_costs_pct="0.75", coupon_pct="3.2")
        desk.next_day(days=2)
        split = issue_costs(desk.bank, NEW)
        assert split.is_final
        assert (round(split.value, 2), round(split.costs, 2)) == (Decimal("99.25"), Decimal("0.75"))


def test_another_issuers_bond_is_valued_but_neither_trades_nor_counts_in_the_limits():
    with Desk(bonds={"own_names": ["BCC Sintetica S.C."]}) as desk:
        before = overview(desk.bank, TREASURER).total_ratio.held_pct
        list_from_file(desk, issuer="Altra Banca", inventory=2_000_000, **OUTSTANDING)
        assert desk.buy("C5", 1000, NEW).order.reason is Reason.BOND_NOT_TRADABLE
        assert overview(desk.bank, TREASURER).total_ratio.held_pct == before
        assert NEW not in [each.bond.isin for each in public.board(desk.bank).lines]
        assert desk.fair_values(NEW)
        assert NEW in cautions(desk)["other_issuer"]
        for isin, name in (TIER2, "BANCA SINTETICA"), ("IT000BEX0052", "bcc sintetica sc"):
            list_from_file(desk, isin, issuer=name, **OUTSTANDING)
            assert desk.buy("C5", 1000, isin).trades
        assert differences(desk) == []


def test_a_rulebook_that_does_not_ask_ignores_the_issuer_as_it_always_did():
    with Desk(bonds={"own_issues_only": False}) as desk:
        list_from_file(desk, issuer="Altra Banca", **OUTSTANDING)
        assert desk.buy("C5", 1000, NEW).trades


def test_an_import_says_which_spread_is_not_used_and_what_the_bank_now_lacks():
    with Desk(history=CURVES) as desk:
        report = list_from_file(desk, seniority="tier2", spread_pct="0.9", **OUTSTANDING)
        unused, no_permission = map(str, report.warnings)
        assert "row 2, column spread_pct: this spread is not used" in unused
        assert "buys back no Tier 2" in no_permission
