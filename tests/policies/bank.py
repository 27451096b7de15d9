"""A synthetic bank that has subordinated bonds, and short ways to act on it."""

from datetime import date, timedelta

from bex.circuit.transparency import Shown
from bex.instruments.listing import Listing
from bex.instruments.terms import Method, Seniority
from bex.services import public
from bex.services.compliance.past_board import PastQuote
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.clients import Holding
from bex.services.treasury import rulebooks
from bex.services.treasury.cautions import bank_cautions
from bex.services.treasury.permissions import new_permission
from tests.desk import HOLDINGS, LISTINGS, SECOND_TREASURER, TREASURER, Desk, bond, closes
from tests.life import done
from tests.services.imports.helpers import load

TIER2, OTHER_TIER2, NEW = "IT000BEX0045", "IT000BEX0052", "IT000BEX0060"
YEAR_END = date(2026, 12, 31)
CURVES = {
    f"zero.{curve}.{tenor}": pct
    for curve, pct in (("senior4", "3.9"), ("tier2", "5"), ("at1", "7"))
    for tenor in ("1y", "10y")
}
# What a rulebook from before these keys says.
NO_PERMISSION_RULE = {"permission": {}}


def tier2(isin=TIER2, amount_issued=2_000_000, inventory=0, **terms):
    usual = {"description": "Tier 2 2031", "method": Method.CREDIT, "spread_pct": None}
    return Listing(bond(isin, seniority=Seniority.TIER2, **usual | terms), amount_issued, inventory)


def subordinated_desk(preset="b-ex", *issues, **sections):
    """Clients C1 and C2 hold a quarter each of every Tier 2 issue."""
    issues = issues or (tier2(),)
    held = [Holding(c, i.bond.isin, i.amount_issued // 4) for i in issues for c in ("C1", "C2")]
    listings, holdings = (*LISTINGS, *issues), (*HOLDINGS, *held)
    return Desk(preset, listings=listings, holdings=holdings, history=CURVES, **sections)


def permit(desk, amount, expiry=YEAR_END, first_day=None, seniority=Seniority.TIER2):
    return done(desk, new_permission(seniority, "BdI 17/2026", amount, expiry, first_day))


def list_from_file(desk, isin=NEW, correction_reason=None, **columns):
    """Imports a one-row bonds file. By default the bond is issued today, at 100."""
    row = {
        "isin": isin,
        "kind": "fixed",
        "issue_date": desk.today,
        "maturity_date": "2031-03-09",
        "coupon_pct": "3.5",
        "frequency_months": 12,
        "amount_issued": 2_000_000,
        "inventory": 50_000,
    } | columns
    lines = (",".join(map(str, line)) for line in (row, row.values()))
    return load(
        desk,
        "bonds",
        "\n".join(lines) + "\n",
        actor=COMMAND_LINE,
        confirmed=True,
        correction_reason=correction_reason,
    )


def jump_to(desk, day, close=None):
    """Goes to 10:00 on a later day, with only the three closes before it."""
    desk.at("09:00", day - timedelta(1))
    days = (desk.rules.market_calendar.add(day, -back) for back in (1, 2, 3))
    desk.load([each for closed in days for each in closes(closed, close)])
    desk.at("10:00", day)


def adopt(desk, rules):
    """Two treasurers adopt the rules from tomorrow."""
    tomorrow = desk.today + timedelta(1)
    proposed = rulebooks.propose_rulebook(desk.bank, TREASURER, rules, None, tomorrow, "Board")
    rulebooks.decide_rulebook(desk.bank, SECOND_TREASURER, proposed.proposal.id, approve=True)


def line(desk, isin):
    return public.bond_page(desk.bank, isin).line


def cautions(desk):
    return {kind: str(message) for kind, message in bank_cautions(desk.bank, TREASURER)}


def standing(desk, placed):
    order = desk.now(placed).order
    return order.status, order.reason, order.filled_quantity


def seen_now(desk):
    board, now = public.board(desk.bank, with_figures=False), desk.clock.now()
    shown = ((e.bond, Shown(e.bid, e.ask, e.bank_bid, e.bank_ask, e.unquoted)) for e in board.lines)
    return [PastQuote.of(now, *each) for each in shown], board.status.notices
