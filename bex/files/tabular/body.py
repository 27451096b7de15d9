"""Tells a table's rows of data from its titles, totals and footnotes, and accounts for each."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from bex.conventions.errors import Message
from bex.conventions.money import ZERO
from bex.files.tabular.cells import Cell, Row, cell_at, shown, text_of
from bex.files.tabular.dates import looks_like_date
from bex.files.tabular.grid import HEAD_ROWS, Grid, positions_within
from bex.files.tabular.numbers import is_number, readings_of
from bex.files.tabular.options import HiddenRows
from bex.files.tabular.records import Problems, in_runs

_ISIN_SHAPE = re.compile(r"[A-Za-z]{2}[A-Za-z0-9]{9}[0-9]")
_TOTAL_WORD = r"((sub[- ]?)?total[ei]?|sottototale)"
# Somma is also a surname and a town, so it takes no name after it.
_TOTAL = re.compile(
    rf"[-*= ]*(grand )?(({_TOTAL_WORD}\b|tot\.|tot$|somma (di|de[il]\w*) ).*|somma:?)"
    rf"|.* {_TOTAL_WORD}:?",
    re.I,
)
_ONLY_TOTAL = re.compile(rf"{_TOTAL_WORD}:?", re.I)
_TOTAL_OF = re.compile(r"(sub[- ]?total[ei]?|sottototale)\b.*|total[ei] .+", re.I)
_SUMMARY = re.compile(
    r"(grand )?(total[ei]?|tot\.)( generale| complessivo)?:?|(fonte|source|not[ae]|notes)|.*:", re.I
)
_RULE = re.compile(r"[-=_+]{3,}")
_PROSE = re.compile(r"(?=.*[^\W\d])(.* |[*#(]).*|[-=_`*]{3,}\w*")
_PERSON = re.compile(r"[^\W\d]+(?:[ '][^\W\d]+){1,3}")
_COMPANY = re.compile(r"[^:]+ (s\.?r\.?l|s\.?n\.?c|s\.?a\.?s|& c)\b[^:]*", re.I)
_COMPANY_CALLED_TOTAL = re.compile(r"total .*\b(s\.?[rpna]\.?[lacs]|s\.?[ae]|ltd|plc)\.?", re.I)
_PAGE = re.compile(r"(pagina|page|pag\.?) ?\d+( ?(di|of|/) ?\d+)?", re.I)
_TRACE_OF_NO_DATA = re.compile(r"tot|somma|pag|[-=_+]{3}")
_WORDS = frozenset(["code", "text"])


@dataclass(frozen=True, slots=True)
class Body:
    """The rows of data below a header, and the numbers of all the others but the header."""

    rows: list[Row]
    row_numbers: Sequence[int]
    note_rows: Sequence[int]
    hidden_rows: Sequence[int]

    def numbered(self) -> Iterator[tuple[int, Row]]:
        return zip(self.row_numbers, self.rows, strict=True)

    def column(self, index: int) -> list[Cell]:
        return [cell_at(row, index) for row in self.rows]


def _shape(cell: Cell) -> str:
    text = text_of(cell)
    if not text:
        return ""
    if _ISIN_SHAPE.fullmatch(text):
        return "isin"
    if is_number(cell) or (" " not in text and re.search(r"\d", text)):
        return "date" if looks_like_date(cell) and not text.isdigit() else "code"
    return "date" if looks_like_date(cell) else "text"


def _is_datum(cell: Cell) -> bool:
    return is_number(cell) or _shape(cell) in ("date", "isin")


def _first(row: Row) -> str:
    return text_of(next(filter(None, row), ""))


def _margin(row: Row) -> int:
    return next((index for index, cell in enumerate(row) if cell), 0)


class Likeness:
    """Judges a row by the table's own: by what they hold in the columns that a record needs."""

    def __init__(self, header: Row, rows: Sequence[Row], columns: Collection[int]) -> None:
        self._header = header
        self._count = len(rows)
        self._shapes: dict[int, set[str]] = {index: set() for index in columns}
        for row in islice(filter(self._is_typical, rows), HEAD_ROWS):
            for index, shapes in self._shapes.items():
                shapes.add(_shape(row[index]))

    def _is_typical(self, row: Row) -> bool:
        needed = [cell_at(row, index) for index in self._shapes]
        if not all(needed) or row == self._header:
            return False
        if any(_shape(cell) in ("isin", "date") for cell in needed):
            # The words in its other columns, such as an issuer's name, then prove nothing.
            return not any(_TOTAL.fullmatch(t) or t.endswith(":") for t in map(text_of, needed))
        return not (_SUMMARY.fullmatch(_first(row)) or self._total_at(row) is not None)

    def _fitting(self, row: Row) -> list[str]:
        found = ((_shape(cell_at(row, index)), shapes) for index, shapes in self._shapes.items())
        return [shape for shape, shapes in found if shape and (shape in shapes or not shapes)]

    def _total_at(self, row: Row) -> int | None:
        for index in (_margin(row), *self._shapes):
            cell = text_of(cell_at(row, index))
            if _TOTAL.fullmatch(cell) and not _COMPANY_CALLED_TOTAL.fullmatch(cell):
                return index
        return None

    def is_record(self, row: Row) -> bool:
        """Whether it has what a record needs, or lacks just one thing of three or more."""
        fitting = self._fitting(row)
        if _first(row).endswith(":") and len(fitting) < len(self._shapes):
            return False
        if len(fitting) == len(self._shapes):
            return bool(fitting) and not all(text_of(row[at]).endswith(":") for at in self._shapes)
        return len(fitting) >= max(2, len(self._shapes) - 1) and set(fitting) != {"text"}

    def is_record_anywhere(self, row: Row) -> bool:
        """Another sheet may start its rows in another column."""
        moved = (*[""] * _margin(self._header), *row[_margin(row) :])
        return self.is_record(row) or self.is_record(moved)

    def may_be_record(self, row: Row) -> bool:
        """As `is_record`, but leaning towards data, for a row that would be taken for a note."""
        if self.is_record(row):
            return True
        cells = {index: cell_at(row, index) for index in self._shapes}
        filled = [text_of(cell) for cell in row if cell]
        if _SUMMARY.fullmatch(filled[0]):  # a branch called Fonte, whatever its client's code
            is_apart = filled[0].isalpha() and filled[0] not in cells.values()
            # A note starts at the table's margin, so further in even a name is data.
            in_a_note = {"text"} if _margin(row) <= _margin(self._header) else set()
            if is_apart and set(self._fitting(row)) - in_a_note:
                return True
            in_words = all(shapes <= _WORDS for shapes in self._shapes.values())
            return is_apart and in_words and all(_shape(c) in _WORDS for c in cells.values())
        # A client's name, whose code is missing.
        is_person = _PERSON.fullmatch(filled[0]) and (filled[0].istitle() or filled[0].isupper())
        return bool(is_person or _COMPANY.fullmatch(filled[0])) and any(
            cell == filled[0] and self._shapes[index] == {"text"} for index, cell in cells.items()
        )

    def is_total(self, row: Row) -> bool:
        label_at = self._total_at(row)
        if label_at is None:
            return False
        others = [cell for index, cell in enumerate(row) if cell and index != label_at]
        if others == [str(self._count - 1)] and _SUMMARY.fullmatch(_first(row)):
            return True  # a count of the rows above
        if others and not any(text_of(cell)[:1].isdigit() or is_number(cell) for cell in others):
            return False
        label, is_short = text_of(row[label_at]), len(self._fitting(row)) < len(self._shapes)
        if label_at in self._shapes:  # beside an ISIN, it is that bond's total
            return is_short or bool(_ONLY_TOTAL.fullmatch(label) and "isin" in self._fitting(row))
        return not self.is_record(row) or bool(is_short and _TOTAL_OF.fullmatch(label))


