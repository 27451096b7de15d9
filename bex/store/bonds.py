"""Listed bonds, the versions of their terms, and the bank's position in each."""

import json
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, insert, select, update

from bex.circuit.inventory import Position
from bex.circuit.trading_day import ListedBond
from bex.instruments.bond import Bond
from bex.instruments.structured.products import Security, Warrant, early_repayments, security_from
from bex.instruments.terms import Repayment
from bex.store.engine.documents import to_json
from bex.store.engine.prepared import Prepared
from bex.store.tables.trading import bond_terms, bonds, inventory

_LISTED = Prepared(
    select(
        bonds.c.isin,
        bonds.c.description,
        bonds.c.issue_date,
        bonds.c.maturity_date,
        bonds.c.amount_issued,
        bonds.c.min_lot,
        bond_terms.c.version,
        bonds.c.plain_vanilla,
        bond_terms.c.terms,
    )
    .join_from(bonds, bond_terms)
    .where(bond_terms.c.effective_date <= bindparam("day"))
    .order_by(bonds.c.isin, bond_terms.c.version)
)
_LAST_TERMS = Prepared(select(func.max(bond_terms.c.version)))
_POSITIONS = Prepared(
    select(inventory.c.isin, inventory.c.held_nominal, inventory.c.withheld_nominal)
)
_DUE = Prepared(
    select(bonds.c.isin, inventory.c.held_nominal)
    .join_from(bonds, inventory)
    .where(bonds.c.maturity_date <= bindparam("day"), inventory.c.redeemed_on.is_(None))
    .order_by(bonds.c.isin)
)
_SET_POSITION = Prepared(
    update(inventory)
    .where(inventory.c.isin == bindparam("bond"))
    .values(held_nominal=bindparam("held"), withheld_nominal=bindparam("withheld"))
)


class NewListing(NamedTuple):
    isin: str
    description: str
    plain_vanilla: bool
    issue_date: date
    maturity_date: date
    amount_issued: int
    min_lot: int
    opening_inventory: int


@lru_cache(maxsize=10_000)
def _bond(terms: str) -> Bond:
    return Bond.from_record(json.loads(terms))


@lru_cache(maxsize=10_000)
def _security(terms: str) -> Security:
    return security_from(json.loads(terms))


@lru_cache(maxsize=10_000)
def _untraded(terms: str) -> tuple[None, bool, tuple[Repayment, ...]]:
    """The last fields of a `ListedBond`, for a product that is only valued."""
    security = _security(terms)
    return None, isinstance(security, Warrant), early_repayments(security)


def listed(connection: Connection, day: date = date.max) -> dict[str, ListedBond]:
    """Every bond ever listed, by ISIN, with the terms that value it on that day."""
    found = {}
    for *columns, plain_vanilla, terms in _LISTED.rows(connection, day=day):
        columns += [_bond(terms), False] if plain_vanilla else _untraded(terms)
        found[columns[0]] = ListedBond(*columns)
    return found


def last_terms_version(connection: Connection) -> int:
    return _LAST_TERMS.rows(connection)[0][0] or 0


def terms_text(connection: Connection, version: int) -> str:
    query = select(bond_terms.c.terms).where(bond_terms.c.version == version)
    text: str = connection.execute(query).scalar_one()
    return text


def terms_at(connection: Connection, version: int) -> Bond:
    return _bond(terms_text(connection, version))


def terms_before(connection: Connection, isin: str, version: int) -> Bond:
    """The terms of that bond which that version replaced."""
    earlier = (bond_terms.c.isin == isin, bond_terms.c.version < version)
    last = connection.execute(select(func.max(bond_terms.c.version)).where(*earlier)).scalar_one()
    return terms_at(connection, last)


def security_at(connection: Connection, version: int) -> Security:
    """The terms of a listing that is not plain vanilla."""
    return _security(terms_text(connection, version))


def first_listing(connection: Connection, isin: str) -> tuple[NewListing, int] | None:
    """The bond as it was listed, and the version of the terms that it was listed with."""
    columns = [bonds.c[name] for name in NewListing._fields]
    row = connection.execute(
        select(*columns, bond_terms.c.version)
        .join_from(bonds, bond_terms)
        .where(bonds.c.isin == isin)
        .order_by(bond_terms.c.version)
    ).first()
    return (NewListing(*row[:-1]), row[-1]) if row else None


def add(connection: Connection, listing: NewListing, at: datetime) -> None:
    connection.execute(insert(bonds), {**listing._asdict(), "listed_at": at})
    connection.execute(
        insert(inventory),
        {"isin": listing.isin, "held_nominal": listing.opening_inventory, "withheld_nominal": 0},
    )


def add_terms(
    connection: Connection, isin: str, terms: Mapping[str, object], effective_date: date
) -> int:
    version: int = connection.execute(
        insert(bond_terms).returning(bond_terms.c.version),
        {"isin": isin, "effective_date": effective_date, "terms": to_json(terms)},
    ).scalar_one()
    return version


def positions(connection: Connection) -> dict[str, Position]:
    return {isin: Position(held, withheld) for isin, held, withheld in _POSITIONS.rows(connection)}


def save_positions(connection: Connection, changed: Iterable[tuple[str, Position]]) -> None:
    _SET_POSITION.run(
        connection,
        (
            {"bond": isin, "held": position.held_nominal, "withheld": position.withheld_nominal}
            for isin, position in changed
        ),
    )


def due_for_redemption(connection: Connection, day: date) -> list[tuple[str, int]]:
    """Lists each matured bond that is not closed yet, with the bank's holding of it."""
    return [(isin, held_nominal) for isin, held_nominal in _DUE.rows(connection, day=day)]


def mark_redeemed(connection: Connection, isin: str, day: date) -> None:
    connection.execute(
        update(inventory)
        .where(inventory.c.isin == isin)
        .values(held_nominal=0, withheld_nominal=0, redeemed_on=day)
    )
