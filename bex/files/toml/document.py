"""TOML files as people save them, checked against a model, with each fault at its line."""

import codecs
import re
import tomllib
from decimal import Decimal, InvalidOperation
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ValidationError

from bex.conventions.errors import InputError, Message, Problem
from bex.files.toml.faults import faults
from bex.files.toml.lines import Key, key_lines

Model = TypeVar("Model", bound=BaseModel)

MAX_BYTES = 2_000_000
_MAX_LINE_CHARACTERS = 10_000
# tomllib is quadratic in the parts of a dotted key, and takes a kilobyte for each table.
_MAX_KEY_PARTS = 16
_MAX_TABLES = 50_000
_MAX_VALUES = 250_000
_MAX_EXPONENT = 100
_MAX_FAULTS = 1000

# An unclosed string runs to its end, so that no text is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z)|"(?:\\[^\n]?|[^"\\\n])*+"?'''
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*""",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{_MAX_KEY_PARTS}}}")
_KEY = re.compile(r"(?:^|[{,])([\w. \t-]++)=|^[ \t]*+(\[[\w.\[ \t-]*+)", re.MULTILINE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HINTS = {
    r"[\u2018\u2019\u201c\u201d]": Message('use straight quotes, as in "text"'),
    r"=\s*[-+]?\d+,\d": Message("write decimals with a point, as in 1.25"),
    r"=\s*\d+[/.-]\d+[/.-]\d": Message("write dates as 2026-03-30"),
    r"=\s*\d+:\d+\s*(#|$)": Message("write times with their seconds, as in 08:30:00"),
    r"=\s*[-+]?[\d.]+\s*%": Message("leave out the percent sign"),
    r'=\s*"[^"]*\\': Message("write / in place of a backslash, or use single quotes"),
    r"=\s*(?!true|false)[A-Za-z]": Message("put text in double quotes; write true or false"),
}


class TomlDocument:
    """Parsed TOML. Floats are `Decimal`, so that no figure passes through binary."""

    def __init__(self, content: str | bytes, name: str) -> None:
        self.name = name
        if len(content) > MAX_BYTES:
            raise self._refusal(Message("a TOML file holds at most {size} bytes", size=MAX_BYTES))
        text = content if isinstance(content, str) else self._decoded(content)
        self.text = re.sub(r"\r+\n?", "\n", text.removeprefix("\ufeff"))
        self.table = self._parsed()

    @classmethod
    def from_path(cls, path: Path) -> Self:
        try:
            with path.open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        except OSError as error:
            message = Message("cannot be read: {reason}", reason=error.strerror)
            raise InputError(Problem(message, str(path))) from None
        return cls(content, str(path))

    def validated(self, model: type[Model], table: dict[str, Any] | None = None) -> Model:
        """The document as a model; `table` stands in for it once defaults are merged in.

        A validator may raise `InputError`; a problem's `column` is then a key under its own.
        """
        table = self.table if table is None else table
        try:
            return model.model_validate(table)
        except ValidationError as error:
            found = [
                self.problem(key, message)
                for details in error.errors(include_url=False)[:_MAX_FAULTS]
                for key, message in faults(details, model, table)
            ]
        # The members of a union each report the same key: the first says enough.
        first: dict[object, Problem] = {}
        for problem in found:
            first.setdefault(problem.column or problem, problem)
        raise InputError(*sorted(first.values(), key=lambda each: each.row or 0))

    def line(self, key: Key) -> int | None:
        """The line of the key, or else of the nearest table around it."""
        around = (key[:length] for length in range(len(key), 0, -1))
        return next((self._lines[each] for each in around if each in self._lines), None)

    def problem(self, key: Key, message: Message) -> Problem:
        """A problem at the key's line. Positions in an array are shown counting from 1."""
        dotted = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in key)
        return Problem(message, self.name, self.line(key), dotted.removeprefix(".") or None)

    @cached_property
    def _lines(self) -> dict[Key, int]:
        return key_lines(self.text)

    def _refusal(self, message: Message, row: int | None = None) -> InputError:
        return InputError(Problem(message, self.name, row))

    def _decoded(self, content: bytes) -> str:
        encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
        if encoding == "utf-8" and b"\0" in content[:2]:
            encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
        try:
            return content.decode(encoding)
        except UnicodeDecodeError as error:
            row = content.count(b"\n", 0, error.start) + 1
            raise self._refusal(Message("this is not UTF-8 text: save it as UTF-8"), row) from None

    def _check_size(self) -> None:
        """Bounds what the parser would build, before it builds any of it."""
        bare = _STRING_OR_COMMENT.sub(lambda text: "s" + "\n" * text[0].count("\n"), self.text)
        if long_key := _LONG_KEY.search(bare):
            message = Message("a dotted key has at most {limit} parts", limit=_MAX_KEY_PARTS)
            raise self._refusal(message, bare.count("\n", 0, long_key.start()) + 1)
        named = sum(key[0].count(".") + bool(key[2]) for key in _KEY.finditer(bare))
        if named + bare.count("{") > _MAX_TABLES:
            raise self._refusal(Message("there are more than {limit} tables", limit=_MAX_TABLES))
        if sum(map(bare.count, "=,[")) > _MAX_VALUES:
            raise self._refusal(Message("there are more than {limit} values", limit=_MAX_VALUES))

    def _parsed(self) -> dict[str, Any]:
        lines = self.text.split("\n")
        for row, line in enumerate(lines, start=1):
            if len(line) > _MAX_LINE_CHARACTERS:
                limit = _MAX_LINE_CHARACTERS
                raise self._refusal(Message("a line holds at most {n} characters", n=limit), row)
        self._check_size()
        try:
            return tomllib.loads(self.text, parse_float=_exact)
        except tomllib.TOMLDecodeError as error:
            reason, _, place = str(error).rpartition(" (at ")
            row = int(at[1]) if (at := re.match(r"line (\d+)", place)) else len(lines)
            raise self._refusal(_syntax_fault(reason, lines[row - 1]), row) from None
        except (ValueError, InvalidOperation):
            raise self._refusal(Message("a number is too large or too small")) from None
        except RecursionError:
            raise self._refusal(Message("lists or tables are nested too deeply")) from None


def read_toml(path: Path, model: type[Model]) -> Model:
    return TomlDocument.from_path(path).validated(model)


def _exact(text: str) -> Decimal:
    number = Decimal(text)
    if abs(number.adjusted()) > _MAX_EXPONENT:
        raise ValueError(text)
    return number


def _syntax_fault(reason: str, line: str) -> Message:
    if "overwrite" in reason or "twice" in reason:
        return Message("this key or table is given twice")
    for pattern, hint in _HINTS.items():
        if re.search(pattern, line):
            return Message("this is not valid TOML: {reason}", reason=hint)
    return Message("this is not valid TOML: {reason}", reason=reason[:1].lower() + reason[1:])
