"""The rulebooks that a study puts side by side."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import InputError, Message, Problem
from bex.files.toml.document import TomlDocument

_BETWEEN_VALUES = re.compile(r",(?![^\[]*\])")  # not the commas within [1, 2]


class Variant(NamedTuple):
    """One column of a study: a rulebook, and the label that it is shown under."""

    label: str | Message
    rules: Rulebook

    @property
    def name(self) -> Message:
        return Message("{code}", code=self.label)


def variants_of(rulebooks: Sequence[Rulebook], sweep: str | None) -> list[Variant]:
    """Labels each rulebook, and makes a copy of it for each value of the sweep.

    `sweep` is `KEY=VALUE,VALUE,...`, with a rulebook's dotted key and values as in TOML.
    """
    seen = Counter[str]()
    named = []
    for rules in rulebooks:  # an edited copy of a preset often keeps its name
        seen[rules.name] += 1
        label = rules.name if seen[rules.name] == 1 else f"{rules.name} ({seen[rules.name]})"
        named.append(Variant(label, rules))
    if sweep is None:
        return named
    key, _, listed = (part.strip() for part in sweep.partition("="))
    values = list(dict.fromkeys(value.strip() for value in _BETWEEN_VALUES.split(listed)))
    if not (key and all(values)):
        raise InputError(Message("write --sweep as in spreads.normal_bp=25,50,100"))
    setting = key.rpartition(".")[2]
    return [
        Variant(
            f"{label} {setting}={value}" if len(named) > 1 else f"{setting}={value}",
            _swept(rules, key, value),
        )
        for (label, rules), value in product(named, values)
    ]


def _swept(rules: Rulebook, key: str, text: str) -> Rulebook:
    place = f"--sweep {key}={text}"
    try:
        value = TomlDocument(f"value = {text}", place).table["value"]
    except InputError:
        value = text  # a word needs no quotes here
    table = rules.model_dump(exclude_unset=True)
    *path, last = key.split(".")
    inner: Any = table
    try:
        for step in path:
            if isinstance(inner, dict):
                inner = inner.setdefault(step, {})
            else:
                inner = dict(enumerate(inner, start=1))[int(step)]
        inner[last] = value
    except (KeyError, TypeError, ValueError):
        raise InputError(Problem(Message("a rulebook has no such setting"), place)) from None
    return TomlDocument("", place).validated(Rulebook, table)
