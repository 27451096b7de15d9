"""Errors kept by bond, so that one bond's missing data does not stop the others."""

from collections.abc import Iterable, Sequence
from typing import TypeVar, cast

from bex.conventions.errors import BexError, InputError, Message, MissingMarketData
from bex.instruments.bond import Bond

Error = TypeVar("Error", bound=BexError)


def naming(bond: Bond, error: Error) -> Error:
    """The same error, with the bond's ISIN in front."""
    return type(error)(Message("{isin}: {cause}", isin=bond.isin, cause=error.message))


def cause_of(named: Error) -> Error:
    """The error without the ISIN that `naming` put in front."""
    return type(named)(cast(Message, named.message.values["cause"]))


def raise_together(errors: Sequence[BexError]) -> None:
    if errors:
        all_missing = all(isinstance(error, MissingMarketData) for error in errors)
        kind = MissingMarketData if all_missing else InputError
        raise kind(*(problem for error in errors for problem in error.problems))


class Failures(dict[int, BexError]):
    """The first error of each bond, by its position in the list."""

    def __init__(self, bonds: Sequence[Bond]) -> None:
        super().__init__()
        self._bonds = bonds

    def add(self, positions: Iterable[int], error: BexError) -> None:
        for position in map(int, positions):
            if position not in self:
                self[position] = naming(self._bonds[position], error)

    def raise_any(self) -> None:
        """Raises one error that holds every bond's problem, in list order, if there is any."""
        raise_together([self[position] for position in sorted(self)])
