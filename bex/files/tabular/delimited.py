"""The rows of a text file, whatever its encoding and separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from bex.conventions.errors import Message
from bex.files.source import Source
from bex.files.tabular.cells import Row, tidy

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it begins with
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# UTF-8's accents, euro sign and punctuation; or a whole word of high bytes, as in other scripts.
_NOT_WINDOWS_1252 = re.compile(
    rb"\xc3[\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]|[\x80-\x9f\xa1-\xff]{4}"
)
_NOT_A_TABLE = re.compile(r"\s*(%PDF|<\?xml|<!doctype|<html|<table)|[^\n]*[\x01-\x08]", re.I)
_SEPARATORS = "\t;,"  # a tie goes to the earlier, since commas also occur inside numbers
_SEPARATOR_HINT = re.compile(r'"?sep=([\t;,|])"?[\t;,]*\s*', re.I)
_SAMPLE_LINES = 200


def _guessed_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 3:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        if not _NOT_WINDOWS_1252.search(content):
            return "cp1252"
    return "utf-8"


def _decoded(source: Source, encoding: str) -> str:
    try:
        return source.content.decode(encoding)
    except UnicodeDecodeError as error:
        message = Message(
            "this is not {encoding} text: save the file as CSV UTF-8 or xlsx, or give --encoding",
            encoding=encoding.removesuffix("-sig").upper(),
        )
        raise source.error(message, source.content.count(b"\n", 0, error.start) + 1) from None
    except (LookupError, ValueError):
        raise source.error(
            Message("{encoding!r} is not an encoding such as utf-8 or cp1252", encoding=encoding)
        ) from None


def _separator_score(lines: list[str], separator: str) -> int:
    """How well a separator fits. A wrong one leaves lines whole, or others inside the cells."""
    score = 0
    for line in lines:
        cells = re.sub(r'"[^"]*"', "x", line).split(separator)
        if len(cells) > 1:
            score += min(3, sum(not re.search("[;\t]", cell.strip()) for cell in cells))
    return score


class _Tidied(dict[str, str]):
    """A cache of tidied text, so that equal cells are tidied once and share one string."""

    def __missing__(self, text: str) -> str:
        self[text] = tidied = tidy(text)
        return tidied


class DelimitedFile:
    """A CSV or TSV file, decoded, with its separator worked out."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self._source = source
        text = _decoded(source, encoding or _guessed_encoding(source.content))
        self._utf8 = text.encode(errors="replace")  # a StringIO would take four bytes a character
        if _NOT_A_TABLE.match(text[:1000]):
            raise source.error(Message("this is not a CSV, TSV, xlsx or xls file"))
        source.check_extent(rows=max(text.count("\n"), text.count("\r")) - 1)
        sample = list(islice(filter(str.strip, self._lines()), _SAMPLE_LINES))
        hint = _SEPARATOR_HINT.fullmatch(sample[0]) if sample else None
        self.separator = (
            hint[1]
            if hint
            else max(_SEPARATORS, key=lambda separator: _separator_score(sample, separator))
        )
        source.check_extent(cells=text.count(self.separator))

    def _lines(self) -> Iterable[str]:
        return io.TextIOWrapper(io.BytesIO(self._utf8), "utf-8-sig")

    def __iter__(self) -> Iterator[tuple[int, Row]]:
        """Each row with the line that it starts on."""
        space_after_quote = re.compile(rf'" +(?=[{self.separator}\n]|$)')
        lines = (
            space_after_quote.sub('"', line) if '" ' in line else line for line in self._lines()
        )
        # Strict, or a quote that is never closed would swallow the rows below it.
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        tidied = _Tidied().__getitem__
        line = 1
        try:
            for cells in reader:
                yield line, tuple(map(tidied, cells))
                line = reader.line_num + 1
        except csv.Error:
            raise self._source.error(
                Message("a quotation mark is out of place or never closed, or a cell is too long"),
                line,
            ) from None
