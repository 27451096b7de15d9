"""The rows of a text file, whatever its encoding and separator."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from bex.conventions.errors import Message
from bex.files.source import Source
from bex.files.tabular.cells import Row, tidy
from bex.files.tabular.encodings import text_in
from bex.files.tabular.other_formats import refuse_other_bytes, refuse_other_text

_SEPARATORS = "\t;,|"  # a tie goes to the earlier, since the later also occur inside cells
_SEPARATOR_HINT = re.compile(r'"?sep=([\t;,|])"?[\t;,|]*\s*', re.I)
_SPACED_OUT = re.compile(r"\S {2,}\S|\d [-\w]*\d|[A-Z0-9]{24}")
_GAP = re.compile(r"\S {2,}\S")
_SAMPLE_LINES = 200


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
        refuse_other_bytes(source)
        text = text_in(source, encoding)
        self._utf8 = text.encode(errors="replace")  # a StringIO would take four bytes a character
        refuse_other_text(source, text)
        source.check_extent(rows=max(text.count("\n"), text.count("\r")) - 1)
        sample = list(islice(filter(str.strip, self._lines()), _SAMPLE_LINES))
        hint = _SEPARATOR_HINT.fullmatch(sample[0]) if sample else None
        self.separator = (
            hint[1]
            if hint
            else max(_SEPARATORS, key=lambda separator: _separator_score(sample, separator))
        )
        source.check_extent(cells=text.count(self.separator))
        self._sample = sample

    @property
    def is_spaced_out(self) -> bool:
        """Whether most lines have spaces or positions for columns, in place of a separator."""
        # A decimal comma is no separator.
        lines = [re.sub(r"(?<=\d),(?=\d)", "", line.strip()) for line in self._sample]
        whole = [line for line in lines if self.separator not in line]
        if lines and lines[0] in whole and all(_GAP.search(line) for line in lines):
            return True  # what looks like a separator is a comma in a name
        return sum(bool(_SPACED_OUT.search(line)) for line in whole) * 2 > len(lines)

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