def _is_footnote(row: Row, full_row: int) -> bool:
    cells = list(filter(None, row))
    first = text_of(cells[0])
    if _SUMMARY.fullmatch(first):
        return True
    is_prose = len(cells) < full_row and _PROSE.fullmatch(first)
    return bool(is_prose) and not any(map(_is_datum, cells))


def _may_be_no_data(row: Row) -> bool:
    """A quick test, which spares nearly every row the slow ones."""
    text = "".join([cell for cell in row if isinstance(cell, str)]).lower()
    return bool(_TRACE_OF_NO_DATA.search(text))


def _is_furniture(row: Row) -> bool:
    """Whether the row is a line drawn across a printed report, or its page number."""
    texts = (text_of(cell) for cell in row if cell)
    return all(_RULE.fullmatch(text) or _PAGE.fullmatch(text) for text in texts)


def body_of(
    grid: Grid,
    header_at: int | None,
    first: int,
    is_record: Callable[[Row], bool],
    *,
    full_row: int,
    is_total: Callable[[Row], bool] | None = None,
) -> Body:
    """The rows from position `first` on, less footnotes, totals, repeated headers and hidden rows.

    A last row is no footnote if it `is_record`, or is prose in `full_row` cells or more.
    """
    end = len(grid.rows)
    while end > first and (
        (is_total and is_total(grid.rows[end - 1]))
        or (_is_footnote(grid.rows[end - 1], full_row) and not is_record(grid.rows[end - 1]))
    ):
        end -= 1
    rows, numbers = grid.rows[first:end], grid.row_numbers[first:end]
    header = None if header_at is None else grid.rows[header_at]
    notes = [number for at, number in enumerate(grid.row_numbers[:first]) if at != header_at]
    hidden: list[int] = []
    to_skip = () if grid.hidden_choice is HiddenRows.READ else grid.hidden_rows

    def is_no_data(row: Row) -> bool:
        return _is_furniture(row) or bool(is_total and is_total(row))

    if is_total or to_skip or header in rows:  # a long market file is spared this pass
        numbered, rows, numbers = zip(numbers, rows, strict=True), [], []
        for number, row in numbered:
            if row == header or (_may_be_no_data(row) and is_no_data(row)):
                notes.append(number)
            elif number in to_skip:
                hidden.append(number)
            else:
                rows.append(row)
                numbers.append(number)
    return Body(rows, numbers, [*notes, *grid.row_numbers[end:]], hidden)


