"""Clients, and the holdings that they bring to the circuit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from bex.circuit.clients import Category, Client
from bex.circuit.ledger import EntryKind, issuer_postings
from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.conventions.identifiers import checked_iban
from bex.conventions.money import MAX_NOMINAL
from bex.events.bond_life import BondWithdrawn
from bex.events.registers import ClientAdded, ClientUpdated, HoldingsLoaded
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.kernel.text import CODE_LENGTH, NAME_LENGTH, checked_reason, checked_text
from bex.services.registers.issues import IssueRoom
from bex.services.trading.day_cycle import change
from bex.store import clients, ledger, movements
from bex.store.engine.documents import fields_of
from bex.store.journal import newest_first

SEARCH_LIMIT = 25


class Holding(NamedTuple):
    client: str
    isin: str
    nominal: int


def client_or_error(view: View, code: str, column: str = "client") -> Client:
    client = view.blotter.client(view.connection, code) if code.isprintable() else None
    if client is None:
        raise NotFound(Problem(Message("There is no client {code}", code=code), column=column))
    return client


def blocks_on(view: View, codes: Iterable[str]) -> Iterator[Message]:
    """Names those who are blocked, for whoever is about to move their bonds or their money."""
    wanted = set(codes)
    for client in clients.blocked(view.connection):
        if client.code in wanted:
            yield Message(
                "{name} is blocked: {reason}", name=client.name, reason=client.block_reason
            )


def find_clients(bank: Bank, actor: Actor, text: str) -> list[Client]:
    actor.require(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE)
    words = checked_text(text, "text", NAME_LENGTH) if text.strip() else ""
    with bank.read() as view:
        return clients.search(view.connection, words, SEARCH_LIMIT)


def add_client(bank: Bank, actor: Actor, client: Client) -> Client:
    """Adds a client at the desk. Only treasury can admit one who is not retail."""
    actor.require(Role.BRANCH, Role.TREASURY)
    client = checked_client(replace(client, admitted=False))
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
        update_client(work, client, reason)
    return client


def set_tax_exemption(bank: Bank, actor: Actor, code: str, exempt: bool, reason: str) -> Client:
    """It changes the tax that is estimated from now on, and no contract note that was issued."""
    actor.require(Role.BRANCH, Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor) as work:
        known = client_or_error(work, code)
        client = replace(known, tax_exempt=exempt)
        if client != known:
            update_client(work, client, reason)
    return client


def store_clients(work: Work, given: Batch[Client], reason: str | None = None) -> Stored:
    """Adds new clients, and brings the details of known ones up to date."""
    work.actor.require(Role.TREASURY)
    added = updated = 0
    for client in given.checked(checked_client, unique=lambda client: client.code):
        known = clients.find(work.connection, client.code)
        if known is None:
            _add(work, client)
            added += 1
        elif known != (client := replace(client, block_reason=known.block_reason)):
            update_client(work, client, reason)
            updated += 1
    return Stored(added, updated, len(given.records) - added - updated)


def store_holdings(work: Work, given: Batch[Holding], *, within_issue: bool = True) -> Stored:
    """Opening positions. Each is loaded once; from then on trades and movements change it."""
    work.actor.require(Role.TREASURY)
    new = new_holdings(work, given, within_issue=within_issue)
    open_positions(work, new)
    return Stored(len(new), 0, len(given.records) - len(new))


def new_holdings(view: View, given: Batch[Holding], *, within_issue: bool = True) -> list[Holding]:
    """The opening holdings that are not loaded yet. One error lists all that cannot be."""
    room = IssueRoom(view)
    moved = {(code, m.isin) for m in movements.after(view.connection, 0) for code in m.changes}

    @cache
    def closed_by_withdrawal(isin: str) -> set[str]:
        withdrawals = newest_first(view.connection, BondWithdrawn, BondWithdrawn.about(isin))
        return {client for each in withdrawals for client in each.event.holders}

    def if_new(holding: Holding) -> Holding | None:
        client_or_error(view, holding.client)
        room.require_listed(holding.isin)
        loaded = clients.opening_nominal(view.connection, holding.client, holding.isin)
        if not 0 <= holding.nominal <= MAX_NOMINAL:
            fault = Message("A holding is between 0 and {limit}", limit=MAX_NOMINAL)
        elif loaded is None and holding.nominal and (holding.client, holding.isin) in moved:
            fault = Message(
                "This holding began with a movement, and this would add to it: "
                "to change it, import another movement"
            )
        elif loaded is None:
            if within_issue:
                room.take(holding.isin, holding.nominal)
            return holding if holding.nominal else None
        elif holding.client in closed_by_withdrawal(holding.isin):
            fault = Message("This holding ended when the bond was withdrawn: use a transfer_in")
        elif loaded != holding.nominal:
            fault = Message(
                "This holding was loaded as {nominal}: to change it, import a movement",
                nominal=loaded,
            )
        else:
            return None
        raise InputError(Problem(fault, column="nominal"))

    return list(filter(None, given.checked(if_new, unique=lambda h: f"{h.client} {h.isin}")))


def open_positions(work: Work, new: Sequence[Holding], proposal_id: int | None = None) -> None:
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
        work.record(HoldingsLoaded(isin, holders, proposal_id))


def checked_client(client: Client) -> Client:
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
    work.record(ClientAdded(**_details(client)))


def update_client(
    work: Work, client: Client, reason: str | None, proposal_id: int | None = None
) -> None:
    clients.save(work.connection, client)
    work.record(ClientUpdated(**_details(client), reason=reason, proposal_id=proposal_id))


def _details(client: Client) -> dict[str, Any]:
    """A block has events of its own."""
    return {name: value for name, value in fields_of(client).items() if name != "block_reason"}
