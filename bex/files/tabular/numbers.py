"""Numbers as people write them, and the decimal sign of a column of them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from bex.conventions.errors import InputError, Message
from bex.conventions.money import MAX_NOMINAL
from bex.files.tabular.cells import Ambiguous, Cell, Figure, shown
from bex.files.tabular.options import DecimalSign
from bex.files.tabular.units import Mark

_LONGEST_NUMBER = 48
_SIMPLE = re.compile(r"-?[0-9]+\.[0-9]+")
_GROUPED_ONCE = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_DRESSED = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>€|eur|euro|%)? ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[0-9.,][0-9.,' ]*?)(?P<exponent>e[-+]?[0-9]{1,2})?"
    r" ?(?P<after>%|pct|€|eur|euro|bps?|pb)?"
)
_LEDGER_NEGATIVE = re.compile(r"^\((.*[0-9][.,][0-9].*)\)$|^(.*[0-9])-$")  # (0.25) or 0.25-
_MARKS = {"pct": "%", "eur": "€", "euro": "€", "bps": "bp", "pb": "bp"}
_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<group>[{thousands}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    return re.compile(rf"(?P<whole>{grouped}|[0-9]*)(?:[{decimal}](?P<fraction>[0-9]+))?")


_WITH_POINT = _digits_pattern(".", ",")
_WITH_COMMA = _digits_pattern(",", ".")


@dataclass(frozen=True, slots=True, eq=False)
class Measure:
    """What a field can hold. `scales` has the units it takes, each with its factor."""

    below: Decimal
    scales: Mapping[str, Decimal]
    whole: bool = False

    def holds(self, value: Decimal) -> bool:
        value *= self.scales[""]
        return abs(value) < self.below and not (self.whole and value % 1)

    def written_in(self, unit: str | None) -> "Measure":
        """The measure of a column whose bare numbers are in that unit."""
        if unit is None:
            return self
        bare = ("", "€") if "€" in self.scales else ("",)
        return replace(self, scales={**self.scales, **dict.fromkeys(bare, self.scales[unit])})


_ONE = Decimal(1)
_PERCENTAGES = {"": _ONE, Mark.PERCENT: _ONE, Mark.FRACTION: Decimal(100)}
RATE_PCT = Measure(Decimal(1000), {**_PERCENTAGES, Mark.BASIS_POINTS: Decimal("0.01")})
SHARE_PCT = Measure(Decimal(1000), _PERCENTAGES)
PRICE = Measure(Decimal(1000), {**_PERCENTAGES, Mark.EURO: _ONE})
NOMINAL = Measure(
    Decimal(MAX_NOMINAL + 1),
    {"": _ONE, Mark.EURO: _ONE, Mark.THOUSANDS: Decimal(1000), Mark.MILLIONS: Decimal(10**6)},
    whole=True,
)


class Readings(NamedTuple):
    """A cell's value if the decimal sign is a point, and if it is a comma; None where invalid."""

    point: Decimal | None
    comma: Decimal | None
    mark: str = ""

    def under(self, sign: DecimalSign) -> Decimal | None:
        return self.point if sign is DecimalSign.POINT else self.comma


_NO_NUMBER = Readings(None, None)


def readings_of(cell: Cell) -> Readings:
    if isinstance(cell, Figure):
        return Readings(cell.value, cell.value, cell.mark)
    if not isinstance(cell, str) or len(cell) > _LONGEST_NUMBER:
        return _NO_NUMBER
    if _SIMPLE.fullmatch(cell):  # nearly every cell of a long file
        grouped = _GROUPED_ONCE.fullmatch(cell)
        return Readings(Decimal(cell), Decimal(cell.replace(".", "")) if grouped else None)
    text = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).lower()
    parts = _DRESSED.fullmatch(_LEDGER_NEGATIVE.sub(r"-\1\2", text))
    if not parts or (parts["sign"] and parts["late_sign"]) or (parts["before"] and parts["after"]):
        return _NO_NUMBER
    mark = parts["before"] or parts["after"] or ""
    return Readings(_value(parts, _WITH_POINT), _value(parts, _WITH_COMMA), _MARKS.get(mark, mark))


def _value(parts: re.Match[str], pattern: re.Pattern[str]) -> Decimal | None:
    digits = pattern.fullmatch(parts["digits"])
    if not digits or (digits["group"] and parts["exponent"]):
        return None
    whole = digits["whole"].replace(digits["group"] or " ", "")
    sign = parts["sign"] or parts["late_sign"]
    return Decimal(f"{sign}{whole}.{digits['fraction'] or ''}{parts['exponent'] or ''}")


