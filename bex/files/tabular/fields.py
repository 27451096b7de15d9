"""The columns that a table may have, and how each kind of cell is read."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from bex.conventions.calendars import EARLIEST_DATE
from bex.conventions.errors import InputError, Message
from bex.conventions.identifiers import checked_isin
from bex.conventions.money import ZERO
from bex.conventions.ratings import checked_rating
from bex.files.tabular.cells import Cell, key_of, shown, text_of
from bex.files.tabular.dates import date_in, instant_in, looks_like_date
from bex.files.tabular.numbers import NOMINAL, RATE_PCT, Measure, number_in, plain, readings_of
from bex.files.tabular.options import DateOrder, DecimalSign
from bex.files.tabular.units import Mark

_LONGEST_TEXT = 200
_RATING_MARKS = re.compile(
    r"u?( ?/?\*[-+]?| ?[(/]? ?(stab(le|ile)|(posi|nega)tiv[eoa])\)?)?$", re.I
)


class Style(NamedTuple):
    """How one column writes its numbers and dates; None where nothing settles it."""

    sign: DecimalSign | None
    order: DateOrder | None
    unit: Mark | None = None  # one of its kind's `units`
    label: str = ""  # its header, for a hint that names it


class Kind(ABC):
    """A type of cell. It picks out the numbers and dates that show a column's style, and reads."""

    measure: Measure = RATE_PCT
    units: Collection[str] = ()  # those that `read` can honour, if the column states one

    def numbers(self, cell: Cell) -> Iterable[Cell]:
        return ()

    def dates(self, cell: Cell) -> Iterable[Cell]:
        return ()

    def joined(self, first: Cell, second: Cell) -> Cell:
        """One cell from the two of a field that is split across columns."""
        return f"{text_of(first)} {text_of(second)}".strip()

    @abstractmethod
    def read(self, cell: Cell, style: Style) -> object: ...


class Text(Kind):
    def __init__(self, check: Callable[[str], object] = str, longest: int = _LONGEST_TEXT) -> None:
        self._check = check
        self._longest = longest
        self.is_prose = check is str and longest == _LONGEST_TEXT

    def read(self, cell: Cell, style: Style) -> object:
        text = text_of(cell)
        if len(text) > self._longest:
            raise InputError(
                Message(
                    "{text!r} is longer than {limit} characters",
                    text=shown(cell),
                    limit=self._longest,
                )
            )
        return self._check(text)


def rating_in(text: str) -> str:
    """A rating without the marks that vendors add: `u` for unsolicited, a watch, an outlook."""
    return checked_rating(_RATING_MARKS.sub("", text) or text)


def _choice_key(cell: Cell) -> str:
    """The form in which a cell is matched to a choice: `6,0` is 6, and `1.2` is not 12."""
    point, comma, _ = readings_of(cell)
    return key_of(cell) if point is None and comma is None else plain(point or comma or ZERO)


class Choice(Kind):
    """A cell with one of a few values, each with its spellings. Messages show the first."""

    def __init__(self, spellings: Mapping[object, str]) -> None:
        self._names = ", ".join(words.split(",")[0] for words in spellings.values())
        self._values = {
            key_of(word): value for value, words in spellings.items() for word in words.split(",")
        }

    @classmethod
    def of(cls, names: Iterable[str]) -> "Choice":
        return cls({name: name for name in names})

    def read(self, cell: Cell, style: Style) -> object:
        key = _choice_key(cell)
        if key not in self._values:
            raise InputError(
                Message("{text!r} is not one of: {choices}", text=shown(cell), choices=self._names)
            )
        return self._values[key]


class Number(Kind):
    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self.units = measure.scales.keys()

    def numbers(self, cell: Cell) -> Iterable[Cell]:
        return (cell,)

    def read(self, cell: Cell, style: Style) -> object:
        value = number_in(cell, readings_of(cell), style.sign, self.measure.written_in(style.unit))
        return int(value) if self.measure.whole else value


class Day(Kind):
    def dates(self, cell: Cell) -> Iterable[Cell]:
        return (cell,)

    def read(self, cell: Cell, style: Style) -> object:
        return date_in(cell, style.order)


class Instant(Day):
    def joined(self, first: Cell, second: Cell) -> Cell:
        if isinstance(second, datetime) and second.date() < EARLIEST_DATE:  # a time alone, in xls
            second = str(second.time())
        return second if looks_like_date(second) else super().joined(first, second)

    def read(self, cell: Cell, style: Style) -> object:
        return instant_in(cell, style.order)


YES_OR_NO = Choice({True: "yes,true,y,1,sì,s,vero,x", False: "no,false,n,0,falso"})


@dataclass(frozen=True, slots=True)
class Field:
    """A column that a table may have. `aliases` are other headers, separated by commas.

    A `required` field needs its column and a value in every row. A `weighty` one is optional,
    but so changes a record that, when it is absent, an unknown column that could hold it is
    queried. An `incidental` one matters so little that no column is ever queried for it.
    `halves` are the pairs of headers under which it may come split in two. `second_choices` are
    headers taken for it only if it has no other column, and their cells suit it. One that
    `is_told_by_cells` has values so much its own that they give it away under any header. One
    that `has_history` is screened against its earlier values, and so not by its size here.
    One that `is_close` holds a day's closing figure, so an average is doubted.
    """

    name: str
    kind: Kind
    aliases: str = ""
    required: bool = False
    weighty: bool = False
    halves: tuple[tuple[str, str], ...] = ()
    second_choices: str = ""
    incidental: bool = False
    is_told_by_cells: bool = False
    has_history: bool = False
    is_close: bool = False

    @property
    def is_additive(self) -> bool:
        """Whether it is an amount, which one cell over two rows could share out or repeat."""
        return self.kind.measure.whole and self.required

    @property
    def keys(self) -> list[str]:
        return [key_of(name) for name in (self.name, *self.aliases.split(",")) if name]


CODE = Text(longest=64)
ISIN = Field("isin", Text(checked_isin), "codice isin,cod isin,isin code,isin titolo", True)
CLIENT_ALIASES = "cliente,codice cliente,cod cliente,client code,client id,customer,ndg"
CLIENT = Field("client", CODE, CLIENT_ALIASES, required=True)
AMOUNT = Number(NOMINAL)
