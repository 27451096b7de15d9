"""Taking on products that the bank values from each close, and that the circuit does not trade."""

from collections.abc import Sequence
from typing import cast

from bex.circuit.listing.new_issues import check_structured_issue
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
from bex.services.registers.amendments import Amendment, amended_listing
from bex.services.registers.appraisal import is_new_issue, last_close_carried
from bex.services.registers.listing import add_to_list, issued_amount, listed_otherwise
from bex.services.registers.stated_terms import AMOUNTS, Changes, changes_payments, differences
from bex.services.trading.fills import retry_waiting_orders
from bex.services.valuation.revaluation import revalue_from
from bex.store import bonds, swaps
from bex.store.bonds import NewListing

_Bonds = StructuredBond | CallableBond


def checked_products(
    view: View, terms_file: TermsFile, *, for_retail: bool
) -> list[Product | Amendment | None]:
    """For each product: itself if it is new, an amendment, or None if the bank has it already."""
    outcomes: list[Product | Amendment | None] = []
    problems: list[Problem] = []
    for position, product in enumerate(terms_file.products):
        try:
            outcomes.append(_outcome(view, product, for_retail))
        except BexError as error:
            problems += [terms_file.problem(position, each.message) for each in error.problems]
    InputError.raise_any(problems)
    return outcomes


def add_products(work: Work, accepted: Sequence[Product]) -> None:
    work.actor.require(Role.TREASURY)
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


def _outcome(view: View, product: Product, for_retail: bool) -> Product | Amendment | None:
    if isinstance(product, Swap):
        if (booked := swaps.booked(view.connection).get(product.id)) is None:
            return _ready(view, product, for_retail)
        if booked != product:
            other = Message(
                "{name} is booked on other terms: unwind it, and book it under a new id",
                name=product.id,
            )
            raise Refusal("already_listed", other)
        return None
    if (listed := view.day.bonds.get(product.isin)) is None:
        return _ready(view, product, for_retail)
    stored = None if listed.terms else bonds.security_at(view.connection, listed.terms_version)
    if stored is None or stored.kind != product.kind:
        raise listed_otherwise(product.isin)
    kept: Security = product
    if isinstance(product, _Bonds) and product.needs_spread and isinstance(stored, _Bonds):
        kept = product.with_spread(stored.spread_pct)
    if kept == stored:
        return None
    if changes_payments(_changes(stored, kept)):
        # A spread that was solved on the wrong terms is as wrong as they were.
        kept = cast(Security, _ready(view, product, for_retail))
    changes, listing = _changes(stored, kept), bonds.state_of(view.connection, listed.isin)
    issued_amount(kept.amount_issued)
    for name in changes.keys() & AMOUNTS.keys():  # as a cancellation or a placement has left it
        changes[name] = (str(getattr(listing, AMOUNTS[name])), changes[name][1])
    amendment = Amendment(listed.isin, listed.terms_version, changes, stored_terms(kept))
    amended_listing(view, amendment)
    return amendment


def _changes(before: Security, after: Security) -> Changes:
    return differences(stored_terms(before)[before.kind], stored_terms(after)[after.kind])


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
