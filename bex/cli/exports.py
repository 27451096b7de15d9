"""`bex export`: the records as CSV or xlsx, to a file or to standard output."""

import os
import sys
from collections.abc import Iterable
from datetime import date
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Literal

import typer

from bex.api import checked_day
from bex.circuit.orders import Side, Status
from bex.cli.progress import progress_shown
from bex.cli.reading import reads_files, report_unread
from bex.conventions.errors import InputError, Message, Problem
from bex.files.export import ExportFormat
from bex.files.outside_prices import read_outside_prices
from bex.files.tabular.options import ReadOptions
from bex.services.branch.periodic_statements import StatementRun
from bex.services.branch.statement_sheet import statements_sheet
from bex.services.compliance import sheets
from bex.services.compliance.exceptions import exceptions_report
from bex.services.compliance.logs import JournalSearch, OrderSearch, TradeSearch
from bex.services.compliance.past_board import board_at, board_changes, instant_asked
from bex.services.compliance.policy_duties import keep_check
from bex.services.compliance.price_check import Verdict, check_prices
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE

app = typer.Typer()
group = typer.Typer(no_args_is_help=True, help="Write the records as CSV or xlsx.")
app.add_typer(group, name="export")

_DAY = "YYYY-MM-DD"
FirstDay = Annotated[str | None, typer.Option("--from", metavar=_DAY, help="The first day.")]
LastDay = Annotated[str | None, typer.Option("--to", metavar=_DAY, help="The last day.")]
Client = Annotated[str | None, typer.Option(help="Only this client's, by code.")]
Isin = Annotated[str | None, typer.Option(help="Only in this bond.")]
Branch = Annotated[str | None, typer.Option(help="Only this branch's.")]
ClientSide = Annotated[Side | None, typer.Option(help="Only on this side, the client's.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="A file or a folder. By default, standard output."),
]
Format = Annotated[
    ExportFormat | None,
    typer.Option(
        "--format",
        help="csv-it opens in Italian Excel; csv has commas, decimal points and ISO dates. "
        "By default xlsx for a file so named, else csv-it.",
    ),
]
StatementFormat = Literal["csv-it", "csv", "xlsx", "html"]


@group.command()
def cash(
    day: Annotated[
        str | None, typer.Option("--date", metavar=_DAY, help="By default, the last closed day.")
    ] = None,
    output: Output = None,
    form: Format = None,
) -> None:
    """A closed day's cash postings, for the core banking system."""
    with configured_bank() as bank:
        _write(sheets.cash_sheet(bank, COMMAND_LINE, _day(day)), output, form)


@group.command()
def orders(
    first_day: FirstDay = None,
    last_day: LastDay = None,
    client: Client = None,
    isin: Isin = None,
    branch: Branch = None,
    side: ClientSide = None,
    status: Annotated[Status | None, typer.Option(help="Only with this status.")] = None,
    output: Output = None,
    form: Format = None,
) -> None:
    """Orders as they stand, rejected ones included."""
    search = OrderSearch(_day(first_day), _day(last_day), client, isin, branch, side, status)
    with configured_bank() as bank:
        _write(sheets.orders_sheet(bank, COMMAND_LINE, search), output, form)


@group.command()
def trades(
    first_day: FirstDay = None,
    last_day: LastDay = None,
    client: Client = None,
    isin: Isin = None,
    branch: Branch = None,
    side: ClientSide = None,
    output: Output = None,
    form: Format = None,
) -> None:
    """Trades, with their amounts and what went into each price."""
    search = TradeSearch(_day(first_day), _day(last_day), client, isin, branch, side)
    with configured_bank() as bank:
        _write(sheets.trades_sheet(bank, COMMAND_LINE, search), output, form)


@group.command()
def journal(
    first_day: FirstDay = None,
    last_day: LastDay = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind: trade.executed.")] = None,
    actor: Annotated[str | None, typer.Option(help="Only this user's.")] = None,
    subject: Annotated[str | None, typer.Option(help="Only on this subject: order:12.")] = None,
    output: Output = None,
    form: Format = None,
) -> None:
    """The journal's entries, with their hashes."""
    search = JournalSearch(_day(first_day), _day(last_day), kind, actor, subject)
    with configured_bank() as bank:
        _write(sheets.journal_sheet(bank, COMMAND_LINE, search), output, form)


@group.command()
def holdings(output: Output = None, form: Format = None) -> None:
    """What each client holds now, unsettled trades included."""
    with configured_bank() as bank:
        _write(sheets.holdings_sheet(bank, COMMAND_LINE), output, form)


@group.command()
def statements(
    day: Annotated[str, typer.Option("--date", metavar=_DAY, help="Today, or any past day.")],
    first_day: Annotated[
        str | None,
        typer.Option("--from", metavar=_DAY, help="Of the movements. By default, the quarter's."),
    ] = None,
    client: Client = None,
    branch: Branch = None,
    output: Output = None,
    form: Annotated[
        StatementFormat | None,
        typer.Option(
            "--format",
            help="html is pages to print, a client to a sheet; the others are a table. "
            "By default html or xlsx for a file so named, else csv-it.",
        ),
    ] = None,
    language: Annotated[Literal["it", "en"], typer.Option("--lang", help="Of the pages.")] = "it",
) -> None:
    """Clients' statements at a date: a row for each client and holding, or pages to print."""
    suffix = output.suffix.lower() if output else ""
    if suffix == ".pdf":
        raise InputError(Message("For a PDF, write the pages to a .html file, and print that"))
    with configured_bank() as bank, progress_shown("clients", log_ends=True) as progress:
        run = StatementRun(bank, COMMAND_LINE, checked_day(day), _day(first_day), client, branch)
        made = run.statements(progress)
        if form == "html" or (suffix in (".html", ".htm") and not form):
            from bex.web.printing import statement_pages  # only this needs the templates

            pages = statement_pages(bank.profile.name, run, made, language)
            _write_chunks(pages, output, f"statements-{run.day}.html")
        else:
            _write(statements_sheet(run, made), output, ExportFormat(form) if form else None)


@group.command()
def exceptions(
    first_day: FirstDay = None, last_day: LastDay = None, output: Output = None, form: Format = None
) -> None:
    """The exceptions report. By default, of the 31 days up to today."""
    with configured_bank() as bank:
        report = exceptions_report(bank, COMMAND_LINE, _day(first_day), _day(last_day))
    _write(sheets.exceptions_sheet(report), output, form)


@group.command()
def quotes(
    day: Annotated[str, typer.Option("--date", metavar=_DAY, help="Today, or any past day.")],
    at: Annotated[
        str | None,
        typer.Option("--time", metavar="HH:MM[:SS]", help="In Rome: the whole board at that time."),
    ] = None,
    isin: Isin = None,
    output: Output = None,
    form: Format = None,
) -> None:
    """Each change to the board of quotes in a day, with quantities; or the board at one time."""
    with configured_bank() as bank:
        if at is None:
            lines = board_changes(bank, COMMAND_LINE, checked_day(day), isin)
        else:
            instant = instant_asked(checked_day(day), at)
            lines = board_at(bank, COMMAND_LINE, instant, isin).quotes
    _write(sheets.quotes_sheet(checked_day(day), lines), output, form)


@group.command("price-check")
@reads_files
def price_check(
    file: Annotated[Path, typer.Argument(help="Outside clean prices: isin, date, price.")],
    options: ReadOptions,
    day: Annotated[
        str | None, typer.Option("--date", metavar=_DAY, help="For the rows that have no date.")
    ] = None,
    tolerance_bp: Annotated[
        str | None,
        typer.Option(metavar="BP", help="Of price. By default, the rulebook's normal spread."),
    ] = None,
    output: Output = None,
    form: Format = None,
) -> None:
    """The yearly check: the bank's fair values beside a file of outside prices."""
    parsed = read_outside_prices(file, options, day=_day(day))
    with configured_bank() as bank:
        check = check_prices(bank, COMMAND_LINE, parsed.records, _tolerance(tolerance_bp))
        number = keep_check(bank, COMMAND_LINE, check, file.name)
    _write(sheets.price_check_sheet(check), output, form)
    report_unread(parsed)
    counts = ", ".join(f"{verdict}: {check.count(verdict)}" for verdict in Verdict)
    print(
        f"{counts}; bonds without an outside price: {len(check.unchecked_isins)}", file=sys.stderr
    )
    print(f"Kept on record as price check {number}.", file=sys.stderr)


def _day(text: str | None) -> date | None:
    return None if text is None else checked_day(text)


def _tolerance(text: str | None) -> Decimal | None:
    try:
        return None if text is None else Decimal(text)
    except InvalidOperation:
        raise InputError(Message("--tolerance-bp takes a number, such as 25 or 12.5")) from None


def _write(sheet: sheets.Sheet, output: Path | None, form: ExportFormat | None) -> None:
    is_workbook = output is not None and output.suffix.lower() == ExportFormat.XLSX.suffix
    form = form or (ExportFormat.XLSX if is_workbook else ExportFormat.CSV_IT)
    if output is None and form is ExportFormat.XLSX and sys.stdout.isatty():
        raise InputError(Message("A workbook needs a file: give --output"))
    _write_chunks(sheet.chunks(form), output, f"{sheet.name}{form.suffix}")


def _write_chunks(chunks: Iterable[bytes], output: Path | None, name_in_folder: str) -> None:
    if output is None:
        sys.stdout.buffer.writelines(chunks)
        return
    try:
        path = output / name_in_folder if output.is_dir() else output
        _write_whole(path, chunks)
    except OSError as error:
        cause = Message("the file cannot be written: {cause}", cause=error.strerror)
        raise InputError(Problem(cause, str(output))) from None
    print(f"Wrote {path}", file=sys.stderr)


def _write_whole(path: Path, chunks: Iterable[bytes]) -> None:
    """Writes under a temporary name, so that a system watching the folder never sees half."""
    if path.exists() and not path.is_file():  # a pipe or a device, which must not be replaced
        with path.open("wb") as stream:
            stream.writelines(chunks)
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(chunks)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
