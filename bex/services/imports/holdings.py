"""Files of opening holdings, of movements, and of the core banking system's holdings."""

from dataclasses import astuple, fields
from operator import attrgetter

from bex.circuit.movements import Movement
from bex.events.holdings import Break
from bex.files.clients import HoldingRow
from bex.files.tabular.records import Parsed
from bex.services.approvals.proposing import needs_second_person
from bex.services.imports.plans import SAMPLE_ROWS, Decisions, Pending, Plan, Table
from bex.services.kernel.bank import Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.registers.accounts import OpenHoldings
from bex.services.registers.clients import Holding, new_holdings, store_holdings
from bex.services.registers.movements import MoveHoldings, new_movements
from bex.services.registers.reconciliation import reconcile_in


def plan_holdings(work: Work, parsed: Parsed[HoldingRow], _: Decisions) -> Plan:
    batch = Batch([Holding(*record) for record in parsed.records], parsed.file, parsed.rows)
    table = Table(HoldingRow._fields, parsed.records[:SAMPLE_ROWS])
    if not needs_second_person(work, OpenHoldings):
        return Plan(lambda: (store_holdings(work, batch), table))
    new = tuple(new_holdings(work, batch))
    known = Stored(0, 0, len(batch.records) - len(new))
    return Plan(
        lambda: (known, table), pending=Pending(OpenHoldings(new), len(new)) if new else None
    )


def plan_movements(work: Work, parsed: Parsed[Movement], _: Decisions) -> Plan:
    new = tuple(new_movements(work, Batch(parsed.records, parsed.file, parsed.rows)))
    headers = [field.name for field in fields(Movement)]
    table = Table(headers, list(map(attrgetter(*headers), parsed.records[:SAMPLE_ROWS])))
    known = Stored(0, 0, len(parsed.records) - len(new))
    return Plan(
        lambda: (known, table), pending=Pending(MoveHoldings(new), len(new)) if new else None
    )


def plan_reconciliation(work: Work, parsed: Parsed[HoldingRow], decisions: Decisions) -> Plan:
    """It changes no holding. Its table is of the differences."""

    def compare() -> tuple[Stored, Table]:
        outcome = reconcile_in(work, parsed, decisions.day)
        rows = [astuple(line.found) for line in outcome.lines]
        return Stored(0, 0, outcome.compared), Table([each.name for each in fields(Break)], rows)

    return Plan(compare)
