"""`bex market show`: a market file as it is understood."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json
from bex.cli.reading import reads_files, report_unread
from bex.files.market.reader import read_market, screened
from bex.files.tabular.options import ReadOptions

app = typer.Typer()
market = typer.Typer(no_args_is_help=True, help="Look at market data files.")
app.add_typer(market, name="market")


@market.command()
@reads_files
def show(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, xlsx, xls or ods.")],
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Print the file as long CSV with ISO dates, sorted by date and series."""
    parsed = read_market(file, options)
    observations = sorted(parsed.records)
    if as_json:
        print_json([{"date": d, "series": series, "value": v} for d, series, v in observations])
    else:
        print("date,series,value")
        sys.stdout.writelines(
            f"{day},{series},{value if isinstance(value, str) else format(value, 'f')}\n"
            for day, series, value in observations
        )
    report_unread(screened(parsed))
