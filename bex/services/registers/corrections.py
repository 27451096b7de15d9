"""Correcting one bond without a file, starting from the terms as they stand."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.instruments.bond import Bond
from bex.instruments.listing import AMOUNTS, Listing
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.text import NAME_LENGTH, checked_text
from bex.services.registers.amendments import (
    AmendBonds,
    Amendment,
    amendment_with,
    has_solved_spread,
)
from bex.services.registers.appraisal import Effect, refuse_doubts
from bex.services.registers.bond_life import unmatured_bond
from bex.services.registers.listing import ruled
from bex.services.registers.stated_terms import changes_from_list, spelt_listing
from bex.store import bonds


@dataclass(frozen=True, slots=True)
class Correction:
    amendment: Amendment
    effect: Effect
    consequences: list[Message]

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
        return Correction(amendment, amendment.effect(view), list(amendment.consequences(view)))


def with_texts(listing: Listing, texts: Mapping[str, str]) -> Listing:
    """The listing with some fields replaced, each in its stored form. An empty text clears one."""
    given = spelt_listing(listing) | dict(texts)
    for name in filter(texts.get, ("description", "issuer")):
        given[name] = checked_text(texts[name], name, NAME_LENGTH)
    amounts = {name: given.pop(name) for name in AMOUNTS}
    InputError.raise_any(
        Problem(Message("{text!r} is not a whole number", text=text), column=name)
        for name, text in amounts.items()
        if not re.fullmatch("[0-9]{1,18}", text)
    )
    amount_issued, inventory, min_lot = map(int, amounts.values())
    return Listing(Bond.from_record(given), amount_issued, inventory, min_lot)


def _as_it_stands(view: View, isin: str) -> Listing:
    """A spread that was solved is left empty, so that it is solved again on other terms."""
    listed = unmatured_bond(view, isin)
    if (bond := listed.terms) is None:
        by_file = Message("To correct a structured product, import its file of terms again")
        raise Refusal("correct_by_file", by_file)
    if has_solved_spread(view, bond):
        bond = replace(bond, spread_pct=None)
    # After a cancellation or a placement, less may be issued than a listing could state.
    state = bonds.state_of(view.connection, isin)
    issued = max(state.amount_issued, state.min_lot)
    return Listing(bond, issued, min(state.opening_inventory, issued), state.min_lot)
