"""Which series a column holds: by the user's mapping, or by the name that vendors give it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from bex.conventions.errors import InputError, Message
from bex.files.tabular.cells import Cell, Row, key_of, shown, text_of
from bex.files.tabular.options import IGNORE, FileUnit
from bex.market.series import checked_series

_TENOR = (
    r"0*(?P<count>[1-9]\d?) ?"
    r"(?P<period>w|wk|weeks?|sett|settiman[ae]|m|mo|months?|mes[ei]|y|yr|years?|a|ann[oi])"
)
_ROLES = ("date", "series", "value")
_PERIODS = {"w": "w", "s": "w", "m": "m", "y": "y", "a": "y"}
_ITRAXX = r"(?:itrx|itraxx)(?: europe)? ?"
_GENERIC_5Y = r"(?: cdsi gen)?(?: 5y)?"
_AGENCY = r"(?:rating (?:italia |italy )?)?"

# Matched against a name in lower case, with single spaces for its punctuation.
_USUAL_NAMES = {
    rf"euribor ?{_TENOR}(?:d| act 360| 360)?": "euribor.{tenor}",
    rf"{_TENOR} euribor": "euribor.{tenor}",
    r"eur(?P<count>\d{3})(?P<period>[wm])": "euribor.{tenor}",  # Bloomberg
    rf"fm [a-z] u2 eur rt mm euribor{_TENOR}d (?:hsta|hste)": "euribor.{tenor}",  # ECB
    rf"(?:irs|eurirs|eur irs|eur swap|euro swap) ?{_TENOR}": "irs.{tenor}",
    r"eusa(?P<count>\d\d?)": "irs.{tenor}",  # Bloomberg
    rf"eurab6e{_TENOR}": "irs.{tenor}",  # Refinitiv
    rf"btp ?{_TENOR}": "btp.{tenor}",
    r"gbtpgr(?P<count>\d\d?)": "btp.{tenor}",  # Bloomberg
    rf"bot ?{_TENOR}": "bot.{tenor}",
    rf"btp bid ?ask ?{_TENOR}": "btp_bidask.{tenor}",
    r"eonia|estr|ester|estron|euro short term rate": "overnight",
    r"est b eu000a2x2a25 wt|eon d eonia to rate": "overnight",  # ECB
    rf"{_ITRAXX}(?:xover|crossover){_GENERIC_5Y}|itrxexe": "itraxx.crossover",
    rf"(?:{_ITRAXX}(?:senior )?financials?|(?:{_ITRAXX})?snrfin){_GENERIC_5Y}|itrxese": (
        "itraxx.financials"
    ),
    rf"{_ITRAXX}(?:eur|main|europe){_GENERIC_5Y}|itrxebe": "itraxx.main",
    rf"{_AGENCY}(?:s p|standard poor s)": "rating.sp",
    rf"{_AGENCY}moody ?s": "rating.moodys",
    rf"{_AGENCY}fitch": "rating.fitch",
}
_BLOOMBERG_SUFFIX = re.compile(r"(?: (?:bgn|cmpn|cmpl|cbil|cbin))? (?:index|curncy|corp)$")
_KEY_IN_TITLE = re.compile(r".*\((\w+(?:\.\w+)+)\)")  # the ECB's "Long title (FM.B.U2...)"
_ECB_KEY = re.compile(r"\b[A-Z]{2,}\.[A-Z](?:\.\w+){2,}")
_UNIT_WORDS = {
    FileUnit.PERCENT: r"%|pct|percent(?: per annum)?|percentuale|pcpa",
    FileUnit.BASIS_POINTS: r"bps?|pb|basis points?|punti base",
    FileUnit.FRACTION: r"fraction",
}
_UNIT_SUFFIX = re.compile(
    rf"(.*?)(?:^|[ _(\[]+|(?=%))(?:in )?({'|'.join(_UNIT_WORDS.values())})[ )\]]*", re.I
)


class Named(NamedTuple):
    """The series that a label stands for, and the unit that the label states."""

    series: str  # or IGNORE
    unit: FileUnit | None = None


def _split_unit(text: str) -> tuple[str, FileUnit | None]:
    """Splits a label from its unit: `Spread (bp)` gives `Spread` and basis points."""
    if found := _UNIT_SUFFIX.fullmatch(text):
        for unit, words in _UNIT_WORDS.items():
            if re.fullmatch(words, found[2], re.I):
                return found[1], unit
    return text, None


def unit_named(cell: Cell) -> FileUnit | None:
    """The unit, if the cell holds nothing else."""
    rest, unit = _split_unit(text_of(cell))
    return None if rest else unit


def _words(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().replace("€", "e")
    return re.sub(r"[\W_]+", " ", text).strip()


def _tenor(match: re.Match[str]) -> str:
    parts = match.groupdict()
    return f"{int(parts.get('count') or 0)}{_PERIODS[(parts.get('period') or 'y')[0]]}"


def bare_tenor(cell: Cell) -> str | None:
    """`3m` for a label that is only a tenor, such as `3 months`."""
    match = re.fullmatch(_TENOR, _words(text_of(cell)))
    return _tenor(match) if match else None


def usual_series(name: str) -> str | None:
    words = _BLOOMBERG_SUFFIX.sub("", _words(_KEY_IN_TITLE.sub(r"\1", name)))
    spellings = [name] + [
        series.format(tenor=_tenor(match))
        for pattern, series in _USUAL_NAMES.items()
        if (match := re.fullmatch(pattern, words))
    ]
    for spelling in (*spellings, words.replace(" ", ".")):
        try:
            return checked_series(spelling)
        except InputError:
            continue
    return None


@lru_cache(maxsize=4096)
def _usual(label: str) -> Named | None:
    name, unit = _split_unit(label)
    series = usual_series(name)
    return Named(series, unit) if series else None


def ecb_key(label: str) -> str | None:
    found = _ECB_KEY.search(label)
    return found[0] if found else None


def _target(text: str) -> Named:
    series, _, unit = (part.strip() for part in text.partition(":"))
    if series.lower() == IGNORE:
        return Named(IGNORE)
    if unit and not unit_named(unit):
        raise InputError(Message("{unit!r} is not a unit: give percent, bp or fraction", unit=unit))
    return Named(checked_series(series), unit_named(unit))


class Naming:
    """Finds the series that a label means: by the user's `--map`, or else by its usual name."""

    def __init__(self, mapping: Iterable[str]) -> None:
        self.sole: Named | None = None
        self._mapped: dict[str, Named] = {}
        self._unmatched: dict[str, str] = {}
        self._roles: dict[str, str] = {}
        for entry in mapping:
            column, _, target = entry.rpartition("=")
            if key_of(column) and key_of(target) in _ROLES:
                self._roles[key_of(column)], self._unmatched[key_of(column)] = key_of(target), entry
                continue
            named = _target(target)
            if not key_of(column):
                earlier, self.sole = self.sole or named, named
            else:
                earlier = self._mapped.setdefault(key_of(column), named)
                if named.series != IGNORE:
                    self._unmatched[key_of(column)] = entry
            if earlier != named:
                raise InputError(Message("--map {entry!r} contradicts an earlier one", entry=entry))

    def mapped(self, labels: Sequence[Cell]) -> Named | None:
        """What the user mapped a label to: whole, or by its ECB key, key's end or ticker."""
        for label in map(text_of, labels):
            key = ecb_key(label) or ""
            name, unit = _split_unit(label)
            for form in (
                label,
                shown(label),
                name,
                key,
                key.rpartition(".")[2],
                _BLOOMBERG_SUFFIX.sub("", _words(name)),
            ):
                if named := self._mapped.get(key_of(form)):
                    self._unmatched.pop(key_of(form), None)
                    return Named(named.series, named.unit or unit)
        return None

    def with_roles(self, row: Row) -> Row:
        """The row with our own header on each column mapped to `date`, `series` or `value`."""
        if not self._roles:
            return row
        keys = [key_of(cell) for cell in row]
        for key in self._roles.keys() & keys:
            self._unmatched.pop(key, None)
        return tuple(self._roles.get(key, cell) for key, cell in zip(keys, row, strict=True))

    def unmatched(self) -> list[Message]:
        return [
            Message("--map {entry!r} matches no column", entry=entry)
            for entry in self._unmatched.values()
        ]

    def of(self, label: Cell) -> Named | None:
        return self.mapped([label]) or _usual(text_of(label)[:1000])
