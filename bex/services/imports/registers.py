"""Bonds, clients and opening holdings."""

from dataclasses import fields, replace
from operator import attrgetter

from bex.circuit.clients import Category, Client
from bex.conventions.errors import Message
from bex.files.clients import Branches, ClientRow, HoldingRow
from bex.files.tabular.records import Parsed, Problems
from bex.instruments.listing import Listing
from bex.services.imports.plans import SAMPLE_ROWS, Decisions, Plan, Table
from bex.services.kernel.bank import Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.registers.clients import Holding, store_clients, store_holdings
from bex.services.registers.listing import store_listings
from bex.store import clients

HEAD_OFFICE = "Sede"  # the branch of a new client whose row names none

_BOND_HEADERS = (
    *("isin", "description", "kind", "issue_date", "maturity_date", "coupon_pct"),
    *("frequency_months", "spread_pct", "amount_issued", "inventory", "min_lot"),
)


def plan_bonds(work: Work, parsed: Parsed[Listing], decisions: Decisions) -> Plan:
    def shown(listing: Listing) -> tuple[object, ...]:
        bond = work.day.bonds[listing.bond.isin].terms or listing.bond  # with its solved spread
        return (
            *(bond.isin, bond.description, bond.kind, bond.issue_date, bond.maturity_date),
            *("|".join(f"{rate:f}" for rate in bond.coupon_pct), bond.frequency_months),
            *(bond.spread_pct, listing.amount_issued, listing.inventory, listing.min_lot),
        )

    def store() -> tuple[Stored, Table]:
        batch = Batch(parsed.records, parsed.file, parsed.rows)
        stored = store_listings(work, batch, for_retail=decisions.for_retail)
        return stored, Table(_BOND_HEADERS, list(map(shown, parsed.records[:SAMPLE_ROWS])))

    return Plan(store)


def plan_clients(work: Work, parsed: Parsed[ClientRow], decisions: Decisions) -> Plan:
    """A change to a known client, whose account receives money, is a correction like any other."""
    given, corrections = [], Problems(parsed.file)
    branches = Branches(clients.branches(work.connection))
    for row, record in parsed.numbered():
        known = clients.find(work.connection, record.code)
        branch = branches.spelt(record.branch or (known.branch if known else HEAD_OFFICE))
        category = Category(record.category)
        client = Client(
            record.code,
            record.name,
            branch,
            category,
            record.iban,
            record.admitted,
            record.tax_exempt,
        )
        if known:  # a column that the file lacks changes nothing
            client = replace(known, **{name: getattr(client, name) for name in parsed.columns})
            for name, label in parsed.columns.items():
                if (stored := getattr(known, name)) != (value := getattr(client, name)):
                    message = Message(
                        "client {code} is stored with {stored!r}, and here has {value!r}",
                        code=client.code,
                        stored=str("" if stored is None else stored),
                        value=str("" if value is None else value),
                    )
                    corrections.add(message, row, label)
        given.append(client)
    headers = [field.name for field in fields(Client) if field.name != "block_reason"]
    table = Table(headers, list(map(attrgetter(*headers), given[:SAMPLE_ROWS])))
    batch = Batch(given, parsed.file, parsed.rows)
    reason = decisions.correction_reason
    return Plan(lambda: (store_clients(work, batch, reason), table), corrections.listed())


def plan_holdings(work: Work, parsed: Parsed[HoldingRow], _: Decisions) -> Plan:
    batch = Batch([Holding(*record) for record in parsed.records], parsed.file, parsed.rows)
    table = Table(HoldingRow._fields, parsed.records[:SAMPLE_ROWS])
    return Plan(lambda: (store_holdings(work, batch), table))
