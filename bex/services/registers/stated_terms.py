"""How a bond, as a file or a form states it, differs from the one on the list.

A bank keeps one file of its bonds and sends it again. By then a spread has been solved, or a part
cancelled or called, and the file knows nothing of it. So a field counts as changed only if it
differs both from the list and from what the bank last stated.
"""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any

from bex.events.base import Event
from bex.events.bond_life import BondAmended, BondRelisted
from bex.events.registers import BondListed
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.records import TERMS, as_text
from bex.services.kernel.bank import View
from bex.store import bonds
from bex.store.journal import newest_first

Changes = dict[str, tuple[str, str]]  # by field: before and after, as text; empty for no value

AMOUNTS = {"amount_issued": "amount_issued", "inventory": "opening_inventory", "min_lot": "min_lot"}
DESCRIPTIVE = frozenset({"description", "rating", "parent_rating", "unrated_class"})
_NOT_PAYMENTS = DESCRIPTIVE.union(AMOUNTS)


def changes_to(view: View, listing: Listing, named: Collection[str] | None = None) -> Changes:
    """What the listing changes in the plain bond of its ISIN. Only the fields `named` count."""
    changes = changes_from_list(view, listing, named)
    stated = _as_last_stated(view, listing.bond.isin) if changes else {}
    return {name: change for name, change in changes.items() if change[1] != stated[name]}


def changes_from_list(view: View, listing: Listing, named: Collection[str] | None) -> Changes:
    isin = listing.bond.isin
    terms = view.day.bonds[isin].terms
    assert terms is not None
    current = _spelt_terms(terms) | _spelt_amounts(bonds.state_of(view.connection, isin))
    return {
        name: (current[name], text)
        for name, text in spelt_listing(listing).items()
        if text != current[name]
        and (named is None or name in named)
        and (text or name not in ("spread_pct", "amount_issued"))
    }


def spelt_listing(listing: Listing) -> dict[str, str]:
    return _spelt_terms(listing.bond) | {name: spelt(getattr(listing, name)) for name in AMOUNTS}


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Changes:
    """The changes between two structured products' stored terms, by dotted key."""
    old, new = dict(_flattened("", before)), dict(_flattened("", after))
    pairs = {name: (old.get(name, ""), new.get(name, "")) for name in old | new}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


def changes_payments(changes: Changes) -> bool:
    """Whether the old terms were wrong, and not merely a rating, a name or an amount."""
    return not changes.keys() <= _NOT_PAYMENTS


def with_changes(bond: Bond, changes: Changes) -> Bond:
    changed = {name: after for name, (_, after) in changes.items() if name in TERMS}
    return Bond.from_record(bond.to_record() | changed)


def spelt(value: object) -> str:
    """A value as text, so that 3.5 and 3.50 are spelt alike."""
    return as_text(_normalised(value))


def _normalised(value: object) -> object:
    if isinstance(value, tuple):
        return tuple(map(_normalised, value))
    return value.normalize() + 0 if isinstance(value, Decimal) else value


def _spelt_terms(bond: Bond) -> dict[str, str]:
    return {name: spelt(getattr(bond, name)) for name in TERMS}


def _spelt_amounts(listed: object) -> dict[str, str]:
    return {name: spelt(getattr(listed, field)) for name, field in AMOUNTS.items()}


def _as_last_stated(view: View, isin: str) -> dict[str, str]:
    """The bond as it was listed, with every amendment since."""
    amended: dict[str, str] = {}
    for *_, event in newest_first(view.connection, Event, BondListed.about(isin)):
        if isinstance(event, BondAmended):
            amended = {name: after for name, (_, after) in event.changes.items()} | amended
        elif isinstance(event, BondListed | BondRelisted):
            amounts = _spelt_amounts(event.listing if isinstance(event, BondRelisted) else event)
            return _spelt_terms(Bond.from_record(event.terms)) | amounts | amended
    raise LookupError(f"{isin} is on the list, but not in the journal")


def _flattened(key: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _flattened(f"{key}.{name}".lstrip("."), inner)
    else:
        yield key, as_text(value)
