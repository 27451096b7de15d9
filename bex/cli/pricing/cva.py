"""`bex cva`: whether the credit value adjustment on the bank's swaps has to be booked."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import JsonFlag, print_json, print_table
from bex.cli.pricing.pricing_inputs import MarketFiles, Paths, Seed, ValuationDay, market_for
from bex.cli.reading import reads_files, report_unread
from bex.conventions.errors import BexError
from bex.files.market.reader import read_market_history
from bex.files.tabular.options import ReadOptions
from bex.files.terms import read_terms
from bex.pricing.structured.cva import (
    AFFILIATED_BANK_THRESHOLD,
    PARENT_THRESHOLD,
    CvaTest,
    cva_test,
)
from bex.pricing.structured.sampling import DEFAULT_PATHS, DEFAULT_SEED, Sampling

app = typer.Typer()


@app.command()
@reads_files
def cva(
    terms_files: Annotated[
        list[Path], typer.Argument(metavar="TERMS...", help="TOML files of swaps and collateral.")
    ],
    market_files: MarketFiles,
    valuation_day: ValuationDay,
    options: ReadOptions,
    paths: Paths = DEFAULT_PATHS,
    seed: Seed = DEFAULT_SEED,
    as_json: JsonFlag = False,
) -> None:
    """Test whether the counterparty risk of swaps is large enough to book."""
    day, sampling, book = checked_day(valuation_day), Sampling(paths, seed), read_terms(terms_files)
    market, _ = market_for(day, read_market_history(market_files, options, report_unread))
    try:
        test = cva_test(book.products, book.collateral, market, day, sampling)
    except BexError as error:
        raise book.located(error) from None
    if as_json:
        print_json(_document(test))
    else:
        _print(test)


def _document(test: CvaTest) -> dict[str, object]:
    return {
        "date": test.day,
        "counterparties": [
            asdict(risk) | {"exposure": risk.exposure, "cva": risk.cva}
            for risk in test.counterparties
        ],
        "total": test.total,
        "affiliated_bank": {
            "threshold": AFFILIATED_BANK_THRESHOLD,
            "material": test.material_for_affiliated_bank,
        },
        "parent": {"threshold": PARENT_THRESHOLD, "material": test.material_for_parent},
    }


def _print(test: CvaTest) -> None:
    figures = ["Swaps", "Net value", "Collateral", "Exposure", "CVA"]
    rows: list[list[object]] = [
        [
            *(risk.counterparty, risk.swaps),
            *(f"{euro:,}" for euro in (risk.net_value, risk.collateral, risk.exposure, risk.cva)),
        ]
        for risk in test.counterparties
    ]
    rows.append(["Total", None, None, None, None, f"{test.total:,}"])
    title = f"CVA in euro at the close of {test.day}"
    print_table(["Counterparty", *figures], rows, title=title, numeric=figures)
    print()
    for who, threshold, material in (
        ("An affiliated bank", AFFILIATED_BANK_THRESHOLD, test.material_for_affiliated_bank),
        ("The parent", PARENT_THRESHOLD, test.material_for_parent),
    ):
        verdict = "books it: the total reaches" if material else "books nothing: the total is below"
        print(f"{who} {verdict} {threshold:,}.")
