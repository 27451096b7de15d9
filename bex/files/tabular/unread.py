"""Columns that are not read, and which of them are too important to ignore."""

import re
from collections.abc import Collection, Mapping, Sequence

from bex.conventions.errors import Message
from bex.files.tabular.cells import Cell, cell_at, shown, text_of, words_of
from bex.files.tabular.fields import Field
from bex.files.tabular.grid import HEAD_ROWS
from bex.files.tabular.headers import Header, readable, resembled
from bex.files.tabular.meanings import FOREIGN_CURRENCY, belied_by
from bex.files.tabular.numbers import is_number
from bex.files.tabular.options import IGNORE
from bex.files.tabular.records import Problems
from bex.files.tabular.units import Mark, unit_alone

_SAYS_NONE = re.compile(r"[-\u2013\u2014]*|no?|false|falso|none|nessun[ao]?|n[/.]?[ad]\.?", re.I)
_IS_FOREIGN = re.compile(f"{FOREIGN_CURRENCY.upper()}|TRY")  # in lower case, TRY is a word
_IS_VOID = re.compile(
    r"((ordine|movimento) )?(annullat|revocat|stornat|cancellat)[oa]"
    r"|storno|annullo|cancell?ed|withdrawn|reversed",
    re.I,
)
_GIVES_SIGN = re.compile(r"(segno|sign)( .*)?|d a|dare avere|debit credit|dr cr")
_MOST_UNITS = 10  # a column with more different cells holds names or notes
# Columns of numbers that are never a price
_PLAINLY_OTHER = re.compile(
    r"\b(filiale|sportello|agenzia|branch|dossier|deposito|conto|rapporto|account|operatore"
    r"|matricola|operator|commission[ei]?s?|spese|fees?|progressivo|riga|row)\b"
)


def check_repeated(header: Header, problems: Problems) -> None:
    for index, name in enumerate(header.names):
        if name not in (None, IGNORE) and (first := header.names.index(name)) < index:
            label = header.label(index)
            message = Message(
                "{field} is already in the column {other!r}: remove one, or give "
                "--map '{column}=ignore'",
                field=name,
                other=header.label(first),
                column=index + 1 if label == header.label(first) else label,
            )
            problems.add(message, header.row_number, label)


def check_unknown(
    header: Header,
    present: Collection[Field],
    absent: Sequence[Field],
    unknown: Mapping[int, Sequence[Cell]],
    affects_price: re.Pattern[str] | None,
    alarming: re.Pattern[str] | None,
    problems: Problems,
) -> None:
    """Refuses or doubts the `unknown` columns, given by their distinct cells, that matter."""
    for index, cells in unknown.items():
        row, label = header.row_number, header.label(index)
        said = [cell for cell in cells if not _SAYS_NONE.fullmatch(text_of(cell))]
        if query := _query(cell_at(header.cells, index), label, said, absent):
            problems.add(query, row, label)
        elif field := _term_among(said, absent):
            problems.doubt(_may_be(field, label), row, label)
        elif text := _alarm(label, cells, said, present, alarming):
            message = Message(
                "this column is unknown and was not read, but says {text!r}: if that does not "
                "matter, give --map '{column}=ignore'",
                text=shown(text),
                column=label,
            )
            problems.doubt(message, row, label)
        elif said and affects_price and affects_price.search(label):
            message = Message(
                "this column is unknown and was not read, but could change a price: give "
                "--map '{column}=FIELD' to read it, or --map '{column}=ignore'",
                column=label,
            )
            problems.doubt(message, row, label)


def _alarm(
    label: str,
    cells: Sequence[Cell],
    said: Sequence[Cell],
    present: Collection[Field],
    alarming: re.Pattern[str] | None,
) -> Cell | None:
    """The first cell that could change what its row's figures mean."""
    has_amounts = any(field.is_additive for field in present)
    may_be_units = has_amounts and len(said) <= _MOST_UNITS
    closes = [field for field in present if field.is_close]

    def is_alarming(text: str) -> bool:
        return bool(
            _IS_FOREIGN.fullmatch(text)
            or _IS_VOID.fullmatch(text)
            or (alarming and alarming.search(text))
            or (may_be_units and unit_alone(text, (Mark.THOUSANDS, Mark.MILLIONS)))
            or any(belied_by(field, text, is_title=False) for field in closes)
        )

    if not (has_amounts or closes or alarming):  # a table with no figures
        return None
    if _IS_VOID.fullmatch(label):  # a column of flags
        return next((cell for cell in said if text_of(cell) != "0"), None)
    if has_amounts and _GIVES_SIGN.fullmatch(words_of(label)):
        return next((cell for cell in cells if cell != "+"), None)
    words = (cell for cell in said if isinstance(cell, str) and not cell.isdigit())
    return next(filter(is_alarming, words), None)


def _term_among(cells: Sequence[Cell], absent: Sequence[Field]) -> Field | None:
    """The absent field whose own words fill a column, as `30/360` gives away a day count."""
    telling = [field for field in absent if field.is_told_by_cells]
    if not (telling and cells) or any(map(is_number, cells)):
        return None
    return next((field for field in telling if readable(field, cells) == len(cells)), None)


def _may_be(field: Field, label: str) -> Message:
    return Message(
        "this column is unknown, but may be {field}: rename it, or give "
        "--map '{column}={field}' or --map '{column}=ignore'",
        field=field.name,
        column=label,
    )


def _query(
    cell: Cell, label: str, cells: Sequence[Cell], absent: Sequence[Field]
) -> Message | None:
    if cell and (suspect := resembled(cell, cells[:HEAD_ROWS], absent)):
        return _may_be(suspect, label)
    for field in absent:
        if field.weighty and readable(field, cells) and not _PLAINLY_OTHER.search(words_of(label)):
            return Message(
                "this column is unknown, and the file has no {field}: give "
                "--map '{column}=ignore', or --map '{column}={field}' if that is what it holds",
                field=field.name,
                column=label,
            )
    return None
