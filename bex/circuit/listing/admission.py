"""The terms that a rulebook fills in when a bond is listed."""

from dataclasses import replace

from bex.circuit.rulebook import Rulebook
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.terms import SPREAD_METHODS


def as_ruled(listing: Listing, rules: Rulebook, bank_name: str, listed: Bond | None) -> Listing:
    """Gives a method to a bond that states none, and keeps its issuer only if that is another.

    A bond that is `listed` already keeps its method, unless its seniority is being corrected.
    """
    bond, own = listing.bond, rules.bonds
    if not listing.states_method:
        is_same_rank = listed is not None and listed.seniority is bond.seniority
        method = (
            listed.method if listed and is_same_rank else rules.methods.of(bond.seniority).default
        )
        if method is not bond.method:
            spread_pct = bond.spread_pct if method in SPREAD_METHODS else None
            bond = replace(bond, method=method, spread_pct=spread_pct)
    if bond.issuer and (
        not own.own_issues_only or _plain(bond.issuer) in map(_plain, (bank_name, *own.own_names))
    ):
        bond = replace(bond, issuer=None)
    return listing if bond is listing.bond else replace(listing, bond=bond)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
