"""The units that a header, a title or a mapping can state."""

import re
from collections.abc import Collection
from enum import StrEnum

from bex.files.tabular.options import FileUnit


class Mark(StrEnum):
    """A unit as a file states it."""

    PERCENT = "%"
    BASIS_POINTS = "bp"
    FRACTION = "fraction"
    MILLIONS = "millions"
    THOUSANDS = "thousands"
    EURO = "€"
    MONTHS = "months"
    PER_YEAR = "per_year"
    OTHER = "other"  # a unit that no field takes

    @property
    def spelling(self) -> str:
        """As `--map` takes it."""
        return {Mark.PERCENT: "percent", Mark.EURO: "euro"}.get(self, self.value)


_EVERY = tuple(Mark)
RATE_MARKS = {
    Mark.PERCENT: FileUnit.PERCENT,
    Mark.BASIS_POINTS: FileUnit.BASIS_POINTS,
    Mark.FRACTION: FileUnit.FRACTION,
}
MARK_OF_UNIT = {unit: mark for mark, unit in RATE_MARKS.items()}

_EURO = r"(?:€|euros?|eur)"


def _of_euro(multiple: str) -> str:
    return rf"(?:{_EURO}[ /]?)?(?:{multiple})\.?(?: ?(?:di |of )?{_EURO})?"


_WORDS = {
    Mark.PERCENT: r"%(?: p\.?a\.?)?|pct|per ?cent(?: per annum)?|percentual[ei]|pcpa|prozent",
    Mark.BASIS_POINTS: r"bps?|b\.p\.|pb|p\.b\.|basis[ _]points?|punti[ _]base",
    Mark.FRACTION: r"fraction|frazione",
    Mark.MILLIONS: _of_euro("milioni|millions?|mln|mio|mn") + rf"|{_EURO} ?m|m ?{_EURO}",
    Mark.THOUSANDS: _of_euro("migliaia|mila|thousands?|mgl|['/]?000s?|x ?1[.,]?000")
    + rf"|{_EURO} ?k|k ?{_EURO}",
    Mark.EURO: _EURO,
    Mark.MONTHS: r"mesi|months",
    Mark.PER_YEAR: r"(?:per|a|all|l)[ _'](?:year|anno|annum)|annu[aei]",
    Mark.OTHER: r"usd|gbp|chf|jpy|\$|£|lire|‰|per mille|miliardi|billions?|mld|bn|pezzi|lotti|lots",
}
_SUFFIXES = {
    mark: re.compile(rf"(?:^|[ _(\[,]+|(?=[%€]))(?:in )?(?:{words})[ )\]]*$", re.I)
    for mark, words in _WORDS.items()
}
# A digit before it makes it part of a name, as in "BTP 4% 2030".
_ANYWHERE = {
    mark: re.compile(rf"(?<![^\W_])(?<!\d[ .,'/])(?:{words})(?![^\W_])", re.I)
    for mark, words in _WORDS.items()
}
_SENTENCES = {
    mark: re.compile(rf"(?:\b(?:in|valori|dati) |\()(?:{_WORDS[mark]})(?!\w)", re.I)
    for mark in (*RATE_MARKS, Mark.MILLIONS, Mark.THOUSANDS)
}
_LONGEST_LABEL = 400


def split_unit(label: str, among: Collection[Mark] = _EVERY) -> tuple[str, Mark | None]:
    """Splits a label from the unit at its end: `Spread (bp)` gives `Spread` and basis points."""
    for mark in among:
        if found := _SUFFIXES[mark].search(label, max(0, len(label) - 40)):
            return label[: found.start()], mark
    return label, None


def unit_alone(text: str, among: Collection[Mark] = _EVERY) -> Mark | None:
    """The unit, if the text holds nothing else."""
    rest, mark = split_unit(text, among)
    return None if rest else mark


def units_in(label: str, among: Collection[Mark] = _EVERY) -> list[Mark]:
    """Every unit that a label names, starting with the one at its end."""
    last = split_unit(label, among)[1]
    within = [mark for mark in among if _ANYWHERE[mark].search(label[:_LONGEST_LABEL])]
    return list(dict.fromkeys([last, *within] if last else within))


def units_declared(sentence: str) -> list[Mark]:
    """The units that a title or a note gives for a whole table: `Importi in migliaia`."""
    return [mark for mark, words in _SENTENCES.items() if words.search(sentence[:_LONGEST_LABEL])]