def without_bare_totals(body: Body, amount_at: int, needed: Collection[int]) -> Body:
    """Skips each row that has only an amount, if that is the sum of the rows above it."""
    others = [index for index in needed if index != amount_at]
    if all(cell_at(row, others[0]) for row in body.rows):
        return body
    totals: set[int] = set()
    group = whole = (ZERO, ZERO)  # with a decimal point, and with a comma
    for number, row in body.numbered():
        point, comma, _ = readings_of(cell_at(row, amount_at))
        if any(cell_at(row, index) for index in others):
            group, whole = ((a + (point or 0), b + (comma or 0)) for a, b in (group, whole))
        elif (point and point in (group[0], whole[0])) or (comma and comma in (group[1], whole[1])):
            totals.add(number)
            group = (ZERO, ZERO)
    kept = [(number, row) for number, row in body.numbered() if number not in totals]
    rows, numbers = [row for _, row in kept], [number for number, _ in kept]
    return Body(rows, numbers, sorted([*body.note_rows, *totals]), body.hidden_rows)


def notes_of(grid: Grid, body: Body) -> list[tuple[int, Row]]:
    """The first and last of the rows that were skipped as notes."""
    numbers = dict.fromkeys([*body.note_rows[:HEAD_ROWS], *body.note_rows[-HEAD_ROWS:]])
    return [(number, grid.row_numbered(number)) for number in numbers]


def check_above(
    grid: Grid, header_at: int, is_record: Callable[[Row], bool], problems: Problems
) -> None:
    """Refuses data above the header, as when a sheet was sorted with its header."""
    for number, row in zip(grid.row_numbers, grid.rows[:header_at], strict=False):
        if is_record(row):
            message = Message(
                "this looks like data, but is above the header in row {row}: move it below",
                row=grid.row_numbers[header_at],
            )
            problems.add(message, number)


def check_shown(
    grid: Grid, body: Body, labels: Mapping[int, str], amounts: Collection[int], problems: Problems
) -> None:
    """Reports what a workbook hides, strikes out or merges. The columns read have `labels`.

    One amount merged over two rows may be each row's or their sum, so `amounts` take no merge.
    """
    if body.hidden_rows and grid.hidden_choice is None:
        message = Message(
            "rows that are hidden or filtered out were not read: {rows}. "
            "Give --hidden-rows read or --hidden-rows skip",
            rows=in_runs(body.hidden_rows),
        )
        problems.doubt(message, body.hidden_rows[0])
    if grid.struck_rows and (struck := [n for n in body.row_numbers if n in grid.struck_rows]):
        message = Message("rows that are struck out were read: {rows}", rows=in_runs(struck))
        problems.doubt(message, struck[0])
    for index, label in labels.items():
        if index in grid.hidden_columns and any(body.column(index)):
            problems.doubt(Message("this column is hidden, but was read"), column=label)
    in_order = sorted(labels)
    for merge in grid.merges:
        covered, start = positions_within(body.row_numbers, merge.rows), merge.columns.start
        if not covered or not (cell := cell_at(body.rows[covered[0]], start)):
            continue
        beside = positions_within(in_order, merge.columns[1:])
        if beside or (len(covered) > 1 and start in amounts):
            message = Message(
                "{text!r} is in the merged cell {cells}: unmerge it, and give each cell its value",
                text=shown(cell),
                cells=str(merge),
            )
            column = in_order[beside[0]] if beside else start
            problems.add(message, body.row_numbers[covered[0]], labels[column])
