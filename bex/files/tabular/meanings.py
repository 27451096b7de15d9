"""Columns that can be read, but may not hold what their field does."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from bex.conventions.errors import Message
from bex.files.tabular.cells import Cell, Figure, shown, text_of, words_of
from bex.files.tabular.fields import Field, Text
from bex.files.tabular.numbers import NOMINAL, PRICE, RATE_PCT, plain

FOREIGN_CURRENCY = "usd|gbp|chf|jpy|aud|cad|nzd|sek|nok|dkk|pln|czk|huf|zar|brl|cny"

# These patterns are matched against `words_of` a text.
_MEAN = r"(averages?|avg|means?|medi[aeo]?|\w*durchschnitt\w*|mittelwerte?|moyennes?)"
_OF_PERIOD = r"((mensil|trimestral|settimanal|semestral|annual|mobil)[ei]|annu[aeo])"
_AVERAGE = re.compile(rf"\b{_MEAN}\b")
_AVERAGE_OF_DAYS = re.compile(
    rf"\b({_MEAN}( \w+)? {_OF_PERIOD}|[se]?ma ?\d{{1,3}}"
    rf"|(weekly|monthly|quarterly|annual|yearly|moving|compounded)( \w+){{0,4}} {_MEAN})\b"
)
# These average the deals of one day, and are that day's fixing.
_FIXING_BY_AVERAGE = re.compile(r"index average|trimmed mean|weighted|ponderat")
_DIRTY = re.compile(r"tel ?quel|dirty|full price|con rateo")
_CLEAN = re.compile(r"\b(secc[oh]i?|clean)\b")
_YIELD = re.compile(r"\b(rendimento|yield|ytm)\b")
_MARKET_VALUE = re.compile(r"controvalore|market value|valore di mercato")
_NOT_A_YIELD = re.compile(r"\b(nett[oi]|net|spread|prezzo|price|cedola|coupon)\b")
# With one of these, a header that contains a field's name is about something else.
_SOMETHING_ELSE = re.compile(
    r"\b(rateo|accrued|fiscale|precedente|previous|variazione|change|prossim[ao]|next"
    r"|emissione|carico|rimborso|floor|cap|min|max|minim[ao]|massim[ao]|minimum|maximum)\b"
)
_NOT_CLEAN = Message("this is read as a clean price, without accrued interest")
_NOT_A_CLOSE = Message("this is read as the day's close, not as an average")
_USUAL_PRICES = 2, 500  # beyond these a price is per 1 or per 1,000
_GARBLED = re.compile(r"Ã[\x80-\xbf]|â[€‚][^\x00-\x7f]|\ufffd")  # noqa: RUF001
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")
_LARGEST_EXACT = 10**15  # a spreadsheet keeps 15 digits


def is_average_of_days(words: str) -> bool:
    """Whether they name an average over a period, whatever else the file says."""
    return bool(_AVERAGE_OF_DAYS.search(words))


def is_average(words: str) -> bool:
    is_named = _AVERAGE.search(words) and not _FIXING_BY_AVERAGE.search(words)
    return bool(is_named) or is_average_of_days(words)


def other_quantity(field: Field, label: str) -> Message | None:
    """The doubt about a header that names some other quantity than the field's."""
    words, measure = words_of(label), field.kind.measure
    if measure is NOMINAL and _MARKET_VALUE.search(words):
        return Message("this is read as a nominal amount, not as a market value")
    if measure is PRICE and any(each.search(words) for each in (_DIRTY, _YIELD, _MARKET_VALUE)):
        return _NOT_CLEAN
    if field.is_close and measure is RATE_PCT and _NOT_A_YIELD.search(words):
        return Message("this is read as a gross yield")
    return _NOT_A_CLOSE if field.is_close and is_average(words) else None


def belied_by(field: Field, remark: str, *, is_title: bool) -> Message | None:
    """The doubt about a close, from a title or from a cell in a column that is not read.

    A cell may be a name with Media in it, and a title may speak of other columns' yields.
    """
    words = words_of(remark)
    is_bare = not is_title and len(words.split()) == 1
    if is_average(words) if is_title or is_bare else is_average_of_days(words):
        return _NOT_A_CLOSE
    is_dirty = _DIRTY.search(words) and not _CLEAN.search(words)
    is_other = is_dirty or (is_bare and _YIELD.search(words))
    return _NOT_CLEAN if field.kind.measure is PRICE and is_other else None


def could_be(field: Field, label: str) -> bool:
    """Whether a header that resembles the field's may be offered for it."""
    own = words_of(f"{field.name} {field.aliases} {field.second_choices}").split()
    is_other = any(word not in own for word in _SOMETHING_ELSE.findall(words_of(label)))
    return not (is_other or other_quantity(field, label))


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
    if isinstance(cell, datetime):
        return Message(
            "a spreadsheet has turned this into the date {text}: export the column as text",
            text=text,
        )
    if (isinstance(cell, Figure) and cell.value >= _LARGEST_EXACT) or _ROUNDED_CODE.fullmatch(text):
        return Message(
            "a spreadsheet has rounded {text!r} as a number: export the column as text",
            text=shown(cell),
        )
    if not text.isascii() and _GARBLED.search(text):
        return Message("the accents of {text!r} are garbled: export it again", text=shown(cell))
    return None
