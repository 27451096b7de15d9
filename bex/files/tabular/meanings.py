"""Columns that can be read, but may not hold what their field does."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from bex.conventions.errors import Message
from bex.files.tabular.cells import Cell, Figure, shown, text_of
from bex.files.tabular.fields import Field, Text
from bex.files.tabular.numbers import NOMINAL, PRICE, plain

_OTHER_QUANTITY = {
    PRICE: (
        re.compile(r"tel.?quel|dirty|full price|con rateo|controvalore", re.I),
        Message("this is read as a clean price, without accrued interest"),
    ),
    NOMINAL: (
        re.compile(r"controvalore|market value|valore di mercato", re.I),
        Message("this is read as a nominal amount, not as a market value"),
    ),
}
_USUAL_PRICES = 2, 500  # beyond these a price is per 1 or per 1,000
_GARBLED = re.compile(r"Ã[\x80-\xbf]|â[€‚][^\x00-\x7f]|\ufffd")  # noqa: RUF001
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")
_LARGEST_EXACT = 10**15  # a spreadsheet keeps 15 digits


def other_quantity(field: Field, label: str) -> Message | None:
    """The doubt about a header that names some other quantity than the field's."""
    names_other, doubt = _OTHER_QUANTITY.get(field.kind.measure, (None, None))
    return doubt if names_other and names_other.search(label) else None


def doubtful_cells(
    field: Field, cells: Sequence[Cell], values: Sequence[object]
) -> Iterator[tuple[int, Message]]:
    """The position of each cell that is doubtful in any table, and why."""
    if field.kind.measure is PRICE and not field.has_history:
        yield from _doubtful_prices(values)
    elif isinstance(field.kind, Text):
        for at, cell in enumerate(cells):
            if isinstance(cell, str) and cell.isascii() and "E+" not in cell:
                continue
            if message := _damage(cell):
                yield at, message


def _doubtful_prices(values: Sequence[object]) -> Iterator[tuple[int, Message]]:
    lowest, highest = _USUAL_PRICES
    for at, value in enumerate(values):
        for price in value if isinstance(value, tuple) else (value,):
            if isinstance(price, Decimal) and (0 < price < lowest or price > highest):
                yield at, Message("{price} is unusual for a price per 100", price=plain(price))


def _damage(cell: Cell) -> Message | None:
    text = text_of(cell)
    if (isinstance(cell, Figure) and cell.value >= _LARGEST_EXACT) or _ROUNDED_CODE.fullmatch(text):
        return Message(
            "a spreadsheet has rounded {text!r} as a number: export the column as text",
            text=shown(cell),
        )
    if not text.isascii() and _GARBLED.search(text):
        return Message("the accents of {text!r} are garbled: export it again", text=shown(cell))
    return None
