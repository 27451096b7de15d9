"""The synthetic bank that is stored as the backup of a new format.

It is the first release's `standard` bank, upgraded, which then writes every kind of journal entry.
So a later release is tried on all that this one can store. A new kind of entry needs a step here.
"""

import os
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from unittest import mock

from bex.circuit.clients import Client
from bex.conventions.holiday_tables import Authority
from bex.files.outside_prices import OutsidePrice
from bex.instruments.listing import Listing
from bex.instruments.terms import Kind, Method
from bex.services.access import logins, users
from bex.services.approvals.proposing import submit
from bex.services.approvals.setting import SetSecondPerson
from bex.services.approvals.waiting import decide_proposal
from bex.services.compliance.exceptions import exceptions_report
from bex.services.compliance.policy_duties import keep_check
from bex.services.compliance.price_check import check_prices
from bex.services.compliance.reviews import review_exceptions
from bex.services.imports.inbox import process_inbox
from bex.services.kernel.actors import Role
from bex.services.kernel.batches import Batch
from bex.services.kernel.clock_watch import ClockWatch
from bex.services.publishing.documents import link_document, unlink_document
from bex.services.registers import clients
from bex.services.registers.accounts import iban_change
from bex.services.registers.blocks import BlockClient, UnblockClient
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.listing import store_listings
from bex.services.registers.swaps import UnwindSwap
from bex.services.trading.catching_up import catch_up
from bex.services.trading.day_cycle import change
from bex.services.treasury import calendar, controls
from bex.services.treasury.holiday_library import Library
from bex.services.treasury.price_doubts import retire_series, solve_spread_again
from tests.desk import (
    ADMIN,
    COMPLIANCE,
    CRISIS,
    FIXED,
    SECOND_TREASURER,
    TREASURER,
    ZERO,
    bond,
    closes,
    rulebook,
)
from tests.history import reverse
from tests.life import done, move
from tests.policies.bank import CURVES, adopt, list_from_file, permit, tier2
from tests.services.imports.helpers import load
from tests.services.registers.test_structured import OPTIONS

TIER2, FLOORED, CALLABLE, PROVIDED = "IT000BEX2017", "IT000BEX2025", "IT000BEX2033", "IT000BEX2041"
SOLVED, PLACED, MISTAKEN = "IT000BEX2058", "IT000BEX2066", "IT000BEX2074"
FRIDAY, HOLIDAY = date(2026, 3, 20), date(2026, 3, 27)
CLOSE = OPTIONS | CURVES | {"vol.spot.sx5e": "20", "spot.sx5e": "3500", "dividend.sx5e": "3"}
PASSWORD = "a password for tests"


def use_everything(desk, inbox):
    """For the first release's bank, on its last day. Ends in the hours, with things left open."""
    _adopt_new_rules(desk)
    _list_bonds(desk)
    _look_after_users(desk)
    desk.next_day(CLOSE | {"irs.5y": "2.85"})
    desk.next_day(CLOSE)
    _trade(desk)
    _solve_a_spread_again(desk)
    _change_bonds(desk)
    _keep_the_registers(desk)
    _take_files(desk, inbox)
    _oversee(desk)
    _change_the_calendar(desk)
    _go_through_a_crisis(desk)
    desk.sell("C2", 7000)
    desk.buy("C5", 250_000, FLOORED)
    submit(desk.bank, TREASURER, CancelBonds(FIXED, 1000), "Left for approval")


def _adopt_new_rules(desk):
    fees = {"fee_eur": "2.50", "fee_pct": "0.15", "fee_min_eur": 5, "fee_max_eur": 150}
    lunch = {"break_starts": "13:20:00", "break_ends": "14:35:00"}
    correction = {"series": "btp.5y", "minus": "irs.5y", "above_bp": 50}
    state = {"treasury_may_end_crisis": True, "crisis_months_at_most": 1}
    rules = rulebook(trading=fees | lunch, sovereign_correction=correction, state=state)
    adopt(desk, rules)
    desk.rules = rules
    done(desk, SetSecondPerson(required=True))


def _list_bonds(desk):
    floater = {"kind": Kind.FLOATING, "index": "euribor.6m", "issue_date": date(2026, 1, 15)}
    bonds = (
        bond(FLOORED, **floater, maturity_date=date(2031, 1, 15), floor_pct=(Decimal("2.5"),)),
        bond(CALLABLE, call_dates=(date(2028, 4, 8), date(2029, 4, 8))),
        bond(PROVIDED, method=Method.PROVIDER, spread_pct=None),
        bond(SOLVED, issue_date=FRIDAY, maturity_date=date(2031, 3, 20), spread_pct=None),
    )
    listings = [Listing(each, 5_000_000, inventory=100_000) for each in bonds]
    new_issue = bond(PLACED, issue_date=date(2026, 3, 26), maturity_date=date(2030, 3, 26))
    listings += [tier2(TIER2, inventory=20_000), Listing(new_issue, 1_000_000)]
    with change(desk.bank, TREASURER) as work:
        store_listings(work, Batch(listings), issue_checks=False)
    load(desk, "prices", f"isin,date,price\n{PROVIDED},{FRIDAY},99.40\n")
    permit(desk, 50_000)


