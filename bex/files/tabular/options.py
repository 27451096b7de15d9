"""What a user can say about a file when the file itself does not."""

from dataclasses import dataclass
from enum import StrEnum

IGNORE = "ignore"  # as in --map 'COLUMN=ignore'


class DateOrder(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"


class DecimalSign(StrEnum):
    POINT = "point"
    COMMA = "comma"


class FileUnit(StrEnum):
    """How a file writes its rates and spreads: 1.5, 150 or 0.015."""

    PERCENT = "percent"
    BASIS_POINTS = "bp"
    FRACTION = "fraction"


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """Whatever is left as None is worked out from the file.

    A `mapping` entry is `COLUMN=NAME`, where NAME is a field, a series or `ignore`. A series
    may be followed by its unit (`credit.bbb:percent`), and stands alone for a file of one series.
    """

    date_order: DateOrder | None = None
    decimal: DecimalSign | None = None
    encoding: str | None = None
    sheet: str | None = None
    mapping: tuple[str, ...] = ()
    unit: FileUnit | None = None


AUTOMATIC = ReadOptions()
