"""What a market file says around its values: whose tenors they are, and whether they are closes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from pathlib import PurePath

from bex.conventions.calendars import TARGET
from bex.conventions.errors import Message
from bex.conventions.tenors import Tenor
from bex.files.market.series_names import Named, bare_tenor, ecb_key, usual_series
from bex.files.market.strands import Layout, Strand, is_label, remarks_among
from bex.files.tabular.body import notes_of
from bex.files.tabular.cells import Row, key_of, shown, text_of, words_of
from bex.files.tabular.meanings import FOREIGN_CURRENCY, is_average, is_average_of_days
from bex.files.tabular.numbers import is_number
from bex.files.tabular.options import IGNORE, FileUnit
from bex.files.tabular.units import RATE_MARKS, units_declared
from bex.market.series import Unit, unit_of

_EURIBOR = re.compile(r"euribor|\bemmi\b")
_OTHER_CURVE = re.compile(
    r"\b(ois|estr|ester|eonia|overnight|irs|eurirs|swaps?|fra|forwards?|futures?|bot|btp|ctz|cct"
    r"|bund|bills?|treasury (?:yields?|rates?)|governa\w+|government|titoli di stato|\w*repo|pct"
    r"|pronti contro termine|depo\w*|(?!euribor)\w+[ir]bor|sofr|sonia|saron|tona|efterm|spreads?"
    rf"|{FOREIGN_CURRENCY}|dollar\w*|sterlin\w+|volatilit\w+|inflazione|inflation|zero|cds"
    r"|commercial paper|certificat\w+|cambiali)\b"
)
_EURO_RATES = ("overnight", "euribor", "irs", "btp", "bot")
_FOREIGN = re.compile(rf"\b({FOREIGN_CURRENCY})\b")
_EURO = re.compile(r"\beuro?\b")
_NOT_THE_LEVEL = re.compile(r"\b(variazion[ei]|var|change|chg|netto|net)\b")
_NAMES_RATES = re.compile(r"\b(tass[io]|rates?|curv[ae]|rendiment[io]|yields?)\b")
# A title of these words, and of dates, says nothing about which curve it is.
_PLAIN_WORD = re.compile(
    r"\d.*|.{1,2}|tass[io]|rates?|del|dei|dal|the|for|per|from|euro?|mercato|monetario|money"
    r"|market|interesse|interest|interbancari\w?|interbank|storic\w+|histor\w+|serie\w?|dat[aei]"
    r"|fixings?|giornalier\w|daily|breve|termine|short|term|chiusur\w|clos\w+|aggiorna\w+|updated"
    r"|anno|year|valori|percent\w*|riferimento|reference|(gen|feb|mar|apr|mag|giu|lug|ago|set|ott"
    r"|nov|dic|jan|may|jun|jul|aug|sep|oct|dec)\w*"
)
_AVERAGES_BY_NAME = re.compile(r"\b(averages?|medie|media (mensile|trimestrale|annua\w*))\b")
_END_OF_PERIOD = re.compile(r"end of (the )?(period|month)|fine (periodo|mese)|\bhste\b")
_PERIOD = re.compile(r"\d{4}[- ]?(0[1-9]|1[0-2]|[A-Za-z]{3}|[QSHT][1-4]|[WM]\d\d)?")
_PERIODIC = re.compile(r"\b(mensili|trimestrali|annuali|(dato|serie) mensile|monthly|quarterly)\b")
_DAILY = ("B", "D")
_FEWEST_MONTHS = 3


def _sentences(layout: Layout) -> list[tuple[int, str]]:
    """The titles and notes that speak of the whole file, rather than of one column."""
    found = []
    for number, row in notes_of(layout.grid, layout.body):
        cells = list(filter(None, row))
        if len(cells) == 1 or len(layout.strands) == 1 or number < layout.header_row:
            is_statistic = number > layout.header_row and any(map(is_number, cells))
            if not is_statistic and (len(cells) <= 2 or len(layout.strands) == 1):
                found.append((number, " ".join(map(text_of, cells))))
    return found + [(layout.header_row, text) for text in _row_labels(layout)]


def _unnamed_columns(layout: Layout) -> list[Strand]:
    """Those of a wide file that have cells, but name no series."""
    is_wide = layout.series_column is None and not layout.is_sdmx
    return [each for each in layout.strands if is_wide and not each.named and each.values.cells]


def _row_labels(layout: Layout) -> Iterator[str]:
    """The words of a column that is no series and has some on every row, such as a curve's name."""
    for strand in _unnamed_columns(layout):
        cells = strand.values.cells
        if not is_number(cells[0]) and all(cells):
            yield from remarks_among(cells)