def is_number(cell: Cell) -> bool:
    point, comma, _ = readings_of(cell)
    return point is not None or comma is not None


def _votes(readings: Iterable[Readings]) -> Counter[DecimalSign]:
    return Counter(
        DecimalSign.COMMA if point is None else DecimalSign.POINT
        for point, comma, _ in readings
        if (point is None) != (comma is None)
    )


def only_sign(cells: Iterable[Cell]) -> DecimalSign | None:
    """The decimal sign that these cells prove, unless they prove none or both."""
    votes = _votes(map(readings_of, cells))
    return next(iter(votes)) if len(votes) == 1 else None


def column_sign(
    column: Collection[Readings], measure: Measure, file_sign: Callable[[], DecimalSign | None]
) -> DecimalSign | None:
    """A column's decimal sign: from its cells, else the field's range, else the whole file."""
    if votes := _votes(column):
        return votes.most_common(1)[0][0]
    open_cases = [(p, c) for p, c, _ in column if p is not None and c is not None and p != c]
    if not open_cases:
        return None
    values = {
        DecimalSign.POINT: [point for point, _ in open_cases],
        DecimalSign.COMMA: [comma for _, comma in open_cases],
    }
    possible = [sign for sign in DecimalSign if all(map(measure.holds, values[sign]))]
    if not measure.whole:
        return possible[0] if len(possible) == 1 else file_sign()
    # Whoever writes 10.000 beside a price of 99.50 hardly means ten euros: ask.
    sign = file_sign() or (possible[0] if len(possible) == 1 else None)
    return sign if sign and all(abs(value) >= 1000 for value in values[sign]) else None


def number_in(
    cell: Cell, readings: Readings, sign: DecimalSign | None, measure: Measure
) -> Decimal:
    """The cell's value in the measure's unit."""
    if readings.point is None and readings.comma is None:
        raise InputError(Message("{text!r} is not a number", text=shown(cell)))
    if sign is None and None not in readings and readings.point != readings.comma:
        raise Ambiguous(
            Message(
                "{text!r} is ambiguous: it is {point} with --decimal point, "
                "and {comma} with --decimal comma",
                text=shown(cell),
                point=plain(readings.point),
                comma=plain(readings.comma),
            )
        )
    value = readings.under(
        sign or (DecimalSign.COMMA if readings.point is None else DecimalSign.POINT)
    )
    if value is None:
        raise InputError(
            Message(
                "{text!r} does not use its column's decimal sign, {sign!r}",
                text=shown(cell),
                sign="." if sign is DecimalSign.POINT else ",",
            )
        )
    return _measured(cell, value, readings.mark, measure)


def _measured(cell: Cell, value: Decimal, mark: str, measure: Measure) -> Decimal:
    if mark not in measure.scales:
        raise InputError(Message("{text!r} is in the wrong unit for this field", text=shown(cell)))
    scale = measure.scales[mark]
    if scale != 1:
        value = Decimal(plain(value * scale))
    if abs(value) >= measure.below:
        raise InputError(Message("{text!r} is too large for this field", text=shown(cell)))
    if measure.whole and value % 1:
        raise InputError(Message("{text!r} is not a whole number", text=shown(cell)))
    return value if value else abs(value)  # -0.000 is 0.000


def plain(value: Decimal | None) -> str:
    """The number as text, without an exponent or trailing zeros."""
    return "" if value is None else f"{value.normalize():f}"


def parse_typed_number(text: str, language: str, *, whole: bool = False) -> Decimal:
    """One number from a form: a price or a rate, or with `whole` a nominal.

    A price or rate never reaches 1000, so `101.500` and `101,500` are both 101.5. A nominal
    follows the language: in Italian `10.000` is ten thousand, and `10,000` is queried.
    """
    cell = " ".join(text.split())
    readings = readings_of(cell)
    own = DecimalSign.COMMA if language == "it" else DecimalSign.POINT
    measure = NOMINAL if whole else PRICE
    try:
        return number_in(cell, readings, column_sign([readings], measure, lambda: own), measure)
    except Ambiguous:
        raise Ambiguous(
            Message("{text!r} is ambiguous: write it without separators", text=shown(cell))
        ) from None
