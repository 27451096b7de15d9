"""Correcting a listed bond: its terms, its rating or its amounts, as a new version."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from bex.circuit.ledger import EntryKind, issuer_postings
from bex.circuit.listing.listing_state import ListingState
from bex.circuit.listing.new_issues import barred_method
from bex.circuit.trading_day import ListedBond
from bex.conventions.clock import rome_date
from bex.conventions.errors import BexError, InputError, Message, Problem, Refusal
from bex.events.bond_life import BondAmended
from bex.events.registers import BondListed
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.records import TermName
from bex.instruments.terms import SPREAD_METHODS
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.bank import View, Work
from bex.services.registers.appraisal import (
    Effect,
    effect_on_value,
    record_confirmed,
    terms_from,
)
from bex.services.registers.bond_life import orders_outdated, require_settled_before, unmatured_bond
from bex.services.registers.calls import reprice, require_uncalled, restated
from bex.services.registers.issues import change_listing, placed_nominal
from bex.services.registers.listing import (
    bond_or_error,
    last_day_of,
    listed_otherwise,
    require_issue_checks,
    ruled,
    with_spread,
)
from bex.services.registers.stated_terms import (
    AMOUNTS,
    Changes,
    changes_payments,
    changes_to,
    spelt,
    with_changes,
)
from bex.store import bonds, ledger
from bex.store.journal import newest_first
from bex.store.reports.holdings import trades_on_terms

_SAME_SPREAD_PCT = Decimal("0.005")


@dataclass(frozen=True, slots=True)
class Amendment:
    isin: str
    from_version: int  # of the terms that it corrects
    changes: Changes
    terms: dict[str, Any]  # all of them, in their stored form

    def effect(self, view: View) -> Effect:
        return effect_on_value(view, bond_or_error(view, self.isin), self.terms)

    def consequences(self, view: View) -> Iterator[Message]:
        """What it does to the trades already made, and to the orders that wait."""
        isin, repriced = self.isin, changes_payments(self.changes)
        versions = range(self.from_version + 1)
        if repriced and (trades := trades_on_terms(view.connection, isin, versions)):
            yield Message(
                "Trades in {isin} that become exceptions, as made on wrong terms: {count}",
                isin=isin,
                count=len(trades),
            )
        if orders := orders_outdated(view, isin, amended_listing(view, self), repriced=repriced):
            yield Message(
                "Open orders in {isin} that are cancelled: {count}", isin=isin, count=len(orders)
            )

    @property
    def lines(self) -> dict[str, Message]:
        """A sentence for each field that changes."""
        return {
            name: Message(
                "{isin} is listed on other terms: {name} goes from {before} to {after}",
                isin=self.isin,
                name=TermName(name),
                before=before or Message("not set"),
                after=after or Message("not set"),
            )
            for name, (before, after) in self.changes.items()
        }


class AmendBonds(Operation, kind="amendment"):
    """Stores new versions of terms, and values the days in use again. Past trades stand."""

    amendments: tuple[Amendment, ...]

    @property
    def title(self) -> Message:
        first, *others = self.amendments
        if others:
            return Message("Correct the terms of {count} bonds", count=len(self.amendments))
        return Message("Correct the terms of {isin}", isin=first.isin)

    def details(self, view: View) -> Iterator[Message]:
        for amendment in self.amendments:
            effect = amendment.effect(view)
            yield from amendment.lines.values()
            yield effect.message
            yield from amendment.consequences(view)
            yield from (doubt.message for doubt in effect.after.doubts)

    def check(self, view: View) -> None:
        for amendment in self.amendments:
            amended_listing(view, amendment)

    def apply(self, work: Work, grounds: Grounds) -> None:
        for amendment in self.amendments:
            isin, changes, effect = amendment.isin, amendment.changes, amendment.effect(work)
            listing = amended_listing(work, amendment)
            stored = restated(
                work, isin, listing, amendment.terms, repriced=changes_payments(changes)
            )
            _correct_inventory(work, isin, listing)
            decided = (listing, grounds.reason, grounds.proposal_id)
            values = (effect.before.clean, effect.after.clean)
            change_listing(work, BondAmended(*stored, *decided, changes, *values))
            record_confirmed(work, [effect.after])
        reprice(work)


def amendment_to(
    view: View, listing: Listing, named: Collection[str], *, for_retail: bool = True
) -> Amendment | None:
    """What a file's columns change in the bond of that ISIN, or None if they change nothing."""
    listed = bond_or_error(view, listing.bond.isin)
    if listed.terms is None:
        raise listed_otherwise(listed.isin)
    listing = ruled(view, listing)
    if not listing.states_method:  # it then changes only with the seniority
        named = {*named, "method"} if "seniority" in named else set(named) - {"method"}
    if not (changes := changes_to(view, listing, named)):
        return None
    return amendment_with(view, listing, changes, named, for_retail=for_retail)


