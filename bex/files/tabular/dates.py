"""Dates and times as people and spreadsheets write them, and the order of day and month."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE
from bex.conventions.clock import ROME
from bex.conventions.errors import InputError, Message
from bex.files.tabular.cells import Ambiguous, Cell, Figure, Row, shown, text_of
from bex.files.tabular.options import DateOrder

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
)
_MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|lun|mart|mer|gio|ven|sab|dom)[^\W\d]*\.?,? )?"
_CLOCK = (
    r"(?:(?:t|,? |,? ore )(?P<hour>\d\d?)[:.](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r" ?(?P<half>am|pm)? ?(?P<offset>z|utc|[-+]\d\d(?::?\d\d)?)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|°|o)?"
_FORMS = [
    re.compile(_WEEKDAY + form + _CLOCK)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"(?P<first>\d\d?)[-/.](?P<middle>\d\d?)[-/.]{_YEAR}",
        rf"{_DAY}[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})\.? {_DAY},? {_YEAR}",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_SERIAL = re.compile(r"[0-9]{5}(?:[.,][0-9]+)?")
_SERIAL_EPOCH = date(1899, 12, 30)
_SERIAL_EPOCH_1904 = date(1904, 1, 1)
_CODED = re.compile(r"\[(\d{4}-\d\d-\d\d)[ 0:]*\].*")  # Infostat: [2026-03-17 00:00:00] 17-03-2026
_CENTURY_PIVOT = 80  # two-digit years run from 1980 to 2079
_LONGEST_DATE = 64
_FEWEST_SWAPPED = 2
_LONGEST_TITLE = 500
_WITHIN_TEXT = re.compile(
    rf"\b(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}|\d\d?°? (?:{'|'.join(_MONTHS)}) \d{{4}}"
    rf"|(?:{'|'.join(_MONTHS)}) \d\d?, \d{{4}})\b",
    re.I,
)


class Moment(NamedTuple):
    """A date as a cell writes it, with its time of day if it has one."""

    day: date
    clock: time | None  # None where only a day was written


def _parts(cell: Cell) -> dict[str, str] | None:
    if not isinstance(cell, str) or len(cell) > _LONGEST_DATE:
        return None
    text = unicodedata.normalize("NFKC", cell).lower()
    if text.startswith("["):
        text = _CODED.sub(r"\1", text)
    for form in _FORMS:
        if match := form.fullmatch(text):
            return match.groupdict("")
    return None


def looks_like_date(cell: Cell, *, serial: bool = False) -> bool:
    """Whether a cell has a date's shape. 31/02/2026 has, and is refused when it is read."""
    if isinstance(cell, datetime) or _parts(cell):
        return True
    return serial and bool(_SERIAL.fullmatch(text_of(cell)))


def proven_order(cells: Iterable[Cell]) -> DateOrder | None:
    """Whether the day or the month comes first, judged by the dates with a day above 12."""
    votes: Counter[DateOrder] = Counter()
    for parts in map(_parts, cells):
        if parts and "first" in parts:
            first, middle = int(parts["first"]), int(parts["middle"])
            if min(first, middle) <= 12 < max(first, middle) <= 31:
                votes[DateOrder.DAY_FIRST if first > 12 else DateOrder.MONTH_FIRST] += 1
    return votes.most_common(1)[0][0] if votes else None


def half_swapped(cells: Collection[Cell]) -> tuple[Cell, Message] | None:
    """The first date that a spreadsheet seems to have read with its day and month exchanged.

    Excel set to the other order turns 09/03 into a true date, 3 September, and leaves 13/03 as
    text. So every true date has a day up to 12, and every date left as text has one above.
    """
    true = [cell for cell in cells if isinstance(cell, datetime)]
    changed = [moment for moment in true if moment.day != moment.month]
    if not changed or any(moment.day > 12 for moment in true):
        return None
    texts = {cell: parts for cell in cells if (parts := _parts(cell)) and "first" in parts}
    if not texts or any(max(int(p["first"]), int(p["middle"])) <= 12 for p in texts.values()):
        return None
    first = changed[0]
    return first, Message(
        "{day} may be {meant}: dates such as {text!r} were left as text, so a spreadsheet has "
        "probably swapped day and month in the others. Import the file that it opened instead",
        day=first.date(),
        meant=date(first.year, first.day, first.month),
        text=shown(next(iter(texts))),
    )


def wholly_swapped(cells: Collection[Cell]) -> tuple[Cell, Message] | None:
    """As `half_swapped`, for market data of a month's first days, where none was left as text.

    The dates then share a day and differ in the month, and one falls on a weekend.
    """
    if len(cells) < _FEWEST_SWAPPED or not all(isinstance(cell, datetime) for cell in cells):
        return None
    true = [cell for cell in cells if isinstance(cell, datetime)]
    if len({(moment.year, moment.day) for moment in true}) > 1 or true[0].day > 12:
        return None
    meant = {moment: date(moment.year, moment.day, moment.month) for moment in true}
    weekend = [moment for moment in true if moment.weekday() >= 5]
    if not weekend or any(day.weekday() >= 5 for day in meant.values()):
        return None
    return weekend[0], Message(
        "{day} is at a weekend, and may be {meant}: a spreadsheet has probably swapped day and "
        "month in every date. Import the file that it opened instead",
        day=weekend[0].date(),
        meant=meant[weekend[0]],
    )


