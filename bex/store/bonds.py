"""Listed bonds, the versions of their terms, and the bank's position in each."""

import json
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    bindparam,
    func,
    insert,
    literal_column,
    select,
    update,
)

from bex.circuit.inventory import Position
from bex.circuit.listing.listing_state import ListingState
from bex.circuit.trading_day import ListedBond
from bex.instruments.bond import Bond
from bex.instruments.structured.products import (
    Security,
    Warrant,
    early_repayments,
    security_from,
    seniority_of,
)
from bex.instruments.terms import Repayment, Seniority
from bex.store.engine.documents import fields_of, to_json
from bex.store.engine.prepared import Prepared
from bex.store.engine.stand_ins import replaceable
from bex.store.tables.registers import listing_changes
from bex.store.tables.trading import bond_terms, bonds, inventory


def current(column: str) -> ColumnElement[Any]:
    """A column of `bonds` as the bond's last change left it, for a query on that table."""
    changed = select(listing_changes.c[column]).where(listing_changes.c.isin == bonds.c.isin)
    last = changed.order_by(listing_changes.c.id.desc()).limit(literal_column("1"))
    return func.coalesce(last.scalar_subquery(), bonds.c[column])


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
_LAST_CHANGES = Prepared(
    select(
        select(func.max(bond_terms.c.version)).scalar_subquery(),
        select(func.max(listing_changes.c.id)).scalar_subquery(),
    )
)
_CHANGES = select(listing_changes.c.isin, *listing_changes.c[ListingState.__slots__])
_EVERY_CHANGE = Prepared(_CHANGES.order_by(listing_changes.c.id))
_AS_LISTED = select(bonds.c.isin, *(bonds.c[n] for n in ListingState.__slots__ if n in bonds.c))
_POSITIONS = Prepared(
    select(inventory.c.isin, inventory.c.held_nominal, inventory.c.withheld_nominal)
)
_DUE = Prepared(
    select(bonds.c.isin, inventory.c.held_nominal)
    .join_from(bonds, inventory)
    .where(current("maturity_date") <= bindparam("day"), inventory.c.redeemed_on.is_(None))
    .order_by(bonds.c.isin)
)
_IS_PLAIN = Prepared(select(bonds.c.plain_vanilla).where(bonds.c.isin == bindparam("isin")))
_ADD_BOND = Prepared(insert(bonds))
_ADD_POSITION = Prepared(insert(inventory))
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
def _untraded(terms: str) -> tuple[None, bool, tuple[Repayment, ...], Seniority]:
    """The last fields of a `ListedBond`, for a product that is only valued."""
    security = _security(terms)
    return None, isinstance(security, Warrant), early_repayments(security), seniority_of(security)


@replaceable
def listed(
    connection: Connection, day: date = date.max, *, withdrawn_too: bool = False
) -> dict[str, ListedBond]:
    """The listed bonds, matured ones too, by ISIN, with the terms that value it on that day."""
    found = {}
    for *columns, plain_vanilla, terms in _LISTED.rows(connection, day=day):
        columns += [_bond(terms), False] if plain_vanilla else _untraded(terms)
        found[columns[0]] = ListedBond(*columns)
    for isin, state in _changed_states(connection).items():
        if (bond := found.pop(isin, None)) and (withdrawn_too or not state.withdrawn):
            found[isin] = state.applied_to(bond)
    return dict(sorted(found.items()))


def last_effective_date(connection: Connection) -> date | None:
    """From this day on, every bond has its newest terms."""
    day: date | None = connection.scalar(select(func.max(bond_terms.c.effective_date)))
    return day


def change_count(connection: Connection) -> int:
    """Rises with each new version of terms, and each change to a listing."""
    return sum(filter(None, _LAST_CHANGES.rows(connection)[0]))


def states(connection: Connection) -> dict[str, ListingState]:
    """Each bond's entry in the list as it stands, those withdrawn included."""
    first = {isin: ListingState(*row) for isin, *row in connection.execute(_AS_LISTED)}
    return first | _changed_states(connection)


def state_of(connection: Connection, isin: str) -> ListingState:
    changes = _CHANGES.where(listing_changes.c.isin == isin).order_by(listing_changes.c.id.desc())
    row = connection.execute(changes.limit(1)).first()
    return ListingState(
        *(row or connection.execute(_AS_LISTED.where(bonds.c.isin == isin)).one())[1:]
    )


def add_state(connection: Connection, isin: str, state: ListingState) -> None:
    number = (_LAST_CHANGES.rows(connection)[0][1] or 0) + 1
    connection.execute(insert(listing_changes), {"id": number, "isin": isin, **fields_of(state)})


def _changed_states(connection: Connection) -> dict[str, ListingState]:
    return {isin: ListingState(*row) for isin, *row in _EVERY_CHANGE.rows(connection)}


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


def was_plain_vanilla(connection: Connection, isin: str) -> bool | None:
    """Whether an ISIN was listed as a plain bond, or None if it never was listed."""
    return next((found for (found,) in _IS_PLAIN.rows(connection, isin=isin)), None)


def add(connection: Connection, listing: NewListing, at: datetime) -> None:
    _ADD_BOND.run(connection, [{**listing._asdict(), "listed_at": at}])
    position = {"held_nominal": listing.opening_inventory, "withheld_nominal": 0}
    _ADD_POSITION.run(connection, [{"isin": listing.isin, **position, "redeemed_on": None}])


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


@replaceable
def due_for_redemption(connection: Connection, day: date) -> list[tuple[str, int]]:
    """Lists each matured bond that is not closed yet, with the bank's holding of it."""
    return [(isin, held_nominal) for isin, held_nominal in _DUE.rows(connection, day=day)]


def mark_redeemed(connection: Connection, isin: str, day: date) -> None:
    connection.execute(
        update(inventory)
        .where(inventory.c.isin == isin)
        .values(held_nominal=0, withheld_nominal=0, redeemed_on=day)
    )


def reopen(connection: Connection, isin: str, held_nominal: int) -> None:
    """Starts the bank's position again, in a bond that had been withdrawn."""
    position = {"held_nominal": held_nominal, "redeemed_on": None}
    connection.execute(update(inventory).where(inventory.c.isin == isin), position)
