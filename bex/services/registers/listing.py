"""Putting bonds on the list, and moving one to the frozen-spread method."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from bex.circuit.ledger import EntryKind, issuer_postings
from bex.circuit.listing.admission import as_ruled
from bex.circuit.listing.listing_state import ListingState
from bex.circuit.listing.new_issues import IssueCheck, check_issue
from bex.circuit.trading_day import ListedBond
from bex.conventions.calendars import EARLIEST_DATE
from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.conventions.identifiers import checked_isin
from bex.events.bond_life import BondRelisted
from bex.events.registers import BondListed, MethodChanged
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.terms import NEXT_COUPON_METHODS, Method
from bex.market.provider import has_close, price_series
from bex.pricing.partial_closes import SeriesMissing
from bex.pricing.portfolio import Portfolio
from bex.pricing.settlement import last_jump
from bex.pricing.spreads import solve_frozen_spread, spread_for_move
from bex.pricing.valuations import Valuation
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.kernel.text import checked_reason
from bex.services.registers.appraisal import (
    Appraisal,
    Terms,
    appraise,
    is_new_issue,
    last_close_carried,
    record_confirmed,
    refuse_doubts,
    terms_of,
)
from bex.services.registers.issues import change_listing
from bex.services.registers.stated_terms import changes_to
from bex.services.trading.day_cycle import change
from bex.services.trading.fills import retry_waiting_orders
from bex.services.valuation.frozen_spreads import SpreadSource, safe_spread
from bex.services.valuation.revaluation import revalue_from, store_terms
from bex.store import bonds, fair_values, ledger
from bex.store.bonds import NewListing


@dataclass(frozen=True, slots=True)
class ListingPreview:
    day: date  # of issue if it is new, else of the last close
    valuation: Valuation | None  # None while it waits for a provider's price
    is_new_issue: bool
    spread_is_indicative: bool  # it will be frozen from the issue date's close
    checks: list[IssueCheck]
    doubts: list[Problem]


class Accepted(NamedTuple):
    """A bond that has passed its checks, and is about to be listed."""

    listing: NewListing
    bond: Bond


def bond_or_error(view: View, isin: str) -> ListedBond:
    if bond := view.day.bonds.get(isin):
        return bond
    raise NotFound(Problem(Message("{isin} is not listed", isin=isin), column="isin"))


def ruled(view: View, listing: Listing) -> Listing:
    """The listing as the rulebook of the day completes it."""
    listed = view.day.bonds.get(listing.bond.isin)
    return as_ruled(listing, view.day.rules, view.profile.name, listed.terms if listed else None)


def preview_listing(
    bank: Bank, actor: Actor, listing: Listing, *, for_retail: bool = True
) -> ListingPreview:
    actor.require(Role.TREASURY)
    with bank.read() as view:
        _new_listing(listing)
        bond = with_spread(view, ruled(view, listing).bond)
        market = last_close_carried(view)
        is_new = is_new_issue(view, bond)
        solved = (
            replace(bond, spread_pct=solve_frozen_spread(bond, market))
            if bond.needs_spread
            else bond
        )
        day = bond.issue_date if is_new else market.day
        waits = bond.method is Method.PROVIDER and price_series(bond.isin) not in market.on(day)
        valuation = None if waits else Portfolio([solved]).value(market, day)[0]
        rules = view.day.rules
        checks = check_issue(rules, bond, market, for_retail=for_retail) if is_new else []
        doubts = Appraisal(solved, day, valuation.clean if valuation else None).doubts
        return ListingPreview(day, valuation, is_new, bond.needs_spread, checks, doubts)


def list_bond(
    bank: Bank, actor: Actor, listing: Listing, *, for_retail: bool = True, confirmed: bool = False
) -> Stored:
    """Lists one bond. Terms that look like a slip must be `confirmed`."""
    with change(bank, actor) as work:
        stored = store_listings(work, Batch([listing]), for_retail=for_retail)
        if stored.added:
            [appraisal] = appraise(work, [terms_of(work, work.day.bonds[listing.bond.isin])])
            if not confirmed:
                refuse_doubts(appraisal)  # which rolls the listing back
            record_confirmed(work, [appraisal])
        return stored


def store_listings(
    work: Work, given: Batch[Listing], *, issue_checks: bool = True, for_retail: bool = True
) -> Stored:
    """Lists the bonds, all or none. One listed already on the same terms is left as it is."""
    work.actor.require(Role.TREASURY)

    def if_new(listing: Listing) -> Accepted | None:
        if (listed := work.day.bonds.get(listing.bond.isin)) is None:
            return accepted_listing(work, listing, issue_checks=issue_checks, for_retail=for_retail)
        if listed.terms is None or changes_to(work, ruled(work, listing)):
            raise listed_otherwise(listed.isin)
        return None

    accepted = list(filter(None, given.checked(if_new, unique=lambda each: each.bond.isin)))
    add_listings(work, accepted)
    return Stored(len(accepted), 0, len(given.records) - len(accepted))


def listed_otherwise(isin: str) -> Refusal:
    return Refusal("already_listed", Message("{isin} is listed on other terms", isin=isin))


def accepted_listing(
    view: View, listing: Listing, *, issue_checks: bool = True, for_retail: bool = True
) -> Accepted:
    """Checks a bond that is not on the list, and solves its spread if that can be done yet."""
    new, bond = _new_listing(listing), with_spread(view, ruled(view, listing).bond)
    if issue_checks:
        require_issue_checks(view, bond, for_retail=for_retail)
    return Accepted(new, bond)


def require_issue_checks(view: View, bond: Bond, *, for_retail: bool) -> None:
    if is_new_issue(view, bond):
        rules, market = view.day.rules, last_close_carried(view)
        checks = check_issue(rules, bond, market, for_retail=for_retail)
        InputError.raise_any(check.finding for check in checks if not check.passed)


def add_listings(work: Work, accepted: Sequence[Accepted]) -> None:
    for new, bond in accepted:
        add_to_list(work, new, bond.to_record())
    if accepted:
        revalue_from(work, work.day.oldest_price_date)
        retry_waiting_orders(work)


def add_to_list(work: Work, new: NewListing, terms: dict[str, Any]) -> None:
    """Lists a new ISIN, or one that had been withdrawn."""
    connection, isin = work.connection, new.isin
    was_plain_vanilla = bonds.was_plain_vanilla(connection, isin)
    if was_plain_vanilla is None:
        bonds.add(connection, new, work.now)
    elif was_plain_vanilla == new.plain_vanilla:
        bonds.reopen(connection, isin, new.opening_inventory)
    else:
        raise InputError(Message("{isin} was withdrawn as another sort of product", isin=isin))
    version = bonds.add_terms(connection, isin, terms, EARLIEST_DATE)
    if postings := issuer_postings(isin, [(None, new.opening_inventory)]):
        opening = ledger.LedgerEntry(EntryKind.OPENING, work.calendar_date, postings)
        ledger.post(connection, [opening], work.now)
    if was_plain_vanilla is None:
        work.record(BondListed(*new, version, EARLIEST_DATE, terms))
    else:
        listing = ListingState.as_listed(new._asdict())
        change_listing(work, BondRelisted(isin, version, EARLIEST_DATE, terms, listing))


def last_day_of(terms: Terms) -> date:
    """The maturity. A redemption that is paid before its date ends the bond's life then."""
    if isinstance(terms, Bond):
        return min(terms.maturity_date, terms.payment_convention.adjust(terms.maturity_date))
    return min(terms.maturity_date, terms.last_payment_date)


