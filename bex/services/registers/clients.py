"""Clients, and the holdings that they bring to the circuit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bex.circuit.clients import Category, Client
from bex.circuit.ledger import EntryKind, issuer_postings
from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.conventions.identifiers import checked_iban
from bex.conventions.money import MAX_NOMINAL
from bex.events.registers import ClientAdded, ClientUpdated, HoldingsLoaded
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.kernel.text import CODE_LENGTH, NAME_LENGTH, checked_reason, checked_text
from bex.services.trading.day_cycle import change
from bex.store import bonds, clients, ledger
from bex.store.engine.documents import fields_of

SEARCH_LIMIT = 25


class Holding(NamedTuple):
    client: str
    isin: str
    nominal: int


def client_or_error(view: View, code: str) -> Client:
    client = view.blotter.client(view.connection, code) if code.isprintable() else None
    if client is None:
        raise NotFound(Problem(Message("There is no client {code}", code=code), column="client"))
    return client


def find_clients(bank: Bank, actor: Actor, text: str) -> list[Client]:
    actor.require(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE)
    words = checked_text(text, "text", NAME_LENGTH) if text.strip() else ""
    with bank.read() as view:
        return clients.search(view.connection, words, SEARCH_LIMIT)


def add_client(bank: Bank, actor: Actor, client: Client) -> Client:
    """Adds a client at the desk. Only treasury can admit one who is not retail."""
    actor.require(Role.BRANCH, Role.TREASURY)
    client = _checked(replace(client, admitted=False))
    with change(bank, actor) as work:
        if clients.find(work.connection, client.code):
            taken = Message("There is already a client {code}", code=client.code)
            raise Refusal("client_exists", Problem(taken, column="code"))
        _add(work, client)
    return client


def set_admission(bank: Bank, actor: Actor, code: str, admitted: bool, reason: str) -> Client:
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor) as work:
        client = replace(client_or_error(work, code), admitted=admitted)
        if client.category is Category.RETAIL:
            raise Refusal("client_is_retail", Message("A retail client needs no admission"))
        _update(work, client, reason)
    return client


def set_tax_exemption(bank: Bank, actor: Actor, code: str, exempt: bool, reason: str) -> Client:
    """It changes the tax that is estimated from now on, and no contract note that was issued."""
    actor.require(Role.BRANCH, Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor) as work:
        known = client_or_error(work, code)
        client = replace(known, tax_exempt=exempt)
        if client != known:
            _update(work, client, reason)
    return client


def store_clients(work: Work, given: Batch[Client], reason: str | None = None) -> Stored:
    """Adds new clients, and brings the details of known ones up to date."""
    work.actor.require(Role.TREASURY)
    added = updated = 0
    for client in given.checked(_checked, unique=lambda client: client.code):
        known = clients.find(work.connection, client.code)
        if known is None:
            _add(work, client)
            added += 1
        elif known != client:
            _update(work, client, reason)
            updated += 1
    return Stored(added, updated, len(given.records) - added - updated)


def store_holdings(work: Work, given: Batch[Holding], *, within_issue: bool = True) -> Stored:
    """Opening positions. Each is loaded once; from then on only trades change it."""
    work.actor.require(Role.TREASURY)
    connection = work.connection
    positions = bonds.positions(connection)
    unplaced: dict[str, int] = {}

    def new_only(holding: Holding) -> Holding:
        client_or_error(work, holding.client)
        bond = work.day.bonds.get(holding.isin)
        if bond is None or bond.maturity_date <= work.calendar_date:
            unlisted = Message("{isin} is not listed, or has matured", isin=holding.isin)
            raise InputError(Problem(unlisted, column="isin"))
        nominal = _new_nominal(work, holding)
        if bond.isin not in unplaced:
            held = sum(clients.holders_of(connection, bond.isin).values())
            unplaced[bond.isin] = bond.amount_issued - positions[bond.isin].held_nominal - held
        unplaced[bond.isin] -= nominal
        if within_issue and nominal and unplaced[bond.isin] < 0:
            excess = Message(
                "With this, the holdings of {isin} are {excess} above its amount issued",
                isin=bond.isin,
                excess=-unplaced[bond.isin],
            )
            raise InputError(Problem(excess, column="nominal"))
        return holding._replace(nominal=nominal)

    new = [
        each
        for each in given.checked(new_only, unique=lambda h: f"{h.client} {h.isin}")
        if each.nominal
    ]
    _open_positions(work, new)
    return Stored(len(new), 0, len(given.records) - len(new))


def _new_nominal(view: View, holding: Holding) -> int:
    """Returns the nominal to load, which is zero if this very holding was loaded before."""
    loaded = clients.opening_nominal(view.connection, holding.client, holding.isin)
    if not 0 <= holding.nominal <= MAX_NOMINAL:
        fault = Message("A holding is between 0 and {limit}", limit=MAX_NOMINAL)
    elif loaded not in (None, holding.nominal):
        fault = Message(
            "This holding was loaded as {nominal}; only trades change it", nominal=loaded
        )
    else:
        return holding.nominal if loaded is None else 0
    raise InputError(Problem(fault, column="nominal"))


def _open_positions(work: Work, new: Sequence[Holding]) -> None:
    by_bond: dict[str, dict[str, int]] = defaultdict(dict)
    for client, isin, nominal in new:
        by_bond[isin][client] = nominal
    for isin, holders in by_bond.items():
        changes = {(client, isin): nominal for client, nominal in holders.items()}
        clients.change_holdings(work.connection, changes, opening=True)
        postings = issuer_postings(isin, holders.items())
        ledger.post(
            work.connection,
            [ledger.LedgerEntry(EntryKind.OPENING, work.calendar_date, postings)],
            work.now,
        )
        work.record(HoldingsLoaded(isin, holders))


def _checked(client: Client) -> Client:
    try:
        iban = checked_iban(client.iban) if client.iban else None
    except InputError as error:
        raise InputError(Problem(error.message, column="iban")) from None
    return replace(
        client,
        code=checked_text(client.code, "code", CODE_LENGTH),
        name=checked_text(client.name, "name", NAME_LENGTH),
        branch=checked_text(client.branch, "branch", CODE_LENGTH),
        iban=iban,
    )


def _add(work: Work, client: Client) -> None:
    clients.add(work.connection, [client])
    work.record(ClientAdded(**fields_of(client)))


def _update(work: Work, client: Client, reason: str | None) -> None:
    clients.save(work.connection, client)
    work.record(ClientUpdated(**fields_of(client), reason=reason))