def as_long_file(layout: Layout, fewest_names: int) -> Message | None:
    """How to read a long file whose headers are unknown, and so was taken for a wide one."""
    for strand in _unnamed_columns(layout):
        cells = strand.values.cells
        if not usual_series(shown(cells[0])):
            continue
        if len(set(filter(None, map(usual_series, remarks_among(cells))))) >= fewest_names:
            return Message(
                "the column {column!r} names each row's series: give --map '{column}=series', "
                "and --map 'COLUMN=value' for the column of values",
                column=strand.label,
            )
    return None


def name_bare_tenors(layout: Layout, corner: Row, *, is_emmi_layout: bool) -> None:
    """Takes bare tenors for Euribor in EMMI's layout, under its name, or with weeks.

    Nothing in the file may say otherwise. `corner` has the header's cells beside the tenors.
    """
    tenors = {
        index: tenor
        for index, strand in enumerate(layout.strands)
        if (tenor := bare_tenor(strand.label))
    }
    unnamed = [index for index in tenors if not layout.strands[index].named]
    if not unnamed or any(Tenor.parse(tenor).years > 1 for tenor in tenors.values()):
        return
    rows = [corner, *(row for _, row in notes_of(layout.grid, layout.body))]
    said = [" ".join(map(text_of, row)).strip() for row in rows]
    said += _row_labels(layout)
    is_named = any(_EURIBOR.search(words_of(text)) for text in said)
    if not (is_named or is_emmi_layout or any(tenor.endswith("w") for tenor in tenors.values())):
        return
    names = layout.grid.sheet, PurePath(layout.grid.file).stem
    said += [name for name in names if not (is_named or _EURIBOR.search(words_of(name)))]
    mapped = (layout.strands[index].named for index in tenors)
    said += [named.series for named in mapped if named and named.series != IGNORE]
    first = layout.strands[unnamed[0]].label
    if other := next((text for text in said if _OTHER_CURVE.search(words_of(text))), None):
        layout.unnamed_because = Message(
            "bare tenors such as {tenor!r} are not taken for Euribor, because of {text!r}: "
            "name each with --map '{tenor}=SERIES'",
            tenor=first,
            text=shown(other),
        )
        return
    if not is_named and (unknown := next(filter(_names_unknown_rates, said), None)):
        message = Message(
            "bare tenors such as {tenor!r} were taken for Euribor, though the file says {text!r}: "
            "if they are not, name each with --map '{tenor}=SERIES'",
            tenor=first,
            text=shown(unknown),
        )
        layout.problems.doubt(message)
    for index in unnamed:
        if series := usual_series(f"euribor {tenors[index]}"):
            layout.strands[index] = replace(layout.strands[index], named=Named(series))


def _names_unknown_rates(text: str) -> bool:
    words = words_of(text)
    return bool(_NAMES_RATES.search(words)) and not all(map(_PLAIN_WORD.fullmatch, words.split()))


def doubt_meanings(
    layout: Layout, series: str, strand: Strand, days: Iterable[date], unit: FileUnit | None
) -> None:
    """Doubts values that are not a day's close of that series. `unit` is the one stated."""
    if series == "cpi" or unit_of(series) is Unit.RATING:  # these hold for a whole period
        return
    if layout.sentences is None:
        layout.sentences = _sentences(layout)
    for message in _doubts(layout, series, strand, days, unit):
        layout.problems.doubt(message, next(iter(strand.values.rows), None), strand.label)


