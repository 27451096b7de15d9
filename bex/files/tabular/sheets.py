"""A sheet of any workbook, and its cells as the spreadsheet shows them."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from math import isfinite
from typing import NamedTuple

from bex.files.tabular.cells import INVISIBLE, Cell, Figure, Row, tidy
from bex.files.tabular.units import Mark, unit_alone

_LITERAL = r'"[^"]*"|\\.'
_PADDING = re.compile(r"[_*].|\[[^]]*\]")
_CODE_FORMAT = re.compile(rf"(?:{_LITERAL}|[-0#/ ])+")
_SCALING = re.compile(r"[0#](,,?)[^0#,]*$")
_CODE_PART = re.compile(rf"{_LITERAL}|.")


class Merge(NamedTuple):
    """Cells shown as one. Rows are numbered as the sheet does, and columns from 0."""

    rows: range
    columns: range

    def __str__(self) -> str:
        first, last = column_letters(self.columns[0]), column_letters(self.columns[-1])
        return f"{first}{self.rows[0]}:{last}{self.rows[-1]}"


class Sheet(NamedTuple):
    """Each row with its number, and what the sheet merges, hides or strikes out."""

    rows: Iterable[tuple[int, Row]]
    merges: Sequence[Merge] = ()
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    struck_rows: Collection[int] = ()


Sheets = Mapping[str, Callable[[], Sheet] | None]  # by name; a hidden sheet is not opened


class NumberFormat(NamedTuple):
    """The part of a number format that changes what a cell means."""

    is_percent: bool = False  # 0.035 is shown as 3.5%
    mark: str = ""  # a unit written after the number
    code_parts: tuple[str, ...] = ()  # digits and literals, as in 0000000 or "C"-000
    divisor: int = 1  # a comma after the digits shows thousands, and two show millions
    is_blank: bool = False  # ;;; shows nothing


GENERAL = NumberFormat()


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat:
    literals = "".join(part.strip('"\\') for part in re.findall(_LITERAL, code.partition(";")[0]))
    if "%" in _PADDING.sub("", re.sub(_LITERAL, "", code)):
        return NumberFormat(is_percent=True, mark=Mark.PERCENT)
    if mark := unit_alone(literals.strip(), (Mark.PERCENT, Mark.BASIS_POINTS)):
        return NumberFormat(mark=mark)
    positive = _PADDING.sub("", code.partition(";")[0])
    if code.startswith(";"):
        return NumberFormat(is_blank=True)
    if commas := _SCALING.search(re.sub(_LITERAL, "", positive)):
        mark = (Mark.THOUSANDS, Mark.MILLIONS)[len(commas[1]) - 1]
        return NumberFormat(mark=mark, divisor=1000 ** len(commas[1]))
    if not positive.startswith(('"', "\\")) and (mark := _multiple(literals.strip())):
        return NumberFormat(mark=mark)
    is_padded = "00" in positive or "0#" in positive
    is_code = _CODE_FORMAT.fullmatch(positive) and (is_padded or literals.strip())
    return NumberFormat(code_parts=tuple(_CODE_PART.findall(positive))) if is_code else GENERAL


def _multiple(literal: str) -> Mark | None:
    """The multiple that a format writes after its number, as in `15 mila` or `15k`."""
    named = unit_alone(literal, (Mark.THOUSANDS, Mark.MILLIONS))
    return Mark.THOUSANDS if literal == "k" else None if literal.isdigit() else named


def _as_code(number: int, parts: Sequence[str]) -> str:
    """Fills the places from the right. The leftmost takes all the digits that remain."""
    digits, shown = list(str(number)), []
    leftmost = next((at for at, part in enumerate(parts) if part in "0#"), None)
    for at, part in reversed(list(enumerate(parts))):
        if part not in "0#":
            shown.append(part.strip('"\\'))
        elif not digits:
            shown.append(part.strip("#"))
        else:
            shown.append("".join(digits) if at == leftmost else digits.pop())
    return tidy("".join(reversed(shown)))


def cell_of(value: object, form: NumberFormat = GENERAL, is_1904: bool = False) -> Cell:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float) and isfinite(value):
        if form.is_blank:
            return INVISIBLE
        # Excel shows 15 digits; the rest is binary noise, as in 1.3479999999999999.
        number = Decimal(f"{value * 100 if form.is_percent else value:.15g}")
        if form.divisor > 1:
            return Figure(number / form.divisor, form.mark, f"{number:f}")
        is_code = form.code_parts and value >= 0 and not value % 1
        text = _as_code(int(value), form.code_parts) if is_code else ""
        return Figure(number, form.mark, text, is_1904)
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    return tidy(str(value))


def column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
