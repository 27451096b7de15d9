"""Periodic statements as one table, with a row for each client and holding."""

from collections.abc import Iterable, Iterator

from bex.circuit.costs import Costs
from bex.conventions.money import to_cents
from bex.services.branch.periodic_statements import PeriodicStatement, StatementRun
from bex.services.compliance.sheets import Sheet

_COLUMNS = (
    *("date", "client", "client_name", "branch", "isin", "description", "nominal"),
    *("unsettled_nominal", "fair_value", "fair_value_date", "fair_amount", "bid"),
    *("realisable_amount", "indicative", "unquoted", "period_start", "nominal_in", "nominal_out"),
    *("year_spread_cost", "year_fees", "client_year_costs"),
)


def statements_sheet(run: StatementRun, statements: Iterable[PeriodicStatement]) -> Sheet:
    rows = (row for statement in statements for row in _rows(run, statement))
    return Sheet(f"statements-{run.day}", _COLUMNS, rows)


def _rows(run: StatementRun, statement: PeriodicStatement) -> Iterator[list[object]]:
    client, all_costs = statement.client, statement.all_costs
    for line in statement.lines:
        isin, fair = line.bond.isin, line.fair_value
        moved = [each.nominal for each in statement.movements if each.bond.isin == isin]
        costs = statement.costs.get(isin, Costs())
        indicative = line.indicative_bid is not None
        yield [
            *(run.day, client.code, client.name, client.branch, isin, line.bond.description),
            *(line.nominal, statement.unsettled_nominal[isin]),
            *(fair and fair.clean, fair and fair.day, line.fair_amount),
            line.indicative_bid if indicative else line.bid,
            line.indicative_amount if indicative else line.realisable_amount,
            *(indicative, line.unquoted, run.first_day),
            *(sum(each for each in moved if each > 0), -sum(each for each in moved if each < 0)),
            *map(to_cents, (costs.spread, costs.fee, all_costs.total)),
        ]
