"""What the demo's staff did besides taking orders, so that every page has something to show."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from bex.circuit.contracts import Trade
from bex.circuit.movements import Movement, MovementKind
from bex.circuit.orders import Side
from bex.conventions.calendars import TARGET
from bex.conventions.clock import rome_date
from bex.conventions.tenors import add_months
from bex.files.clients import HoldingRow
from bex.files.tabular.records import Parsed
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.terms import Kind
from bex.services.approvals.operations import Operation
from bex.services.approvals.proposing import submit
from bex.services.approvals.setting import SetSecondPerson
from bex.services.approvals.waiting import decide_proposal
from bex.services.compliance.exceptions import MAX_DAYS, exceptions_report
from bex.services.compliance.reviews import review_exceptions
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.services.kernel.batches import Batch
from bex.services.publishing.documents import link_document
from bex.services.registers.bond_life import SetPlacement
from bex.services.registers.clients import set_tax_exemption
from bex.services.registers.listing import store_listings
from bex.services.registers.movements import MoveHoldings
from bex.services.registers.reconciliation import reconcile
from bex.services.trading.day_cycle import change
from bex.services.trading.orders import OrderRequest, place_order
from bex.services.trading.reversals import decide_reversal, propose_reversal
from bex.services.treasury import controls
from bex.simulation.flow import BRANCHES
from bex.store.reports.holdings import nominals

FEE_KEYS = "fee_eur = 2.50\nfee_pct = 0.15\nfee_min_eur = 5\nfee_max_eur = 150"
# Lower than the simulator's, so that the curve rises smoothly from Euribor into the swaps.
SHORT_RATES_PCT = {
    "overnight": Decimal("1.85"),
    "euribor.1m": Decimal("1.88"),
    "euribor.3m": Decimal("1.92"),
    "euribor.6m": Decimal("1.97"),
    "euribor.12m": Decimal("2.03"),
}
VOLATILITIES_BP = {
    "vol.normal.cap.1y.200bp": Decimal(62),
    "vol.normal.cap.5y.200bp": Decimal(74),
    "vol.normal.swaption.1y.5y": Decimal(70),
    "vol.normal.swaption.5y.2y": Decimal(76),
}

_TELLER = Actor("sportello1", Role.BRANCH, BRANCHES[0])
_TREASURER, _SECOND_TREASURER = (Actor(f"tesoreria{n}", Role.TREASURY) for n in (1, 2))
_COMPLIANCE = Actor("compliance", Role.COMPLIANCE)
_MATURING_ISIN, _NEW_ISIN = "IT000SYN9011", "IT000SYN9029"
_FLOORED_ISIN, _CALLABLE_ISIN = "IT000SYN9037", "IT000SYN9045"
_DOCUMENTS = {"Prospetto di base": "prospetto", "Condizioni definitive": "condizioni"}


def maturing_listing(start: date) -> Listing:
    """It matures in the demo's second month."""
    issue_date = TARGET.following(add_months(start, -36) + timedelta(days=50))
    bond = _fixed(_MATURING_ISIN, "2.75", issue_date, years=3)
    return Listing(replace(bond, spread_pct=Decimal("0.40")), 2_000_000, inventory=40_000)


def listings_with_options(start: date) -> list[Listing]:
    """A floater with a floor, and a step-up that the bank can call each year from the third."""
    issue_date = TARGET.following(add_months(start, -8))
    years = [add_months(issue_date, 12 * count) for count in range(8)]
    floored = Bond(
        isin=_FLOORED_ISIN,
        description=f"TV Euribor 6M + 0,40% con minimo 2,25% {issue_date.year}/{years[5].year}",
        kind=Kind.FLOATING,
        issue_date=issue_date,
        maturity_date=years[5],
        frequency_months=6,
        index="euribor.6m",
        margin_pct=Decimal("0.40"),
        floor_pct=(Decimal("2.25"),),
        spread_pct=Decimal("0.65"),
    )
    callable_step_up = Bond(
        isin=_CALLABLE_ISIN,
        description=f"Step-up callable {issue_date.year}/{years[7].year}",
        kind=Kind.STEP,
        issue_date=issue_date,
        maturity_date=years[7],
        frequency_months=12,
        coupon_pct=tuple(Decimal(275 + 25 * year) / 100 for year in range(7)),
        call_dates=tuple(years[3:7]),
        spread_pct=Decimal("0.55"),
    )
    return [Listing(bond, 6_000_000, inventory=90_000) for bond in (floored, callable_step_up)]


