"""Lets a simulated run that is not kept answer some of the store's functions from memory.

The use cases are not told. They call the same functions, and so there is one copy of each rule.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from inspect import unwrap
from typing import Any, Concatenate, ParamSpec, TypeVar

from sqlalchemy import Connection, event

_P = ParamSpec("_P")
_R = TypeVar("_R")

_KEY = "bex_stand_ins"  # kept on the engine, which is far quicker to reach than `Connection.info`


def replaceable(
    function: Callable[Concatenate[Connection, _P], _R],
) -> Callable[Concatenate[Connection, _P], _R]:
    """Marks a function of the store for which a database may have a stand-in."""

    @wraps(function)
    def call(connection: Connection, /, *arguments: _P.args, **options: _P.kwargs) -> _R:
        stand_ins = vars(connection.engine).get(_KEY)
        chosen = stand_ins.get(call, function) if stand_ins else function
        return chosen(connection, *arguments, **options)

    return call


class StandIns:
    """Those of one database in memory, which has a single connection and no other writer."""

    def __init__(self, connection: Connection) -> None:
        driver = connection.connection.driver_connection
        assert isinstance(driver, sqlite3.Connection)
        self._driver = driver
        self._rows_changed = driver.total_changes
        self._answers: dict[object, Any] = {}
        self._by_function: dict[object, object] = {}
        vars(connection.engine)[_KEY] = self._by_function
        event.listen(connection.engine, "rollback", lambda _: self._answers.clear())

    def replace(self, function: Callable[_P, _R], stand_in: Callable[_P, _R]) -> None:
        assert hasattr(function, "__wrapped__"), f"{function} is not replaceable"
        self._by_function[function] = stand_in

    def remembering(self, query: Callable[_P, _R]) -> Callable[_P, _R]:
        """The same query, which is run again only after some row of the database has changed."""
        stored: Any = unwrap(query)

        def answer(*arguments: _P.args, **options: _P.kwargs) -> _R:
            if self._driver.total_changes != self._rows_changed:
                self._forget()
            key = (query, *arguments[1:], *options.items())
            if key not in self._answers:
                self._answers[key] = stored(*arguments, **options)
            found: _R = self._answers[key]
            return found

        return answer

    @contextmanager
    def harmless_writes(self) -> Iterator[None]:
        """For writes that the remembered answers already allow for."""
        before = self._driver.total_changes
        yield
        self._rows_changed += self._driver.total_changes - before

    def _forget(self) -> None:
        self._answers.clear()
        self._rows_changed = self._driver.total_changes
