"""The line on which each key of a TOML text stands, which `tomllib` does not keep."""

import re
import tomllib
from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

Key = tuple[str | int, ...]

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\])*"'''
    r"""|'''.*?'{3,5}|'[^']*'|#[^\n]*|[][{}=,\n]|[^][{}=,\s#"']+""",
    re.DOTALL,
)


class _Token(NamedTuple):
    text: str
    line: int


def key_lines(text: str) -> dict[Key, int]:
    """Every table, key and array element of a text that `tomllib` has accepted."""
    return _Scanner(text).scan()


def _tokens(text: str) -> Iterator[_Token]:
    line = 1
    for token in _TOKEN.findall(text + "\n"):
        if not token.startswith("#"):
            yield _Token(token, line)
        line += token.count("\n")


class _Scanner:
    def __init__(self, text: str) -> None:
        self._tokens = deque(_tokens(text))
        self._lines: dict[Key, int] = {}
        self._array_lengths: Counter[Key] = Counter()

    def scan(self) -> dict[Key, int]:
        table: Key = ()
        while self._tokens:
            if self._skip("["):
                table = self._header()
            elif not self._skip("\n", "]"):
                self._pair(table)
        return self._lines

    def _skip(self, *texts: str) -> bool:
        if found := self._tokens[0].text in texts:
            self._tokens.popleft()
        return found

    def _names(self, until: str) -> list[str]:
        written = ""
        while not self._skip(until):
            written += self._tokens.popleft().text
        names, level = [], tomllib.loads(f"{written} = 0")
        while level:
            name, level = level.popitem()
            names.append(name)
        return names

    def _note(self, key: Key, line: int) -> None:
        for length in range(1, len(key) + 1):
            self._lines.setdefault(key[:length], line)

    def _header(self) -> Key:
        line, is_array = self._tokens[0].line, self._skip("[")
        names = self._names(until="]")
        key: Key = ()
        for depth, name in enumerate(names, start=1):
            key += (name,)
            if is_array and depth == len(names):
                self._array_lengths[key] += 1
            if key in self._array_lengths:
                key += (self._array_lengths[key] - 1,)
        self._note(key, line)
        return key

    def _pair(self, table: Key) -> None:
        self._value((*table, *self._names(until="=")))

    def _value(self, key: Key) -> None:
        self._note(key, self._tokens[0].line)
        if self._skip("{"):
            while not self._skip("}"):
                if not self._skip(",", "\n"):
                    self._pair(key)
        elif self._skip("["):
            position = 0
            while not self._skip("]"):
                if not self._skip(",", "\n"):
                    self._value((*key, position))
                    position += 1
        else:
            while self._tokens[0].text not in (",", "]", "}", "\n"):
                self._tokens.popleft()
