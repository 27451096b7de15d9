"""`bex simulate`: one scenario under one rulebook."""

import re
from pathlib import Path
from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json, print_table
from bex.cli.progress import steps_shown
from bex.cli.simulator import simulating
from bex.conventions.errors import InputError, Message, Problem
from bex.files.export import ExportFormat
from bex.files.rulebooks import read_rulebook
from bex.services.install.backups import back_up
from bex.simulation.results import tables
from bex.simulation.results.metrics import metrics_of
from bex.simulation.run import Outcome, finished_run
from bex.simulation.world import World
from bex.web.i18n import language
from bex.web.simulation_reports.reports import run_report

app = typer.Typer()

_MOST_PRINTED_ROWS = 100
_NUMERIC = ("quantity", "filled_quantity", "limit_price", "price", "accrued_amount", "total")


@app.command()
def simulate(
    scenario: simulating.ScenarioName,
    rulebook: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="A preset or a file; replaces the scenario's."),
    ] = None,
    seed: simulating.Seed = None,
    from_live: simulating.FromLive = False,
    report: simulating.ReportFile = None,
    csv: simulating.CsvFolder = None,
    form: simulating.TableFormat = ExportFormat.CSV,
    database: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep the run in a new SQLite file, for `bex serve`."),
    ] = None,
    as_json: JsonFlag = False,
    language_code: simulating.ReportLanguage = simulating.LanguageCode.ENGLISH,
) -> None:
    """Run a scenario through the circuit, on a simulated clock."""
    if database and re.match(
        r"[a-z+]{2,}:/", database.as_posix()
    ):  # as BEX_DATABASE_URL would name it
        raise InputError(Message("--database takes the path of a file, such as run.db"))
    simulating.require_writable([report, database], csv)
    if database and database.exists():
        raise InputError(Problem(Message("This file exists already"), str(database)))
    loaded = simulating.loaded(scenario, read_rulebook(rulebook) if rulebook else None, from_live)
    spec = loaded.spec
    seed = spec.seed if seed is None else seed
    with (
        steps_shown("days", (spec.end - spec.start).days + 1) as on_day,
        finished_run(World(loaded, seed), loaded.rules, keep=bool(database), on_day=on_day) as run,
    ):
        outcome, bank = run
        figures = metrics_of(outcome)
        if csv:
            simulating.write_tables(csv, form, tables.run_tables(outcome, figures))
        if report:
            simulating.write_report(
                report, run_report(language(language_code.value), outcome, figures)
            )
        if database:
            back_up(bank, database)
    simulating.warn(outcome.warnings)
    if as_json:
        print_json(tables.run_document(outcome, figures))
    else:
        _print_if_few(outcome)
        simulating.print_summary(run_report(language(language_code.value), outcome, figures))


def _print_if_few(outcome: Outcome) -> None:
    if max(len(outcome.days), len(outcome.books.orders)) <= _MOST_PRINTED_ROWS:
        days = tables.days_table(outcome).only("date", "state")
        orders = tables.orders_table(outcome).only(
            *("ref", "client", "isin", "side", "quantity", "limit_price"),
            *("status", "reason", "filled_quantity"),
        )
        trades = tables.trades_table(outcome).only(
            *("order_ref", "isin", "side", "counterparty", "trade_date", "settlement_date"),
            *("quantity", "price", "accrued_amount", "total", "fair_value", "price_date"),
        )
        for title, table in (("Days", days), ("Orders", orders), ("Trades", trades)):
            print_table(*table, title=title, numeric=_NUMERIC)
            print()
