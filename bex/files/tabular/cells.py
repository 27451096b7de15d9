"""One cell of a file: text, or a number or date that a workbook has already typed."""

import re
import unicodedata
from datetime import datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from bex.conventions.errors import InputError, Message

_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_FORCED_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from dropping leading zeros
_QUOTED_LENGTH = 60
_SPREADSHEET_ERROR = re.compile(
    r"#(N/[AD]|(REF|RIF|VALUE|VALORE|NUM|NULLO?|DIV/0)!|(NAME|NOME)\?|#{3,})"
)

UNCALCULATED = "#FORMULA"  # stands for a formula that was saved without its result
INVISIBLE = "#INVISIBLE"  # stands for a number whose format shows nothing


class Figure(NamedTuple):
    """A number, and the mark written or formatted beside it: `%`, `bp`, `€` or none."""

    value: Decimal
    mark: str = ""
    text: str = ""  # as its format shows it, where that adds to the digits: 0000417
    counts_from_1904: bool = False  # if it is a date's serial number, in such a workbook


Cell = str | Figure | datetime
Row = tuple[Cell, ...]


class Ambiguous(InputError):
    """A cell with two readings. One option settles its whole column, so it is reported once."""


def tidy(text: str) -> str:
    """The text without stray spaces, breaks or invisible characters, and accents composed."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    if text.startswith("=") and (forced := _FORCED_TEXT.fullmatch(text)):
        text = forced[1]
    return " ".join(text.split())


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Figure):
        return cell.text or f"{cell.value:f}{cell.mark}"
    return str(cell.date() if cell.time() == time() else cell)


def shown(cell: Cell) -> str:
    """A cell's text, cut short enough to quote in a message."""
    text = text_of(cell)
    return text if len(text) <= _QUOTED_LENGTH else f"{text[:_QUOTED_LENGTH]}..."


def key_of(cell: Cell) -> str:
    """A name without its case, accents or punctuation: `Quantità ` and `QUANTITA'` are equal."""
    return _key(text_of(cell))


@lru_cache(maxsize=4096)
def _key(written: str) -> str:
    text = unicodedata.normalize("NFKD", written).casefold()
    return re.sub(r"[\W_]+", "", text.replace("%", "pct").replace("€", "e"))


def words_of(text: str) -> str:
    """The text in lower case, with single spaces for its punctuation."""
    text = unicodedata.normalize("NFKC", text).lower().replace("€", "e")
    return re.sub(r"[\W_]+", " ", text).strip()


def cell_at(row: Row, index: int) -> Cell:
    return row[index] if index < len(row) else ""


def used_width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def check_computed(cell: Cell) -> None:
    """Refuses what a spreadsheet leaves in place of a value, which would pass for text."""
    if cell == UNCALCULATED:
        raise InputError(
            Message(
                "this formula has never been computed: open the workbook in a spreadsheet, "
                "recalculate it and save it"
            )
        )
    if cell == INVISIBLE:
        raise InputError(Message("this cell's format hides its number: show it, or delete it"))
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        raise InputError(Message("{text!r} is a spreadsheet's error, not a value", text=cell))