def amendment_with(
    view: View, listing: Listing, changes: Changes, named: Collection[str], *, for_retail: bool
) -> Amendment:
    """Checks those changes to a plain bond, and solves its spread again if they call for it."""
    listed = bond_or_error(view, listing.bond.isin)
    assert listed.terms is not None
    _require_amendable(listed, changes)
    bond = with_changes(listed.terms, changes)
    # A spread that was solved on the wrong terms is as wrong as they were.
    if changes_payments(changes) and listing.bond.needs_spread and bond.method in SPREAD_METHODS:
        left_empty = "spread_pct" in named
        if left_empty or has_solved_spread(view, listed.terms):
            bond = replace(bond, spread_pct=None)
    if "method" in changes and bond.method not in SPREAD_METHODS:
        bond = replace(bond, spread_pct=listing.bond.spread_pct)
    bond = with_spread(view, bond)
    if bond.spread_pct != listed.terms.spread_pct:
        changes["spread_pct"] = (spelt(listed.terms.spread_pct), spelt(bond.spread_pct))
    if changes_payments(changes):
        require_issue_checks(view, bond, for_retail=for_retail)
    if changes.keys() & {"method", "seniority"}:
        _require_method_of_new_issue(view, bond)
    amendment = Amendment(listed.isin, listed.terms_version, changes, bond.to_record())
    amended_listing(view, amendment)
    return amendment


def _require_method_of_new_issue(view: View, bond: Bond) -> None:
    """A bond that was listed as a new issue cannot be corrected into a method for old ones."""
    listed = next(newest_first(view.connection, BondListed, BondListed.about(bond.isin)))
    if rome_date(listed.at) <= bond.issue_date and (barred := barred_method(view.day.rules, bond)):
        raise InputError(Problem(barred, column="method"))


def has_solved_spread(view: View, bond: Bond) -> bool:
    """Whether its spread is the one that its issue price gives, and so need not be stated."""
    if bond.spread_pct is not None:
        with suppress(BexError):
            solved = with_spread(view, replace(bond, spread_pct=None)).spread_pct
            return solved is not None and abs(solved - bond.spread_pct) <= _SAME_SPREAD_PCT
    return False


def amended_listing(view: View, amendment: Amendment) -> ListingState:
    """The bond's entry in the list after the amendment. Raises if that cannot be made now."""
    isin = amendment.isin
    bond, was = unmatured_bond(view, isin), bonds.state_of(view.connection, isin)
    _require_amendable(bond, amendment.changes)
    amounts = {AMOUNTS[name]: pair for name, pair in amendment.changes.items() if name in AMOUNTS}
    if bond.terms_version != amendment.from_version or any(
        getattr(was, field) != int(before) for field, (before, _) in amounts.items()
    ):
        stale = Message("{isin} has changed since: propose the correction again", isin=isin)
        raise Refusal("changed_since", stale)
    terms = terms_from(bond, amendment.terms)
    corrected: dict[str, Any] = {field: int(after) for field, (_, after) in amounts.items()}
    listing = replace(
        was,
        description=terms.description or isin,
        issue_date=terms.issue_date,
        maturity_date=was.maturity_date if was.call_price else last_day_of(terms),
        **corrected,
    )
    require_settled_before(view, isin, listing.maturity_date, "maturity_date")
    if corrected.keys() - {"min_lot"}:
        _require_room(view, isin, listing, listing.opening_inventory - was.opening_inventory)
    return listing


def _require_amendable(bond: ListedBond, changes: Changes) -> None:
    """A call has rewritten the payments, but a called bond can still be downgraded."""
    if changes_payments(changes):
        require_uncalled(bond)


def _require_room(view: View, isin: str, listing: ListingState, more_inventory: int) -> None:
    held = view.trading.inventory.positions[isin].held_nominal
    if held + more_inventory < 0:
        sold = Message("The bank now holds only {held} of {isin}", held=held, isin=isin)
        raise InputError(Problem(sold, column="inventory"))
    if (excess := placed_nominal(view, isin) + more_inventory - listing.amount_issued) > 0:
        above = Message(
            "With this, the holdings of {isin} are {excess} above its amount issued",
            isin=isin,
            excess=excess,
        )
        raise InputError(Problem(above, column="amount_issued"))


def _correct_inventory(work: Work, isin: str, listing: ListingState) -> None:
    connection = work.connection
    if more := listing.opening_inventory - bonds.state_of(connection, isin).opening_inventory:
        position = bonds.positions(connection)[isin]
        position.held_nominal += more
        bonds.save_positions(connection, [(isin, position)])
        postings = issuer_postings(isin, [(None, more)])
        entry = ledger.LedgerEntry(EntryKind.OPENING, work.calendar_date, postings)
        ledger.post(connection, [entry], work.now)
