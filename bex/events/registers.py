"""Clients, their holdings, and the products on the bank's list."""

from datetime import date
from decimal import Decimal
from typing import Any

from bex.circuit.clients import Category, Client
from bex.events.base import Event
from bex.instruments.terms import Method


class ClientSaved(Event, subject="client:{code}", changes_reference_data=False):
    code: str
    name: str
    branch: str
    category: Category
    iban: str | None
    admitted: bool

    @property
    def client(self) -> Client:
        return Client(
            **{name: getattr(self, name) for name in Client.__slots__ if name in vars(self)}
        )


class ClientAdded(ClientSaved, kind="client.added"):
    """A new client."""

    tax_exempt: bool = False


class ClientUpdated(ClientSaved, kind="client.updated"):
    """A client's details, as they are from now on."""

    reason: str | None
    tax_exempt: bool = False
    proposal_id: int | None = None  # if a change of IBAN took two people


class HoldingsLoaded(
    Event, kind="client.holdings_loaded", subject="bond:{isin}", changes_reference_data=False
):
    """Opening holdings of one bond, as nominal by client."""

    isin: str
    holders: dict[str, int]
    proposal_id: int | None = None  # if it took two people


class BondListed(Event, kind="bond.listed", subject="bond:{isin}", changes_reference_data=True):
    """A bond or a structured product joined the list, with the first version of its terms."""

    isin: str
    description: str
    plain_vanilla: bool
    issue_date: date
    maturity_date: date
    amount_issued: int
    min_lot: int
    opening_inventory: int
    version: int
    effective_date: date
    terms: dict[str, Any]


class TermsChanged(Event, subject="bond:{isin}", changes_reference_data=True):
    """A new version of a bond's terms, which values it from the effective date."""

    isin: str
    version: int
    effective_date: date
    terms: dict[str, Any]


class SpreadFrozen(TermsChanged, kind="bond.spread_frozen"):
    """A bond's spread was solved from its issue date's close."""


class MethodChanged(TermsChanged, kind="bond.method_changed"):
    """A bond moved to the frozen spread that keeps this fair value."""

    from_method: Method
    fair_value: Decimal
    reason: str


class BondMatured(Event, kind="bond.matured", subject="bond:{isin}", changes_reference_data=True):
    """The bank's and the clients' positions in a bond were closed."""

    isin: str
    day: date
    bank_nominal: int
    holders: dict[str, int]


class SwapBooked(Event, kind="swap.booked", subject="swap:{id}", changes_reference_data=True):
    """The bank took on a swap."""

    id: str
    terms: dict[str, Any]
