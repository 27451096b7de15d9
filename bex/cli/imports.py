"""`bex import`: a file into the database, all or nothing."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress as Spinner
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

from bex.cli.output import JsonFlag, print_json, print_table, print_warnings
from bex.cli.reading import reads_files, report_unread
from bex.conventions.errors import InputError, Message
from bex.files.source import MEGABYTE, Source
from bex.files.tabular.options import ReadOptions
from bex.services.imports.plans import Decisions, FileKind, ImportReport, Progress
from bex.services.imports.run import import_file
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE

app = typer.Typer()
group = typer.Typer(no_args_is_help=True, help="Load a file into the database, all or nothing.")
app.add_typer(group, name="import")

File = Annotated[Path, typer.Argument(help="CSV, TSV, xlsx, xls or ods.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check and show, but store nothing.")]
Correct = Annotated[bool, typer.Option("--correct", help="Replace stored values that differ.")]
Reason = Annotated[str | None, typer.Option(help="Why, with --correct. It goes on record.")]
Confirm = Annotated[bool, typer.Option("--confirm", help="Accept the values that were doubted.")]

_LONG_FILE_BYTES = 2 * MEGABYTE


@group.command()
@reads_files
def market(
    file: File,
    options: ReadOptions,
    dry_run: DryRun = False,
    correct: Correct = False,
    reason: Reason = None,
    confirm: Confirm = False,
    as_json: JsonFlag = False,
) -> None:
    """Closing rates, spreads and ratings."""
    decisions = Decisions(_correction_reason(correct, reason), confirm)
    _run(FileKind.MARKET, file, options, decisions, dry_run, as_json)


@group.command()
@reads_files
def basket(
    file: File,
    options: ReadOptions,
    senior_class: Annotated[
        int | None,
        typer.Option(min=1, max=5, help="The bank's own, if the day has several senior curves."),
    ] = None,
    dry_run: DryRun = False,
    correct: Correct = False,
    reason: Reason = None,
    confirm: Confirm = False,
    as_json: JsonFlag = False,
) -> None:
    """Yields of subordinated bonds, stored as fitted Tier 2 and AT1 curves."""
    decisions = Decisions(_correction_reason(correct, reason), confirm, senior_class)
    _run(FileKind.BASKET, file, options, decisions, dry_run, as_json)


@group.command()
@reads_files
def prices(
    file: File,
    options: ReadOptions,
    dry_run: DryRun = False,
    correct: Correct = False,
    reason: Reason = None,
    confirm: Confirm = False,
    as_json: JsonFlag = False,
) -> None:
    """A provider's clean prices: isin, date, price."""
    decisions = Decisions(_correction_reason(correct, reason), confirm)
    _run(FileKind.PRICES, file, options, decisions, dry_run, as_json)


@group.command()
@reads_files
def bonds(
    file: Annotated[Path, typer.Argument(help="A table; or TOML, for structured products.")],
    options: ReadOptions,
    retail: Annotated[bool, typer.Option(help="Whether new issues are sold to retail.")] = True,
    dry_run: DryRun = False,
    correct: Correct = False,
    reason: Reason = None,
    confirm: Confirm = False,
    as_json: JsonFlag = False,
) -> None:
    """Bonds to list, or to correct. A spread left empty is solved from the issue date's close."""
    _run(
        FileKind.BONDS,
        file,
        options,
        Decisions(_correction_reason(correct, reason), confirm, for_retail=retail),
        dry_run,
        as_json,
    )


@group.command()
@reads_files
def clients(
    file: File,
    options: ReadOptions,
    dry_run: DryRun = False,
    correct: Correct = False,
    reason: Reason = None,
    confirm: Confirm = False,
    as_json: JsonFlag = False,
) -> None:
    """Clients, with their branch, category and account."""
    decisions = Decisions(_correction_reason(correct, reason), confirm)
    _run(FileKind.CLIENTS, file, options, decisions, dry_run, as_json)


@group.command()
@reads_files
def holdings(
    file: File,
    options: ReadOptions,
    dry_run: DryRun = False,
    confirm: Confirm = False,
    as_json: JsonFlag = False,
) -> None:
    """Clients' opening holdings. Import their bonds and the clients first."""
    _run(FileKind.HOLDINGS, file, options, Decisions(confirmed=confirm), dry_run, as_json)


