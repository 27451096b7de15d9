"""What a user can say about a file when the file itself does not."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Annotated, Any, NamedTuple, get_args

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


class Flag(NamedTuple):
    """An option as users meet it. The name is the same in TOML, a query and a form."""

    name: str  # on the command line, with dashes for underscores
    help: str
    metavar: str | None = None


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """The reading options, declared once for every way in. None means: work it out from the file.

    A `mapping` entry is `COLUMN=NAME`, where NAME is a field, a series or `ignore`. A series
    may be followed by its unit (`credit.bbb:percent`), and stands alone for a file of one series.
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
            "The unit of a market file's values, if it is not each series' own. "
            "For one column: --map 'COLUMN=SERIES:UNIT'.",
        ),
    ] = None


class Option(NamedTuple):
    """One field of `ReadOptions`, described for the command line, the forms and the API."""

    field: str
    flag: Flag
    item_type: Any  # the type of its value, or of each value if it repeats
    repeats: bool


def _option(field: str, annotation: Any, default: object) -> Option:
    given, flag = get_args(annotation)
    return Option(field, flag, get_args(given)[0], repeats=default == ())


OPTIONS = tuple(_option(each.name, each.type, each.default) for each in fields(ReadOptions))
AUTOMATIC = ReadOptions()