def _doubts(
    layout: Layout, series: str, strand: Strand, days: Iterable[date], unit: FileUnit | None
) -> Iterator[Message]:
    titles = [text for _, text in layout.sentences or ()]
    said = [strand.label, *strand.remarks, *titles]
    names = layout.grid.sheet, PurePath(layout.grid.file).stem
    named = [name for name in names if _AVERAGES_BY_NAME.search(words_of(name))]
    if sign := _sign_of_averages(layout, strand, [*said, *named], days):
        yield Message("these look like averages, not each day's close: {sign}", sign=sign)
    if series.partition(".")[0] in _EURO_RATES and (other := _other_figure(strand, titles)):
        yield Message(
            "the file says {text!r}, but this was read as {series}",
            text=shown(other),
            series=series,
        )
    words = " ".join(map(words_of, said))
    if (
        series.startswith("euribor")
        and re.search(r"(base|act|actual|euribor) 365", words)
        and ("360" not in words)
    ):
        yield Message("the file speaks of a 365-day year, but Euribor is fixed on 360")
    if unit is None and unit_of(series) is not Unit.LEVEL:
        declared = {RATE_MARKS.get(mark) for text in titles for mark in units_declared(text)}
        if (others := declared - {None}) and FileUnit(unit_of(series).value) not in others:
            yield Message(
                "a title speaks of {unit}, but {series} was read in {own}: give --unit, or "
                "--map 'COLUMN={series}:UNIT'",
                unit=others.pop(),
                series=series,
                own=unit_of(series),
            )


def _other_figure(strand: Strand, titles: Sequence[str]) -> str | None:
    """What says that a euro rate is another currency's, a day's change, or net of tax."""
    own = [strand.label, *strand.remarks]
    for text in (*own, *titles):
        words = words_of(text)
        is_foreign = _FOREIGN.search(words) and not _EURO.search(words)
        if is_foreign or (text in own and is_label(text) and _NOT_THE_LEVEL.search(words)):
            return text
    return None


def _sign_of_averages(
    layout: Layout, strand: Strand, said: Sequence[str], days: Iterable[date]
) -> Message | None:
    key = next(filter(None, map(ecb_key, said)), None)
    frequency = key.split(".")[1] if key else None
    words = [words_of(text) for text in said]
    says_closes = frequency in _DAILY or any(map(_END_OF_PERIOD.search, words))
    if key and frequency in ("W", "M", "Q", "S", "H", "A") and not says_closes:
        return Message("the code {key} is not that of a daily series", key=key)
    for text, plain in zip(said, words, strict=True):
        if is_average_of_days(plain) if says_closes else is_average(plain):
            return Message("the file says {text!r}", text=shown(text))
    if says_closes:
        return None
    period = text_of(strand.dates.cells[0] if layout.is_sdmx else layout.period)
    if _PERIOD.fullmatch(period):
        return Message("{text!r} is a period", text=period)
    if not (months := _one_a_month(days)):
        return None
    for text, plain in zip(said, words, strict=True):
        if _PERIODIC.search(plain):
            return Message("the file says {text!r}", text=shown(text))
    # A source with one figure a month dates it so even on a Sunday. FRED takes the first day.
    is_closed = len(months) >= _FEWEST_MONTHS and not all(map(TARGET.is_business_day, months))
    is_fred = key_of(str(strand.dates.columns)) == "observationdate"
    if is_closed or (is_fred and all(day.day == 1 for day in months)):
        return Message("every date is the first or the last of a month, open or closed")
    return None


def _one_a_month(days: Iterable[date]) -> list[date]:
    """The days, if there are several and each is the first or the last of a month of its own."""
    found = set()
    for day in days:
        if 1 not in (day.day, (day + timedelta(1)).day):
            return []
        found.add(day)
    gaps = {(later - earlier).days // 28 for earlier, later in pairwise(sorted(found))}
    return sorted(found) if gaps and 0 not in gaps else []
