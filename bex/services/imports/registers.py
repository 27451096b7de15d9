"""A file of clients."""

from dataclasses import fields, replace
from operator import attrgetter

from bex.circuit.clients import Category, Client
from bex.conventions.errors import Message, Problem
from bex.files.clients import Branches, ClientRow
from bex.files.tabular.records import Parsed, Problems
from bex.services.approvals.proposing import needs_second_person
from bex.services.imports.plans import SAMPLE_ROWS, Decisions, Pending, Plan, Table
from bex.services.kernel.bank import View, Work
from bex.services.kernel.batches import Batch
from bex.services.registers.accounts import ChangeIbans, IbanChange
from bex.services.registers.clients import store_clients
from bex.store import clients

HEAD_OFFICE = "Sede"  # the branch of a new client whose row names none


def plan_clients(work: Work, parsed: Parsed[ClientRow], decisions: Decisions) -> Plan:
    """A change to a known client, whose account receives money, is a correction like any other."""
    given, corrections = [], Problems(parsed.file)
    branches = Branches(clients.branches(work.connection))
    ibans_wait, ibans, at_once = needs_second_person(work, ChangeIbans), [], []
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
        if known and ibans_wait and client.iban != known.iban:
            ibans.append(IbanChange(client.code, known.iban, client.iban))
            if (client := replace(client, iban=known.iban)) == known:
                continue
        at_once.append((client, row))
    headers = [field.name for field in fields(Client) if field.name != "block_reason"]
    table = Table(headers, list(map(attrgetter(*headers), given[:SAMPLE_ROWS])))
    batch = Batch([client for client, _ in at_once], parsed.file, [row for _, row in at_once])
    reason = decisions.correction_reason
    pending = Pending(ChangeIbans(tuple(ibans)), updated=len(ibans)) if ibans else None
    doubts = _near_twins(work, parsed)
    return Plan(
        lambda: (store_clients(work, batch, reason), table), corrections.listed(), doubts, pending
    )


def _near_twins(view: View, parsed: Parsed[ClientRow]) -> tuple[Problem, ...]:
    """New codes that are stored ones but for the leading zeros, which spreadsheets drop."""
    stored, doubts = set(clients.codes(view.connection)), Problems(parsed.file)
    by_digits = {code.lstrip("0"): code for code in sorted(stored) if code.isdigit()}
    for row, record in parsed.numbered():
        if record.code not in stored and (twin := by_digits.get(record.code.lstrip("0"))):
            message = Message(
                "{code} would be a new client, but differs from {twin} only in its leading zeros",
                code=record.code,
                twin=twin,
            )
            doubts.add(message, row, parsed.columns["code"])
    return doubts.listed()