def _look_after_users(desk):
    bank, name = desk.bank, "newcomer"
    users.add_user(bank, ADMIN, name, Role.COMPLIANCE, None, None)
    users.set_password(bank, ADMIN, name, PASSWORD)
    users.set_role(bank, ADMIN, name, Role.BRANCH, "Nord")
    users.revoke_token(bank, ADMIN, name, users.issue_token(bank, ADMIN, name, "Core").token.id)
    for disabled in (True, False):
        users.set_disabled(bank, ADMIN, name, disabled)
    with suppress(users.Unauthenticated):
        logins.log_in(bank, name, "a wrong password", "192.0.2.1", desk.clock.now())
    logins.log_in(bank, name, PASSWORD, "192.0.2.1", desk.clock.now())


def _trade(desk):
    clients.add_client(desk.bank, TREASURER, Client("C7", "Cliente 007", "Centro"))
    clients.set_tax_exemption(desk.bank, TREASURER, "C7", True, "A company")
    for isin in (FLOORED, CALLABLE, PROVIDED, SOLVED, TIER2):
        [bought] = desk.buy("C7", 10_000, isin).trades
    reverse(desk, bought.id)
    desk.buy("C6", 10_000, TIER2)
    desk.at("14:40")
    [_] = desk.sell("C6", 4000, TIER2).trades


def _solve_a_spread_again(desk):
    desk.load(closes(FRIDAY, CLOSE), "The five-year swap was mistyped")
    _, proposal = solve_spread_again(desk.bank, TREASURER, SOLVED, "Its close was corrected")
    decide_proposal(desk.bank, SECOND_TREASURER, proposal.id, approve=True)


def _change_bonds(desk):
    done(desk, SetPlacement(PLACED, date(2026, 3, 25)))
    move(desk, "S1", "subscription", "C1", 200_000, isin=PLACED)
    done(desk, CancelBonds(FIXED, 300_000))
    done(desk, CallBond(ZERO, date(2026, 6, 1), Decimal(92)))
    done(desk, RevokeCall(ZERO))
    done(desk, CallBond(CALLABLE, date(2028, 4, 8)))
    done(desk, UnwindSwap("hedge-2022"))
    terms = {"issue_date": FRIDAY, "spread_pct": "0.6", "inventory": 0}
    list_from_file(desk, MISTAKEN, **terms, coupon_pct="30")
    done(desk, WithdrawBond(MISTAKEN))
    list_from_file(desk, MISTAKEN, **terms)
    list_from_file(desk, MISTAKEN, "A slip", **terms, coupon_pct="3.4")
    link_document(desk.bank, TREASURER, FIXED, "Prospectus", "https://example.org/prospectus.pdf")
    link_document(desk.bank, TREASURER, FIXED, "Draft", "https://example.org/draft.pdf")
    unlink_document(desk.bank, TREASURER, FIXED, "Draft")


def _keep_the_registers(desk):
    move(desk, "T1", "transfer", "C1", 40_000, "C7")
    done(desk, iban_change(desk.bank, "C7", "DE89370400440532013000"))
    done(desk, BlockClient("C4"))
    done(desk, UnblockClient("C4"))
    done(desk, BlockClient("C3"))
    load(desk, "reconciliation", f"client,isin,nominal\nC1,{FIXED},390000\n")


def _take_files(desk, inbox):
    written = desk.clock.now().timestamp() - 60
    for name, value in (("good.csv", "55"), ("broken.csv", "abc")):
        (inbox / name).write_text(f"date,itraxx.main\n2026-03-23,{value}\n")
        os.utime(inbox / name, (written, written))
    process_inbox(desk.bank, inbox)
    retire_series(desk.bank, TREASURER, ["itraxx.main"], "No longer published")


def _oversee(desk):
    bank = desk.bank
    check = check_prices(bank, COMPLIANCE, [OutsidePrice(FIXED, FRIDAY, Decimal(100))])
    keep_check(bank, COMPLIANCE, check, "prices.csv")
    found = [each.id for each in exceptions_report(bank, COMPLIANCE).all_findings]
    review_exceptions(bank, COMPLIANCE, found[:2], "As the policy allows")
    review_exceptions(bank, COMPLIANCE, found[:1], "Look again", reopen=True)
    controls.set_correction_share(bank, TREASURER, Decimal(50), "Board decision")


def _change_the_calendar(desk):
    with desk.bank.read() as view:
        holidays = {*view.day.calendar.holidays(Authority.ITALY, 2026), HOLIDAY}
    library = Library("synthetic", {(Authority.ITALY, 2026): dict.fromkeys(holidays, "Holiday")})
    with mock.patch.object(calendar, "installed_library", return_value=library):
        calendar.adopt_library(desk.bank, TREASURER)
    calendar.close_today(desk.bank, TREASURER, "Flood")


def _go_through_a_crisis(desk):
    """The server is then down until Monday, and treasury confirms the date."""
    desk.next_day(CLOSE | CRISIS)
    controls.resume(desk.bank, TREASURER, None, "The market has calmed")
    desk.next_day(CLOSE)
    desk.load(closes(desk.today, CLOSE))
    desk.bank.clock_watch = ClockWatch(0, timedelta(days=30))
    desk.clock.advance_to(desk.clock.now() + timedelta(days=4))
    catch_up(desk.bank, TREASURER, desk.today)
    desk.bank.clock_watch = None
