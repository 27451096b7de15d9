"""Taking on products that the bank values from each close, and that the circuit does not trade."""

from bex.circuit.new_issues import check_structured_issue
from bex.conventions.errors import BexError, InputError, Message, Problem, Refusal
from bex.events.registers import SwapBooked
from bex.files.terms import TermsFile
from bex.instruments.structured.callable_bond import CallableBond
from bex.instruments.structured.products import (
    Product,
    Security,
    StructuredBond,
    Swap,
    stored_terms,
)
from bex.pricing.structured.bonds import spread_pct_of
from bex.pricing.structured.sampling import Sampling
from bex.services.kernel.actors import Role
from bex.services.kernel.bank import View, Work
from bex.services.kernel.batches import Stored
from bex.services.registers.appraisal import is_new_issue, last_close_carried
from bex.services.registers.listing import add_to_list, issued_amount
from bex.services.trading.fills import retry_waiting_orders
from bex.services.valuation.revaluation import revalue_from
from bex.store import bonds, swaps
from bex.store.bonds import NewListing

_Bonds = StructuredBond | CallableBond


def store_structured(work: Work, terms_file: TermsFile, *, for_retail: bool = True) -> Stored:
    """All or nothing. A product that the bank has already, on the same terms, is left as it is."""
    work.actor.require(Role.TREASURY)
    accepted: list[Product] = []
    problems: list[Problem] = []
    for position, product in enumerate(terms_file.products):
        try:
            if not _is_stored_alike(work, product):
                accepted.append(_ready(work, product, for_retail))
        except BexError as error:
            problems += [terms_file.problem(position, each.message) for each in error.problems]
    InputError.raise_any(problems)
    for product in accepted:
        if isinstance(product, Swap):
            terms = product.model_dump(mode="json")
            swaps.add(work.connection, product.id, terms, work.now)
            work.record(SwapBooked(product.id, terms))
        else:
            add_to_list(work, _new_listing(product), stored_terms(product))
    if accepted:
        revalue_from(work, work.day.oldest_price_date)
        retry_waiting_orders(work)  # a new issue makes room under the cap on all issues
    return Stored(len(accepted), 0, len(terms_file.products) - len(accepted))


def _ready(view: View, product: Product, for_retail: bool) -> Product:
    if product.last_payment_date <= view.calendar_date:
        raise InputError(Message("it matured on {day}", day=product.last_payment_date))
    if not isinstance(product, Swap):
        issued_amount(product.amount_issued)
    if isinstance(product, _Bonds) and is_new_issue(view, product):
        market = last_close_carried(view)
        checks = check_structured_issue(view.day.rules, product, market, for_retail=for_retail)
        InputError.raise_any(check.finding for check in checks if not check.passed)
    if isinstance(product, _Bonds) and product.needs_spread:
        return product.with_spread(spread_pct_of(product, view.market, Sampling()))
    return product


def _is_stored_alike(view: View, product: Product) -> bool:
    stored: Product | None
    if isinstance(product, Swap):
        if (stored := swaps.booked(view.connection).get(product.id)) is None:
            return False
    elif listed := view.day.bonds.get(product.isin):
        stored = None if listed.terms else bonds.security_at(view.connection, listed.terms_version)
    else:
        return False
    is_unsolved = isinstance(product, _Bonds) and product.needs_spread
    if is_unsolved and isinstance(stored, _Bonds):
        stored = stored.with_spread(None)
    if stored != product:
        raise Refusal("already_listed", Message("{isin} is listed on other terms", isin=product.id))
    return True


def _new_listing(security: Security) -> NewListing:
    return NewListing(
        isin=security.isin,
        description=security.description or security.isin,
        plain_vanilla=False,
        issue_date=security.issue_date,
        maturity_date=min(security.maturity_date, security.last_payment_date),
        amount_issued=issued_amount(security.amount_issued),
        min_lot=security.min_lot,
        opening_inventory=security.inventory,
    )
