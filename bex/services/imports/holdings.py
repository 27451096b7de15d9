"""Files of opening holdings, of movements, and of the core banking system's holdings."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from operator import attrgetter

from bex.circuit.movements import Movement
from bex.conventions.errors import Message, Problem
from bex.events.holdings import Break
from bex.files.clients import HoldingRow
from bex.files.tabular.records import Parsed, Problems
from bex.services.approvals.proposing import needs_second_person
from bex.services.imports.plans import SAMPLE_ROWS, Decisions, Pending, Plan, Table
from bex.services.kernel.bank import View, Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.registers.accounts import OpenHoldings
from bex.services.registers.clients import Holding, blocks_on, new_holdings, open_positions
from bex.services.registers.movements import MoveHoldings, new_movements
from bex.services.registers.reconciliation import reconcile_in
from bex.store.reports.holdings import nominals


def plan_holdings(work: Work, parsed: Parsed[HoldingRow], _: Decisions) -> Plan:
    batch = Batch([Holding(*record) for record in parsed.records], parsed.file, parsed.rows)
    table = Table(HoldingRow._fields, parsed.records[:SAMPLE_ROWS])
    new = tuple(new_holdings(work, batch))
    known = Stored(0, 0, len(batch.records) - len(new))
    warnings = _held_already(work, parsed, new)
    if new and needs_second_person(work, OpenHoldings):
        pending = Pending(OpenHoldings(new), len(new))
        return Plan(lambda: (known, table), pending=pending, warnings=warnings)

    def store() -> tuple[Stored, Table]:
        open_positions(work, new)
        return known._replace(added=len(new)), table

    return Plan(store, warnings=warnings)


def _held_already(
    view: View, parsed: Parsed[HoldingRow], new: Sequence[Holding]
) -> Sequence[Problem]:
    """A file taken after trading began already counts what was bought since."""
    held, opened, found = nominals(view.connection), set(new), Problems(parsed.file)
    for row, (client, isin, nominal) in parsed.numbered():
        if (client, isin, nominal) in opened and held[client, isin]:
            added = Message(
                "{client} has bought {held} of {isin} here, and this is added to it",
                client=client,
                held=held[client, isin],
                isin=isin,
            )
            found.add(added, row)
    return found.listed()


def plan_movements(work: Work, parsed: Parsed[Movement], _: Decisions) -> Plan:
    new = tuple(new_movements(work, Batch(parsed.records, parsed.file, parsed.rows)))
    headers = [field.name for field in fields(Movement)]
    table = Table(headers, list(map(attrgetter(*headers), parsed.records[:SAMPLE_ROWS])))
    known = Stored(0, 0, len(parsed.records) - len(new))
    pending = Pending(MoveHoldings(new), len(new)) if new else None
    blocks = [Problem(each, parsed.file) for each in blocks_on(work, (m.client for m in new))]
    return Plan(lambda: (known, table), pending=pending, warnings=blocks)


def plan_reconciliation(work: Work, parsed: Parsed[HoldingRow], decisions: Decisions) -> Plan:
    """It changes no holding. Its table is of the differences."""

    def compare() -> tuple[Stored, Table]:
        outcome = reconcile_in(work, parsed, decisions.day)
        rows = [astuple(line.found) for line in outcome.lines]
        return Stored(0, 0, outcome.compared), Table([each.name for each in fields(Break)], rows)

    return Plan(compare)
