"""Correcting one bond on a page or in the API, starting from the terms as they stand."""

from dataclasses import dataclass, replace

from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.instruments.listing import Listing
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.registers.amendments import (
    AmendBonds,
    Amendment,
    amendment_with,
    has_solved_spread,
)
from bex.services.registers.appraisal import Effect, refuse_doubts
from bex.services.registers.bond_life import unmatured_bond
from bex.services.registers.calls import require_uncalled
from bex.services.registers.listing import ruled
from bex.services.registers.stated_terms import changes_from_list, spelt_listing
from bex.store import bonds


@dataclass(frozen=True, slots=True)
class Correction:
    amendment: Amendment
    effect: Effect

    def operation(self, *, confirmed: bool) -> AmendBonds:
        """Terms that look like a slip must be `confirmed`."""
        if not confirmed:
            refuse_doubts(self.effect.after)
        return AmendBonds((self.amendment,))


def listing_to_correct(bank: Bank, actor: Actor, isin: str) -> Listing:
    actor.require(Role.TREASURY)
    with bank.read() as view:
        return _as_it_stands(view, isin)


def correction_to(
    bank: Bank, actor: Actor, isin: str, wanted: Listing, *, for_retail: bool = True
) -> Correction:
    """What it takes to turn `listing_to_correct` into the listing that is wanted."""
    actor.require(Role.TREASURY)
    if wanted.bond.isin != isin:
        other = Message("An ISIN cannot be corrected: withdraw the bond, and list it again")
        raise InputError(Problem(other, column="isin"))
    with bank.read() as view:
        wanted = ruled(view, wanted)
        shown = spelt_listing(_as_it_stands(view, isin))
        edited = {name for name, text in spelt_listing(wanted).items() if text != shown[name]}
        if not (changes := changes_from_list(view, wanted, edited)):
            same = Message("{isin} is listed on these terms already", isin=isin)
            raise Refusal("nothing_to_correct", same)
        amendment = amendment_with(view, wanted, changes, edited, for_retail=for_retail)
        return Correction(amendment, amendment.effect(view))


def _as_it_stands(view: View, isin: str) -> Listing:
    """A spread that was solved is left empty, so that it is solved again on other terms."""
    listed = unmatured_bond(view, isin)
    require_uncalled(listed)
    if (bond := listed.terms) is None:
        by_file = Message("To correct a structured product, import its file of terms again")
        raise Refusal("correct_by_file", by_file)
    if has_solved_spread(view, bond):
        bond = replace(bond, spread_pct=None)
    # After a cancellation or a placement, less may be issued than a listing could state.
    state = bonds.state_of(view.connection, isin)
    issued = max(state.amount_issued, state.min_lot)
    return Listing(bond, issued, min(state.opening_inventory, issued), state.min_lot)
