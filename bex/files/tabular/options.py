"""What a user can say about a file when the file itself does not."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from typing import Annotated, Any, NamedTuple, get_args

from bex.conventions.errors import InputError, Message, Problem

IGNORE = "ignore"  # as in --map 'COLUMN=ignore'


class DateOrder(StrEnum):
    """Whether 03/04/2026 is in April or in March."""

    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"


class DecimalSign(StrEnum):
    """What separates a number's whole part from its decimals."""

    POINT = "point"
    COMMA = "comma"


class FileUnit(StrEnum):
    """How a file writes its rates and spreads: 1.5, 150 or 0.015."""

    PERCENT = "percent"
    BASIS_POINTS = "bp"
    FRACTION = "fraction"


class HiddenRows(StrEnum):
    """What becomes of the rows that a workbook hides."""

    READ = "read"
    SKIP = "skip"


class Flag(NamedTuple):
    """An option as users meet it. The name is the same in TOML, a query and a form."""

    name: str  # on the command line, with dashes for underscores
    help: str
    metavar: str | None = None


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """The reading options, declared once for every way in. None means: work it out from the file.

    A `mapping` entry is `COLUMN=NAME`, where NAME is a field, a series or `ignore`. A unit
    may follow it (`credit.bbb:percent`), and a series stands alone for a file of one series.
    A `settings` entry is `COLUMN=VALUE`.
    """

    date_order: Annotated[
        DateOrder | None, Flag("date_order", "Day or month first, where the file cannot tell.")
    ] = None
    decimal: Annotated[
        DecimalSign | None, Flag("decimal", "The decimal sign, where the file cannot tell.")
    ] = None
    encoding: Annotated[str | None, Flag("encoding", "If not UTF-8, UTF-16 or Windows-1252.")] = (
        None
    )
    sheet: Annotated[str | None, Flag("sheet", "The sheet of a workbook.")] = None
    mapping: Annotated[
        tuple[str, ...],
        Flag(
            "map",
            "What a column holds: a field, a series or 'ignore'. Repeats. "
            "A file of one series takes the series alone.",
            "COLUMN=NAME",
        ),
    ] = ()
    unit: Annotated[
        FileUnit | None,
        Flag(
            "unit",
            "The unit of a file's rates and spreads; of the market files, if there are any. "
            "For one column: --map 'COLUMN=NAME:UNIT'.",
        ),
    ] = None
    settings: Annotated[
        tuple[str, ...],
        Flag(
            "set",
            "One value for a whole file, such as kind=fixed or date=2026-03-16. Repeats.",
            "COLUMN=VALUE",
        ),
    ] = ()
    hidden_rows: Annotated[
        HiddenRows | None, Flag("hidden_rows", "What to do with the rows that a workbook hides.")
    ] = None
    # While several files share these options: those that one of them has used. See `shared`.
    used_so_far: set[str] | None = field(default=None, compare=False)

    def account(self, file: str | None, used: Collection[str]) -> None:
        """Refuses any option that was given and not used.

        `used` has the names of fields of this class, and entries of `mapping` and `settings`.
        """
        if self.used_so_far is not None:
            self.used_so_far.update(used)
        else:
            InputError.raise_any(Problem(message, file) for message in self._unused(used))

    def _unused(self, used: Collection[str]) -> Iterator[Message]:
        for entry in self.mapping:
            if entry not in used and entry.rpartition("=")[2].strip().lower() != IGNORE:
                yield Message("--map {entry!r} matches no column", entry=entry)
        for entry in self.settings:
            if entry not in used:
                yield Message("--set {entry!r} has nothing to apply to", entry=entry)
        for option in OPTIONS:
            if not option.repeats and getattr(self, option.field) and option.field not in used:
                yield _WHY_UNUSED.get(option.field) or Message(
                    "--{flag} applies only to a table", flag=option.flag.name.replace("_", "-")
                )


_WHY_UNUSED = {
    "sheet": Message("--sheet applies only to a workbook"),
    "encoding": Message("--encoding applies only to a table in a text file"),
    "unit": Message(
        "--unit has nothing to apply to: there is no column of rates without a unit of its own"
    ),
}


@contextmanager
def shared(options: ReadOptions) -> Iterator[ReadOptions]:
    """Options for several files at once. Each need apply to only one of them."""
    used: set[str] = set()
    yield replace(options, used_so_far=used)
    options.account(None, used)


class Option(NamedTuple):
    """One field of `ReadOptions`, described for the command line, the forms and the API."""

    field: str
    flag: Flag
    item_type: Any  # the type of its value, or of each value if it repeats
    repeats: bool


def _option(name: str, annotation: Any, default: object) -> Option:
    given, flag = get_args(annotation)
    return Option(name, flag, get_args(given)[0], repeats=default == ())


OPTIONS = tuple(
    _option(each.name, each.type, each.default) for each in fields(ReadOptions) if each.compare
)
AUTOMATIC = ReadOptions()