def stated_days(titles: Iterable[tuple[int, Row]]) -> dict[Cell, int]:
    """The dates in the numbered titles, each with its row."""
    stated: dict[Cell, int] = {}
    for number, row in titles:
        for cell in row:
            within = filter(_parts, _WITHIN_TEXT.findall(text_of(cell)[:_LONGEST_TITLE]))
            for day in [cell] if looks_like_date(cell) else within:
                stated.setdefault(day, number)
    return stated


def contradicted_day(day: str, titles: Iterable[tuple[int, Row]]) -> tuple[Message, int] | None:
    """The doubt, and its row, about a `--set date` that no date in the titles can be read as."""
    stated = stated_days(titles)
    if not stated or _readings(day) & set().union(*map(_readings, stated)):
        return None
    cell, row = next(iter(stated.items()))
    message = Message(
        "the title says {text!r}, but the values were dated {day}", text=shown(cell), day=day
    )
    return message, row


def _readings(cell: Cell) -> set[date]:
    found = set()
    for order in DateOrder:
        with suppress(InputError):
            found.add(date_in(cell, order))
    return found


def _day_and_month(cell: Cell, parts: dict[str, str], order: DateOrder | None) -> tuple[int, int]:
    if "first" not in parts:
        return int(parts["day"]), _MONTHS.get(parts["month"]) or int(parts["month"])
    first, middle = int(parts["first"]), int(parts["middle"])
    if order is None and first != middle and 1 <= min(first, middle) <= max(first, middle) <= 12:
        raise Ambiguous(
            Message(
                "{text!r} is ambiguous: give --date-order dmy if the day comes first, "
                "or --date-order mdy if the month does",
                text=shown(cell),
            )
        )
    day, month = (middle, first) if order is DateOrder.MONTH_FIRST else (first, middle)
    if day <= 12 < month <= 31:
        raise InputError(
            Message(
                "{text!r} does not follow the file's date order, {order}",
                text=shown(cell),
                order=order,
            )
        )
    return day, month


def _clock(parts: dict[str, str]) -> time | None:
    if not parts["hour"]:
        return None
    hour = int(parts["hour"])
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    offset = "Z" if parts["offset"] in ("z", "utc") else parts["offset"]
    seconds = f"{parts['second'] or '00'}.{parts['fraction'] or '0'}"
    return time.fromisoformat(f"{hour:02}:{parts['minute']}:{seconds}{offset}")


def _moment(cell: Cell, order: DateOrder | None) -> Moment:
    if isinstance(cell, datetime):
        return Moment(cell.date(), cell.time() if cell.time() != time() else None)
    text = text_of(cell)
    if _SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * 86_400)
        is_1904 = isinstance(cell, Figure) and cell.counts_from_1904
        epoch = _SERIAL_EPOCH_1904 if is_1904 else _SERIAL_EPOCH
        return _moment(datetime.combine(epoch, time()) + timedelta(seconds=seconds), order)
    parts = _parts(text)
    if parts is None:
        raise ValueError(text)
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < _CENTURY_PIVOT else 1900
    day, month = _day_and_month(cell, parts, order)
    return Moment(date(year, month, day), _clock(parts))


def _checked_moment(cell: Cell, order: DateOrder | None) -> Moment:
    try:
        moment = _moment(cell, order)
    except InputError:
        raise
    except ValueError:
        raise InputError(
            Message("{text!r} is not a date such as 2026-03-31 or 31/03/2026", text=shown(cell))
        ) from None
    if not EARLIEST_DATE <= moment.day <= LATEST_DATE:
        raise InputError(
            Message(
                "{text!r} is not a date between {first} and {last}",
                text=shown(cell),
                first=EARLIEST_DATE.year,
                last=LATEST_DATE.year,
            )
        )
    return moment


def date_in(cell: Cell, order: DateOrder | None) -> date:
    """The day in Rome, where the cell also has a time and an offset."""
    day, clock = _checked_moment(cell, order)
    return datetime.combine(day, clock).astimezone(ROME).date() if clock and clock.tzinfo else day


def instant_in(cell: Cell, order: DateOrder | None) -> datetime:
    """The cell's date and time, in UTC. A time without an offset is taken as Rome's."""
    day, clock = _checked_moment(cell, order)
    if clock is None:
        raise InputError(
            Message("{text!r} has no time of day, as in 2026-03-31 09:30", text=shown(cell))
        )
    return datetime.combine(day, clock, clock.tzinfo or ROME).astimezone(UTC)
