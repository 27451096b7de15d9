"""Which series a column holds: by the user's mapping, or by the name that vendors give it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from bex.conventions.errors import InputError, Message
from bex.files.tabular.cells import Cell, Row, key_of, shown, text_of, words_of
from bex.files.tabular.dates import looks_like_date
from bex.files.tabular.options import IGNORE, FileUnit, ReadOptions
from bex.files.tabular.units import RATE_MARKS, split_unit
from bex.market.series import checked_series

_TENOR = (
    r"0*(?P<count>[1-9]\d?) ?"
    r"(?P<period>w|wk|weeks?|sett|settiman[ae]|m|mo|months?|mes[ei]|y|yr|years?|a|ann[oi])"
)
_ROLES = ("date", "series", "value")
_SET_DAY = "--set date"
_PERIODS = {"w": "w", "s": "w", "m": "m", "y": "y", "a": "y"}
_ITRAXX = r"(?:itrx|itraxx)(?: europe)? ?"
_GENERIC_5Y = r"(?: cdsi gen)?(?: 5y)?"
_AGENCY = r"(?:rating (?:italia |italy )?)?"

# Matched against a name in lower case, with single spaces for its punctuation.
_USUAL_NAMES = {
    rf"euribor ?{_TENOR}(?:d| (?:base |act |actual )?360)?": "euribor.{tenor}",
    rf"{_TENOR} euribor": "euribor.{tenor}",
    r"eur(?P<count>\d{3})(?P<period>[wm])": "euribor.{tenor}",  # Bloomberg
    rf"fm [a-z] u2 eur rt mm euribor{_TENOR}d (?:hsta|hste)": "euribor.{tenor}",  # ECB
    rf"(?:irs|eurirs|eur irs|eur swap|euro swap) ?{_TENOR}": "irs.{tenor}",
    r"eusa(?P<count>\d\d?)": "irs.{tenor}",  # Bloomberg
    rf"eurab6e{_TENOR}": "irs.{tenor}",  # Refinitiv
    rf"btp ?{_TENOR}": "btp.{tenor}",
    r"gbtpgr(?P<count>\d\d?)": "btp.{tenor}",  # Bloomberg
    r"mfn bmk [a-z] 020 922 0 eur 2(?P<count>\d\d)": "btp.{tenor}",  # Banca d'Italia
    # The Bundesbank's zero rates of German government bonds
    r"bbsis [a-z] i zst zi eur s1311 b a604 r(?P<count>\d\d)xx r a a z z a": "zero.bund.{tenor}",
    rf"bot ?{_TENOR}": "bot.{tenor}",
    rf"btp bid ?ask ?{_TENOR}": "btp_bidask.{tenor}",
    r"eonia|estr|ester|estron|euro short term rate": "overnight",
    r"est b eu000a2x2a25 wt|eon d eonia to rate": "overnight",  # ECB
    r"(?:tasso )?bce(?: mro)?|(?:ecb )?(?:mro|refi)(?: rate)?|ecb rate": "ecb.mro",
    r"fm [bd] u2 eur 4f kr mrr (?:fr|rt) lev": "ecb.mro",  # ECB
    r"(?:tasso )?bce depositi|(?:ecb )?(?:dfr|deposit facility)(?: rate)?": "ecb.deposit",
    r"fm [bd] u2 eur 4f kr dfr lev": "ecb.deposit",  # ECB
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
_KEY_BEFORE_TITLE = re.compile(r"^\[(\w+(?:\.\w+)+)\].*")  # Infostat's "[MFN_BMK.D...] Title"
_ECB_KEY = re.compile(r"\b[A-Z][A-Z0-9_]+\.[A-Z](?:\.\w+){2,}")


class Named(NamedTuple):
    """The series that a label stands for, and the unit that the label states."""

    series: str  # or IGNORE
    unit: FileUnit | None = None


def _split_unit(text: str) -> tuple[str, FileUnit | None]:
    name, mark = split_unit(text, RATE_MARKS)
    return name, RATE_MARKS[mark] if mark else None


def unit_named(cell: Cell) -> FileUnit | None:
    """The unit, if the cell holds nothing else."""
    rest, unit = _split_unit(text_of(cell))
    return None if rest else unit


def _tenor(match: re.Match[str]) -> str:
    parts = match.groupdict()
    return f"{int(parts.get('count') or 0)}{_PERIODS[(parts.get('period') or 'y')[0]]}"


def bare_tenor(cell: Cell) -> str | None:
    """`3m` for a label that is only a tenor, such as `3 months`."""
    match = re.fullmatch(_TENOR, words_of(text_of(cell)))
    return _tenor(match) if match else None


def usual_series(name: str) -> str | None:
    key = _KEY_IN_TITLE.sub(r"\1", _KEY_BEFORE_TITLE.sub(r"\1", name))
    words = _BLOOMBERG_SUFFIX.sub("", words_of(key))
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
    """The series key in a label. Other central banks write theirs as the ECB does."""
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

    def __init__(self, options: ReadOptions) -> None:
        self.sole: Named | None = None
        self.day: str | None = None  # from --set, for a file without dates
        self.used: set[str] = set()  # the entries of --map and --set that have applied
        self._mapped: dict[str, Named] = {}
        self._roles: dict[str, str] = {}
        self._entries: dict[str, list[str]] = defaultdict(list)
        for entry in options.mapping:
            column, _, target = entry.rpartition("=")
            self._map(key_of(column), target, entry)
        for entry in options.settings:
            self._set(entry)

    def _map(self, column: str, target: str, entry: str) -> None:
        self._entries[column].append(entry)
        if column and key_of(target) in _ROLES:
            self._roles[column] = key_of(target)
            return
        named = _target(target)
        if column:
            earlier = self._mapped.setdefault(column, named)
        else:
            earlier, self.sole = self.sole or named, named
            self.used.add(entry)  # or else the file is refused
        if earlier != named:
            raise InputError(Message("--map {entry!r} contradicts an earlier one", entry=entry))

    def _set(self, entry: str) -> None:
        column, _, value = (part.strip() for part in entry.partition("="))
        if key_of(column) in ("series", "serie"):
            self._map("", value, entry)
        elif key_of(column) not in ("date", "data") or not looks_like_date(value):
            message = Message(
                "--set {entry!r}: market data takes date=YYYY-MM-DD or series=NAME", entry=entry
            )
            raise InputError(message)
        elif self.day not in (None, value):
            raise InputError(Message("--set {entry!r} contradicts an earlier one", entry=entry))
        else:
            self.day = value
            self._entries[_SET_DAY].append(entry)

    def take_day(self) -> str:
        self.used.update(self._entries[_SET_DAY])
        return self.day or ""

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
                _BLOOMBERG_SUFFIX.sub("", words_of(name)),
            ):
                if named := self._mapped.get(key_of(form)):
                    self.used.update(self._entries[key_of(form)])
                    return Named(named.series, named.unit or unit)
        return None

    def with_roles(self, row: Row) -> Row:
        """The row with our own header on each column mapped to `date`, `series` or `value`."""
        if not self._roles:
            return row
        keys = [key_of(cell) for cell in row]
        for key in self._roles.keys() & keys:
            self.used.update(self._entries[key])
        return tuple(self._roles.get(key, cell) for key, cell in zip(keys, row, strict=True))

    def of(self, label: Cell) -> Named | None:
        return self.mapped([label]) or _usual(text_of(label)[:1000])
