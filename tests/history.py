"""Ten days of a synthetic bank in which everything that is journalled happens at least once."""

from datetime import date, timedelta
from decimal import Decimal

from bex.instruments.listing import Listing
from bex.instruments.terms import Kind, Method, Repayment
from bex.services import public
from bex.services.registers import clients, listing
from bex.services.trading import orders, reversals
from bex.services.treasury import controls, rulebooks
from tests.desk import (
    ADMIN,
    CRISIS,
    FIXED,
    HOLDINGS,
    LISTINGS,
    SECOND_TREASURER,
    STEP,
    STRESS,
    TELLER,
    TREASURER,
    ZERO,
    bond,
    closes,
)

PRESETS = ("standard", "b-ex", "valdarno", "verona")
MATURING, FLOATER = "IT000BEX0045", "IT000BEX0052"

_FLOATER_TERMS = {
    "description": "Floater 2029",
    "kind": Kind.FLOATING,
    "index": "euribor.6m",
    "margin_pct": Decimal("0.5"),
    "coupon_pct": (),
    "issue_date": date(2024, 9, 4),
    "maturity_date": date(2029, 3, 4),
    "amortisation": (Repayment(date(2026, 3, 4), Decimal(25)),),
    "method": Method.RISK_FREE,
    "spread_pct": None,
}
_MATURING_TERMS = {"issue_date": date(2024, 3, 18), "maturity_date": date(2026, 3, 18)}
SETTINGS = {
    "listings": (
        *LISTINGS,
        Listing(bond(MATURING, **_MATURING_TERMS), 1_000_000, inventory=20_000),
        Listing(bond(FLOATER, **_FLOATER_TERMS), 5_000_000, inventory=90_000),
    ),
    "holdings": (*HOLDINGS, clients.Holding("C5", MATURING, 30_000)),
    "trading": {"fee_eur": "2.50"},
}


def trade(desk, side, client, quantity, isin=FIXED):
    """At the bank's quote; in an order book, at a limit that the bank will meet at the deadline."""
    limit = {"buy": "108", "sell": "90"}[side] if desk.rules.is_order_book else None
    return desk.place(side, client, quantity, isin, limit)


def reverse(desk, trade_id, reason="Wrong client"):
    proposed = reversals.propose_reversal(desk.bank, TREASURER, trade_id, reason)
    return reversals.decide_reversal(desk.bank, ADMIN, proposed.proposal.id, approve=True)


def live_ten_days(desk):
    """For a desk opened with SETTINGS, under any preset."""
    bank = desk.bank
    trade(desk, "sell", "C1", 160_000)
    _, (first, *_), _ = trade(desk, "buy", "C5", 10_000)
    trade(desk, "buy", "C6", 33_000, FLOATER)
    trade(desk, "sell", "C2", 300_000)
    trade(desk, "buy", "C6", 1500)
    orders.cancel_order(bank, TELLER, trade(desk, "buy", "C4", 5000, STEP).order.id)
    reverse(desk, first.id)
    controls.set_for_sale(bank, TREASURER, ZERO, 10_000)
    trade(desk, "buy", "C3", 25_000, ZERO)
    desk.next_day(STRESS | {"btp.10y": "6.10"})

    trade(desk, "sell", "C3", 20_000, STEP)
    _, (second, *_), _ = trade(desk, "buy", "C2", 7000, STEP)
    controls.suspend(bank, TREASURER, FIXED, "Price under review")
    trade(desk, "buy", "C5", 3000)
    desk.load(closes(desk.today - timedelta(days=4), {"irs.5y": "2.88"}), "Vendor's correction")
    controls.resume(bank, TREASURER, FIXED, "Price confirmed")
    clients.set_admission(bank, TREASURER, "P1", True, "Board decision")
    listing.move_to_frozen_spread(bank, TREASURER, FLOATER, "New policy")
    narrower = desk.rules.spreads.model_copy(update={"normal_bp": Decimal(40)})
    rules = desk.rules.model_copy(update={"spreads": narrower})
    proposed = rulebooks.propose_rulebook(
        bank, TREASURER, rules, None, desk.today + timedelta(days=2), "Narrower spread"
    )
    rulebooks.decide_rulebook(bank, SECOND_TREASURER, proposed.proposal.id, approve=True)
    desk.next_day()
    desk.next_day(CRISIS | {"btp.10y": "7.10", "euribor.1m": "3.05"})

    trade(desk, "buy", "P1", 4000, FLOATER)
    desk.next_day(days=4)
    declined = reversals.propose_reversal(bank, TREASURER, second.id, "Wrong bond")
    reversals.decide_reversal(bank, ADMIN, declined.proposal.id, approve=False)
    reverse(desk, second.id)
    trade(desk, "buy", "C1", 2000, FLOATER)
    desk.next_day(days=2)
    trade(desk, "buy", "C1", 1000, FLOATER)
    trade(desk, "buy", "C1", 100_000, STEP)
    return public.day_report(bank)
