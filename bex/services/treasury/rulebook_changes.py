"""What a proposed rulebook would change, setting by setting: what its approver signs for."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from pydantic import BaseModel

from bex.circuit.rulebook import Rulebook
from bex.store.rulebooks import RulebookVersion, in_force


class Change(NamedTuple):
    """One setting's two values, spelt as in TOML. None is a setting that is absent."""

    setting: str
    before: str | None
    after: str | None


def changes_of(
    rules: Rulebook, effective_date: date, versions: list[RulebookVersion]
) -> list[Change]:
    """The differences from the version that those rules would replace on that date."""
    return changes_between(in_force(versions, effective_date).rules, rules)


def changes_between(replaced: Rulebook, rules: Rulebook) -> list[Change]:
    before, after = dict(_settings("", replaced)), dict(_settings("", rules))
    return [
        Change(key, before.get(key), after.get(key))
        for key in before | after
        if before.get(key) != after.get(key)
    ]


def _settings(key: str, value: object) -> Iterator[tuple[str, str]]:
    match value:
        case BaseModel():
            for name in type(value).model_fields:
                yield from _settings(f"{key}.{name}".lstrip("."), getattr(value, name))
        case (BaseModel(), *_) if isinstance(value, tuple):
            for number, item in enumerate(value, 1):
                yield from _settings(f"{key}[{number}]", item)
        case tuple() if value:
            yield key, ", ".join(map(str, value))
        case bool():
            yield key, str(value).lower()
        case Decimal():
            yield key, f"{value.normalize():f}"
        case _ if value not in (None, ()):
            yield key, str(value)
