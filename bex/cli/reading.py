"""The options of every command that reads a table.

@app.command()
@reads_files
def price(bonds: Path, options: ReadOptions) -> None: ...
"""

import sys
from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from bex.files.tabular.options import DateOrder, DecimalSign, FileUnit, ReadOptions
from bex.files.tabular.records import Parsed, Reading

_PANEL = "Reading files"


def _options(
    mapping: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="COLUMN=NAME",
            help="What a column holds: a field, a series or 'ignore'. Repeats. "
            "A file of one series takes the series alone.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    unit: Annotated[
        FileUnit | None,
        typer.Option(
            help="The unit of a market file's values, if it is not each series' own. "
            "For one column: --map 'COLUMN=SERIES:UNIT'.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    date_order: Annotated[
        DateOrder | None,
        typer.Option(
            help="Day or month first, where the file cannot tell.", rich_help_panel=_PANEL
        ),
    ] = None,
    decimal: Annotated[
        DecimalSign | None,
        typer.Option(help="The decimal sign, where the file cannot tell.", rich_help_panel=_PANEL),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(help="If not UTF-8, UTF-16 or Windows-1252.", rich_help_panel=_PANEL),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(help="The sheet of a workbook.", rich_help_panel=_PANEL)
    ] = None,
) -> ReadOptions:
    return ReadOptions(date_order, decimal, encoding, sheet, tuple(mapping or ()), unit)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces the command's `options: ReadOptions` parameter with the flags that make one."""
    flags = signature(_options).parameters
    own = [p for p in signature(command).parameters.values() if p.name != "options"]
    parameters = [p.replace(kind=Parameter.KEYWORD_ONLY) for p in (*own, *flags.values())]

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(options=_options(**{name: arguments.pop(name) for name in flags}), **arguments)

    run.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def report_unread(parsed: Parsed[Any] | Reading) -> None:
    """Says on standard error what was left out of a file."""
    if parsed.ignored_columns:
        print(f"{parsed.file}: ignored: {', '.join(parsed.ignored_columns)}", file=sys.stderr)
    if parsed.footnote_rows:
        rows = ", ".join(map(str, parsed.footnote_rows))
        print(f"{parsed.file}: rows skipped as notes or totals: {rows}", file=sys.stderr)
