"""What commands print: JSON for programs, tables for people."""

import json
import sys
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

JsonFlag = Annotated[bool, typer.Option("--json", help="Print only JSON.")]

_UNWRAPPED_WIDTH = 500


def _plain(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def print_json(document: object) -> None:
    """Prints decimals as strings, and dates in ISO form."""
    print(json.dumps(document, indent=2, default=_plain, allow_nan=False))


def print_warnings(warnings: Iterable[object]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def print_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    title: str | None = None,
    numeric: Collection[str] = (),
) -> None:
    """The columns named in `numeric` align right. No cell is cut short or read as markup."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for header in headers:
        table.add_column(Text(header), justify="right" if header in numeric else "left")
    for row in rows:
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
    console = Console(width=_UNWRAPPED_WIDTH)
    if title:
        console.print(Text(title, style="bold"))
    console.print(table)