@group.command()
@reads_files
def movements(
    file: File,
    options: ReadOptions,
    dry_run: DryRun = False,
    confirm: Confirm = False,
    as_json: JsonFlag = False,
) -> None:
    """Subscriptions, transfers and corrections of holdings. Each `ref` is used once."""
    _run(FileKind.MOVEMENTS, file, options, Decisions(confirmed=confirm), dry_run, as_json)


@group.command()
@reads_files
def orders(
    file: File,
    options: ReadOptions,
    dry_run: DryRun = False,
    confirm: Annotated[
        bool,
        typer.Option(
            "--confirm", help="Even if doubted, not dated today, or the market is closed."
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Orders, placed now. Those that break a rule are rejected and recorded, as at the desk."""
    _run(FileKind.ORDERS, file, options, Decisions(confirmed=confirm), dry_run, as_json)


def _correction_reason(correct: bool, reason: str | None) -> str | None:
    if correct != (reason is not None):
        raise InputError(Message("--correct and --reason go together"))
    return reason


@contextmanager
def _progress(source: Source) -> Iterator[Progress]:
    """Shows a spinner on a terminal. In a log, it writes a line for each stage of a long file."""
    console = Console(stderr=True)
    if not console.is_terminal:
        is_long = len(source.content) > _LONG_FILE_BYTES
        yield lambda stage: print(stage, file=sys.stderr) if is_long else None
        return
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Spinner(*columns, console=console, transient=True) as spinner:
        task = spinner.add_task("", total=None)
        yield lambda stage: spinner.update(task, description=str(stage))


def _run(
    kind: FileKind,
    file: Path,
    options: ReadOptions,
    decisions: Decisions,
    dry_run: bool,
    as_json: bool,
) -> None:
    source = Source.from_path(file)
    with configured_bank() as bank, _progress(source) as progress:
        report = import_file(
            bank, COMMAND_LINE, kind, source, options, decisions, preview=dry_run, progress=progress
        )
    # An objection lists the doubts itself, unless they were confirmed.
    is_listed = report.objection and not decisions.confirmed
    report_unread(report.reading._replace(doubts=()) if is_listed else report.reading)
    if report.objection:
        if kind is FileKind.BONDS and not as_json:
            _print_rows(report)  # what there is to decide on
        raise report.objection
    print_warnings(report.warnings)
    (_print_document if as_json else _print_text)(report, dry_run)


def _print_document(report: ImportReport, dry_run: bool) -> None:
    headers, rows = report.table
    print_json(
        {
            "file": report.reading.file,
            "dry_run": dry_run,
            "added": report.stored.added,
            "corrected": report.stored.updated,
            "unchanged": report.stored.unchanged,
            "ignored_columns": report.reading.ignored_columns,
            "skipped_rows": report.reading.skipped_rows,
            "notices": [str(notice.message) for notice in report.reading.notices],
            "corrections": list(map(str, report.corrections)),
            "doubts": list(map(str, report.doubts)),
            "warnings": list(map(str, report.warnings)),
            "state": report.state_after,
            "rows": [dict(zip(headers, row, strict=True)) for row in rows],
        }
    )


def _print_rows(report: ImportReport) -> None:
    headers, rows = report.table
    if rows:
        numeric = {
            header
            for row in rows
            for header, cell in zip(headers, row, strict=True)
            if type(cell) in (int, Decimal)
        }
        print_table(headers, rows, numeric=numeric)
        print()


def _print_text(report: ImportReport, dry_run: bool) -> None:
    _print_rows(report)
    for correction in report.corrections if report.kind is FileKind.BONDS else ():
        print(correction.message)
    added, corrected, unchanged = report.stored
    print(
        f"{report.reading.file}: {added:,} new, {corrected:,} corrected, {unchanged:,} unchanged."
    )
    if report.state_after != report.state_before:
        print(f"The market state goes from {report.state_before} to {report.state_after}.")
    if dry_run:
        print("Dry run: nothing was stored.")