def move_to_frozen_spread(bank: Bank, actor: Actor, isin: str, reason: str) -> Bond:
    """Moves a bond to the frozen spread that keeps its last fair value."""
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor) as work:
        bond = bond_or_error(work, isin).terms
        if bond is None or bond.method is Method.FROZEN_SPREAD:
            raise Refusal("cannot_move", Message("{isin} cannot move to frozen spread", isin=isin))
        if Method.FROZEN_SPREAD not in work.day.rules.methods.of(bond.seniority).new_issues:
            barred = Message("The rulebook gives no frozen spread to a bond of this seniority")
            raise Refusal("cannot_move", barred)
        last = fair_values.latest(work.connection, isin)
        if last is None:
            raise Refusal("no_price", Message("{isin} has no fair value to keep yet", isin=isin))
        _require_no_reset_in_use(work, bond, last.day)
        spread_pct = spread_for_move(bond, work.market, last.day, work.day.edition)
        moved = replace(bond, method=Method.FROZEN_SPREAD, spread_pct=spread_pct)
        stored = store_terms(work, moved, last.day)
        work.record(MethodChanged(*stored, bond.method, last.clean, reason))
        revalue_from(work, last.day)
        retry_waiting_orders(work)
        return moved


def _require_no_reset_in_use(view: View, bond: Bond, day: date) -> None:
    """After a move, nothing would restate an older day's value for the coupon that began since."""
    if bond.method in NEXT_COUPON_METHODS and (
        reset := last_jump(bond, view.day.oldest_price_date, day)
    ):
        too_soon = Message(
            "{isin} began a new coupon on {day}, and older values can still price an order: "
            "move it from {first}",
            isin=bond.isin,
            day=reset,
            first=view.day.calendar.add(
                view.day.calendar.following(reset), view.day.rules.price_reach_days
            ),
        )
        raise Refusal("cannot_move", too_soon)


def issued_amount(amount_issued: int | None) -> int:
    if amount_issued is None:
        needed = Message("The amount issued is needed to list a bond: the buyback limits use it")
        raise InputError(Problem(needed, column="amount_issued"))
    return amount_issued


def _new_listing(listing: Listing) -> NewListing:
    bond = listing.bond
    return NewListing(
        isin=checked_isin(bond.isin),
        description=bond.description or bond.isin,
        plain_vanilla=True,
        issue_date=bond.issue_date,
        maturity_date=last_day_of(bond),
        amount_issued=issued_amount(listing.amount_issued),
        min_lot=listing.min_lot,
        opening_inventory=listing.inventory,
    )


def with_spread(view: View, bond: Bond) -> Bond:
    """A spread waits for a new issue's close, or for the rest of a partial one.

    Any other is solved now, or the bond is refused.
    """
    if bond.needs_spread and (
        has_close(view.market, bond.issue_date) or not is_new_issue(view, bond)
    ):
        with suppress(SeriesMissing):
            return replace(bond, spread_pct=safe_spread(view, SpreadSource(bond)))
    return bond
