"""What `bex simulate` and `bex compare` share."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bex.circuit.rulebook import Rulebook
from bex.cli.output import print_table
from bex.cli.reading import report_unread
from bex.conventions.errors import InputError, Message, Problem
from bex.files.export import ExportFormat, export_chunks
from bex.services.install.setup import configured_bank
from bex.services.simulated import live_copy
from bex.simulation.results.tables import Table
from bex.simulation.scenario import Scenario, load_scenario
from bex.simulation.scenario_file import MAX_SEED
from bex.simulation.shipped import SHIPPED
from bex.web.simulation_reports.reports import Report

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help=f"A TOML file, or one of: {', '.join(SHIPPED)}.")
]
Seed = Annotated[int | None, typer.Option(min=0, max=MAX_SEED, help="Replaces the scenario's.")]
FromLive = Annotated[
    bool,
    typer.Option(
        "--from-live",
        help="Start from a copy of the bonds, holdings and market data in BEX_DATABASE_URL.",
    ),
]
ReportFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a self-contained HTML report.")
]
CsvFolder = Annotated[
    Path | None, typer.Option("--csv", metavar="FOLDER", help="Write the tables there.")
]
TableFormat = Annotated[
    ExportFormat, typer.Option("--format", help="Of those tables; csv-it is for Italian Excel.")
]


class LanguageCode(StrEnum):
    ENGLISH = "en"
    ITALIAN = "it"


ReportLanguage = Annotated[
    LanguageCode, typer.Option("--language", help="Of the report and the printed summary.")
]


def loaded(name_or_file: str, rules: Rulebook | None, from_live: bool) -> Scenario:
    live = None
    if from_live:
        with configured_bank() as bank:
            live = live_copy(bank)
    scenario = load_scenario(name_or_file, rules, live)
    for reading in scenario.readings:
        report_unread(reading)
    warn(scenario.warnings)
    return scenario


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def require_writable(files: Iterable[Path | None], folder: Path | None) -> None:
    """Makes the folder and checks it, so that a long run does not fail at its end."""
    problems = []
    for path, is_folder in [*((file, False) for file in files), (folder, True)]:
        if path is not None:
            with _write_faults_named(path):
                wrong_kind = path.exists() and path.is_dir() != is_folder
                made_later = folder is not None and path.parent == folder and not folder.exists()
                place = path if path.exists() else path.parent
                if wrong_kind or not (made_later or os.access(place, os.W_OK)):
                    problems.append(Problem(Message("this cannot be written to"), str(path)))
    InputError.raise_any(problems)


def write_tables(folder: Path, form: ExportFormat, tables: Mapping[str, Table]) -> None:
    with _write_faults_named(folder):
        folder.mkdir(exist_ok=True)
        for name, table in tables.items():
            with (folder / f"{name}{form.suffix}").open("wb") as file:
                file.writelines(export_chunks(form, *table))


def write_report(path: Path, report: Report) -> None:
    with _write_faults_named(path):
        path.write_text(report.file(), encoding="utf-8")


def print_summary(report: Report) -> None:
    """Prints each figure, with its range or interval on the line below."""
    spec, say = report.scenario.spec, report.language.say
    period = Message("{first} to {last}", first=str(spec.start), last=str(spec.end))
    lines: list[list[str]] = []
    for block in report.blocks:
        lines += [[], [block.title.upper()]] if len(report.blocks) > 1 else []
        for row in block.rows:
            lines.append(["  " * row.is_part + row.label, *(cell.figure for cell in row.cells)])
            if any(cell.spread for cell in row.cells):
                lines.append(["", *(cell.spread and f"({cell.spread})" for cell in row.cells)])
    title = f"{report.scenario.name}, {say(period)}. {say(report.about)}"
    columns = report.columns
    print_table(["", *columns], lines if lines[0] else lines[1:], title=title, numeric=columns)
    if notes := [note for block in report.blocks for note in block.notes]:
        print("", *notes, sep="\n")


@contextmanager
def _write_faults_named(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = Message("this cannot be written to: {cause}", cause=error.strerror)
        raise InputError(Problem(cause, str(path))) from None