def play_day(bank: Bank, number: int) -> None:
    """Runs in the middle of the morning of each past business day, counted from the first."""
    if number == 1:
        _approved(bank, SetSecondPerson(required=True), "Regolamento interno")
        for isin in (_FLOORED_ISIN, _CALLABLE_ISIN):
            place_order(bank, _TELLER, OrderRequest("C001", isin, Side.BUY, 10_000))
        with bank.read() as view:
            listed = sorted(view.day.bonds)
        _link_documents(bank, listed)
    elif number in (2, 42):  # the last month's are left to review
        found = exceptions_report(bank, _COMPLIANCE, None, None, MAX_DAYS).all_findings
        if ids := [finding.id for finding in found if finding.review is None]:
            review_exceptions(bank, _COMPLIANCE, ids, "Nessun rilievo: conforme alla policy")
    elif number == 5:
        set_tax_exemption(bank, _TELLER, "C003", True, "Società di capitali")
    elif number == 24:
        proposed = propose_reversal(bank, _TREASURER, _purchase(bank).id, "Cliente sbagliato")
        decide_reversal(bank, _SECOND_TREASURER, proposed.proposal.id, approve=True)
    elif number == 50:
        controls.suspend(bank, _TREASURER, _first_bond(bank), "Verifica del prezzo in corso")
    elif number == 51:
        controls.resume(bank, _TREASURER, _first_bond(bank), "Prezzo confermato")


def play_today(bank: Bank) -> None:
    """Leaves a new issue on offer, a break to explain, and an approval to give."""
    today = rome_date(bank.clock.now())
    new = _fixed(_NEW_ISIN, "3.25", TARGET.add(today, 15), years=4)
    with change(bank, _TREASURER) as work:
        listing = Listing(replace(new, issue_costs_pct=Decimal("1.20")), 5_000_000)
        store_listings(work, Batch([listing]), issue_checks=False)
    _place_new_issue(bank, new)
    _reconcile(bank)
    _link_documents(bank, [new.isin])
    _purchase(bank, given_by="Delegato 001, con procura")
    propose_reversal(bank, _TREASURER, _purchase(bank).id, "Ordine inserito due volte")


def _approved(bank: Bank, operation: Operation, reason: str) -> None:
    if proposal := submit(bank, _TREASURER, operation, reason):
        decide_proposal(bank, _SECOND_TREASURER, proposal.id, approve=True)


def _link_documents(bank: Bank, isins: list[str]) -> None:
    for isin in isins:
        for title, name in _DOCUMENTS.items():
            link_document(bank, _TREASURER, isin, title, f"https://example.org/{isin}/{name}.pdf")


def _place_new_issue(bank: Bank, new: Bond) -> None:
    _approved(bank, SetPlacement(new.isin, TARGET.add(new.issue_date, -1)), "Delibera di emissione")
    subscriptions = tuple(
        Movement(
            ref=f"SOTT-{number}",
            kind=MovementKind.SUBSCRIPTION,
            client=f"C{number:03}",
            isin=new.isin,
            nominal=150_000 * number,
        )
        for number in (2, 4, 5)
    )
    _approved(bank, MoveHoldings(subscriptions), "Prime adesioni")


def _reconcile(bank: Bank) -> None:
    """The core banking system has one subscription that has not reached the circuit."""
    with bank.read() as view:
        theirs = [HoldingRow(*key, held) for key, held in nominals(view.connection).items()]
    theirs.append(HoldingRow("C006", _NEW_ISIN, 20_000))
    reconcile(bank, _TREASURER, Parsed("saldi-sintetici.csv", theirs, range(2, len(theirs) + 2)))


def _fixed(isin: str, coupon_pct: str, issue_date: date, years: int) -> Bond:
    maturity_date = add_months(issue_date, 12 * years)
    return Bond(
        isin=isin,
        description=f"TF {coupon_pct.replace('.', ',')}% {issue_date.year}/{maturity_date.year}",
        kind=Kind.FIXED,
        issue_date=issue_date,
        maturity_date=maturity_date,
        coupon_pct=(Decimal(coupon_pct),),
        frequency_months=6,
    )


def _first_bond(bank: Bank) -> str:
    with bank.read() as view:
        return min(view.day.bonds)


def _purchase(bank: Bank, given_by: str | None = None) -> Trade:
    """A client buys one lot of the bond that the bank holds most of, so it fills at once."""
    with bank.read() as view:
        held = view.trading.inventory.positions
        tradable = (bond for bond in view.day.bonds.values() if view.day.is_tradable(bond))
        bond = max(tradable, key=lambda each: held[each.isin].held_nominal)
    request = OrderRequest("C006", bond.isin, Side.BUY, bond.min_lot, given_by=given_by)
    return place_order(bank, _TELLER, request).trades[0]
