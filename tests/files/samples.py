"""Small files made in memory. Every figure in these tests is invented."""

import io

import pytest
import xlsxwriter
from stdnum import isin

from bex.conventions.errors import InputError
from bex.files.market.reader import read_market
from bex.files.source import Source
from bex.files.tabular.options import ReadOptions

ISIN, OTHER_ISIN = "IT000BEX0011", "IT000BEX0029"


def isin_numbered(number):
    return isin.from_natid("IT", f"000TST{number:03}")


def file(content, name="f.csv"):
    return Source(name, content.encode() if isinstance(content, str) else content)


def workbook(finish=None, **sheets):
    """A cell is a value, or a value and its number format. `finish` is given the book last."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(
        stream, {"default_date_format": "dd/mm/yyyy", "in_memory": True}
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write(row, column, cell[0], book.add_format({"num_format": cell[1]}))
                    else:
                        sheet.write(row, column, cell)
        if finish:
            finish(book)
    return stream.getvalue()


def market(content, *mapping, **options):
    parsed = read_market(file(content), ReadOptions(mapping=mapping, **options))
    return [f"{day} {series} {value}" for day, series, value in sorted(parsed.records)]


def refusal(read, content, *mapping, **options):
    with pytest.raises(InputError) as refused:
        read(file(content), ReadOptions(mapping=mapping, **options))
    return refused.value


def places(error):
    return [(problem.row, problem.column) for problem in error.problems]
