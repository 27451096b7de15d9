"""What a simulated bank starts with: bonds, clients and their holdings."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

from bex.circuit.clients import Client
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.money import MAX_NOMINAL, ZERO
from bex.instruments.listing import Listing
from bex.services.kernel.batches import Batch
from bex.services.kernel.text import CODE_LENGTH, checked_text
from bex.services.registers.clients import Holding, checked_client

BRANCH = "Sede"


@dataclass(frozen=True)
class Registers:
    """The bonds, clients and holdings that a simulated bank is loaded with."""

    listings: Batch[Listing]
    clients: Batch[Client]
    holdings: Batch[Holding]

    @property
    def by_isin(self) -> dict[str, Listing]:
        return {listing.bond.isin: listing for listing in self.listings.records}

    def unplaced_nominal(self) -> Counter[str]:
        """By ISIN: what is issued, and held by neither the bank nor a client."""
        unplaced = Counter[str]()
        for isin, listing in self.by_isin.items():
            unplaced[isin] = (listing.amount_issued or MAX_NOMINAL) - listing.inventory
        for _, isin, nominal in self.holdings.records:
            unplaced[isin] -= nominal
        return unplaced

    def extended(self, clients: list[Client], holdings: list[Holding]) -> "Registers":
        """A copy with more clients and holdings. They are made by bex, so have no file and row."""
        return Registers(
            self.listings,
            Batch([*self.clients.records, *clients]),
            Batch([*self.holdings.records, *holdings]),
        )


def client_code(text: str) -> str:
    return checked_text(text, "client", CODE_LENGTH)


def completed(
    given: Registers, also_named: list[str], start: date
) -> tuple[Registers, list[Problem]]:
    """Adds the clients that are only named, and the defaults. Returns any warnings too."""
    listed = _as_own_issues(given.by_isin)

    def checked(holding: Holding) -> Holding:
        if holding.isin not in listed:
            unlisted = Message("{isin} is not among the scenario's bonds", isin=holding.isin)
            raise InputError(Problem(unlisted, column="isin"))
        return holding._replace(client=client_code(holding.client))

    holdings = given.holdings.checked(checked, unique=lambda h: f"{h.client} {h.isin}")
    clients = given.clients.checked(checked_client, unique=lambda client: client.code)
    codes = {client.code for client in clients}
    named = dict.fromkeys([*(holding.client for holding in holdings), *also_named])
    registers = Registers(
        replace(given.listings, records=[_listable(each, start) for each in listed.values()]),
        Batch([*clients, *(Client(code, code, BRANCH) for code in named if code not in codes)]),
        Batch([each for each in holdings if not _has_matured(listed[each.isin], start)]),
    )
    return registers, [Problem(each, given.listings.file) for each in _warnings(given, start)]


def _as_own_issues(listed: dict[str, Listing]) -> dict[str, Listing]:
    """A simulated bank has no legal name, so it is the issuer that all its bonds have in common."""
    issuers = {listing.bond.issuer for listing in listed.values()}
    if len(issuers) > 1 or None in issuers:
        return listed
    return {
        isin: replace(each, bond=replace(each.bond, issuer=None)) for isin, each in listed.items()
    }


def _has_matured(listing: Listing, start: date) -> bool:
    bond = listing.bond
    return min(bond.maturity_date, bond.payment_convention.adjust(bond.maturity_date)) <= start


def _listable(listing: Listing, start: date) -> Listing:
    """Gives a bond of unknown size the largest amount, and one that has matured a zero spread."""
    if listing.bond.needs_spread and _has_matured(listing, start):
        listing = replace(listing, bond=replace(listing.bond, spread_pct=ZERO))
    return replace(listing, amount_issued=listing.amount_issued or MAX_NOMINAL)


def _warnings(given: Registers, start: date) -> list[Message]:
    warnings = []
    unplaced = given.unplaced_nominal()
    for isin, listing in given.by_isin.items():
        if _has_matured(listing, start):
            warnings.append(Message("{isin} has matured by the start: nobody holds it", isin=isin))
        elif listing.amount_issued is None:
            warnings.append(
                Message(
                    "{isin} has no amount_issued, so the limits on the bank's holding of it, "
                    "and of all issues, never apply",
                    isin=isin,
                )
            )
        elif unplaced[isin] < 0:
            warnings.append(
                Message(
                    "the holdings of {isin} are {excess} above its amount issued",
                    isin=isin,
                    excess=-unplaced[isin],
                )
            )
    return warnings
