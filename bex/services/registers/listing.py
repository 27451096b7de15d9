"""Putting bonds on the list, and moving one to the frozen-spread method."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from bex.circuit.ledger import EntryKind, issuer_postings
from bex.circuit.new_issues import IssueCheck, check_issue
from bex.circuit.trading_day import ListedBond
from bex.conventions.calendars import EARLIEST_DATE, TARGET
from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.conventions.identifiers import checked_isin
from bex.events.registers import BondListed, MethodChanged
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.terms import Method
from bex.market.closes import HeldStill
from bex.pricing.partial_closes import SeriesMissing
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import solve_frozen_spread, spread_for_move
from bex.pricing.valuations import Valuation
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.kernel.text import checked_reason
from bex.services.trading.day_cycle import change
from bex.services.trading.fills import retry_waiting_orders
from bex.services.valuation.frozen_spreads import SpreadSource, safe_spread
from bex.services.valuation.partial_closes import watch_of
from bex.services.valuation.revaluation import revalue_from, store_terms
from bex.store import bonds, fair_values, ledger
from bex.store.bonds import NewListing

_STALE_AFTER_DAYS = 10


@dataclass(frozen=True, slots=True)
class ListingPreview:
    valuation: Valuation  # with the flows and the spread: at issue if new, else at the last close
    is_new_issue: bool
    spread_is_indicative: bool  # it will be frozen from the issue date's close
    checks: list[IssueCheck]


def bond_or_error(view: View, isin: str) -> ListedBond:
    if bond := view.day.bonds.get(isin):
        return bond
    raise NotFound(Problem(Message("{isin} is not listed", isin=isin), column="isin"))


def preview_listing(
    bank: Bank, actor: Actor, listing: Listing, *, for_retail: bool = True
) -> ListingPreview:
    actor.require(Role.TREASURY)
    with bank.read() as view:
        _new_listing(listing)
        bond = _with_spread(view, listing.bond)
        market = _last_close_carried(view)
        is_new = _is_new_issue(view, bond)
        solved = (
            replace(bond, spread_pct=solve_frozen_spread(bond, market))
            if bond.needs_spread
            else bond
        )
        valuation = Portfolio([solved]).value(market, bond.issue_date if is_new else market.day)[0]
        rules = view.day.rules.new_issues
        checks = check_issue(rules, bond, market, for_retail=for_retail) if is_new else []
        return ListingPreview(valuation, is_new, bond.needs_spread, checks)


def list_bond(bank: Bank, actor: Actor, listing: Listing, *, for_retail: bool = True) -> Stored:
    with change(bank, actor) as work:
        return store_listings(work, Batch([listing]), for_retail=for_retail)


def store_listings(
    work: Work, given: Batch[Listing], *, issue_checks: bool = True, for_retail: bool = True
) -> Stored:
    """Lists the bonds, all or none. One listed already on the same terms is left as it is."""
    work.actor.require(Role.TREASURY)

    def if_new(listing: Listing) -> tuple[NewListing, Bond] | None:
        new = _new_listing(listing)
        if _is_listed_alike(work, new, listing.bond):
            return None
        bond = _with_spread(work, listing.bond)
        if issue_checks and _is_new_issue(work, bond):
            rules, market = work.day.rules.new_issues, _last_close_carried(work)
            checks = check_issue(rules, bond, market, for_retail=for_retail)
            InputError.raise_any(check.finding for check in checks if not check.passed)
        return new, bond

    accepted = list(filter(None, given.checked(if_new, unique=lambda each: each.bond.isin)))
    for new, bond in accepted:
        add_to_list(work, new, bond.to_record())
    if accepted:
        revalue_from(work, work.day.oldest_price_date)
        retry_waiting_orders(work)
    return Stored(len(accepted), 0, len(given.records) - len(accepted))


def add_to_list(work: Work, new: NewListing, terms: dict[str, Any]) -> None:
    bonds.add(work.connection, new, work.now)
    version = bonds.add_terms(work.connection, new.isin, terms, EARLIEST_DATE)
    if postings := issuer_postings(new.isin, [(None, new.opening_inventory)]):
        opening = ledger.LedgerEntry(EntryKind.OPENING, work.calendar_date, postings)
        ledger.post(work.connection, [opening], work.now)
    work.record(BondListed(*new, version, EARLIEST_DATE, terms))


def move_to_frozen_spread(bank: Bank, actor: Actor, isin: str, reason: str) -> Bond:
    """Moves a bond to the frozen spread that keeps its last fair value."""
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor) as work:
        bond = bond_or_error(work, isin).terms
        if bond is None or bond.method is Method.FROZEN_SPREAD:
            raise Refusal("cannot_move", Message("{isin} cannot move to frozen spread", isin=isin))
        last = fair_values.latest(work.connection, isin)
        if last is None:
            raise Refusal("no_price", Message("{isin} has no fair value to keep yet", isin=isin))
        spread_pct = spread_for_move(bond, work.market, last.day, work.day.edition)
        moved = replace(bond, method=Method.FROZEN_SPREAD, spread_pct=spread_pct)
        stored = store_terms(work, moved, last.day)
        work.record(MethodChanged(*stored, bond.method, last.clean, reason))
        revalue_from(work, last.day)
        retry_waiting_orders(work)
        return moved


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
        # A redemption that is paid before its date ends the bond's life then.
        maturity_date=min(bond.maturity_date, bond.payment_convention.adjust(bond.maturity_date)),
        amount_issued=issued_amount(listing.amount_issued),
        min_lot=listing.min_lot,
        opening_inventory=listing.inventory,
    )


def _is_listed_alike(view: View, new: NewListing, bond: Bond) -> bool:
    found = bonds.first_listing(view.connection, new.isin)
    if found is None:
        return False
    listed, terms_version = found
    if listed == new:
        terms = bonds.terms_at(view.connection, terms_version)
        if terms == (replace(bond, spread_pct=terms.spread_pct) if bond.needs_spread else bond):
            return True
    raise Refusal("already_listed", Message("{isin} is listed on other terms", isin=new.isin))


def _is_new_issue(view: View, bond: Bond) -> bool:
    return bond.issue_date >= view.calendar_date


def _with_spread(view: View, bond: Bond) -> Bond:
    """A spread waits for a new issue's close, or for the rest of a partial one.

    Any other is solved now, or the bond is refused.
    """
    if bond.needs_spread and (view.market.on(bond.issue_date) or not _is_new_issue(view, bond)):
        with suppress(SeriesMissing):
            return replace(bond, spread_pct=safe_spread(view, SpreadSource(bond)))
    return bond


def _last_close_carried(view: View) -> HeldStill:
    """Days that have not closed yet look like the last one that has, if that is recent.

    Gaps in that close are filled by estimate, so that they cannot pass or fail a new issue.
    """
    market, today = view.market, view.calendar_date
    recent = (TARGET.add(today, -back) for back in range(_STALE_AFTER_DAYS + 1))
    close = watch_of(view).close(market, next((day for day in recent if market.on(day)), today))
    return HeldStill(close.completions(close.gaps)[-1], close.day)
