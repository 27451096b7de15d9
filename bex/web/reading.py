"""The reading options in a form, for every page that takes a file."""

from enum import StrEnum
from typing import Any

from bex.files.tabular.options import OPTIONS, Option, ReadOptions
from bex.web.forms import Typed


def typed_options(typed: Typed) -> ReadOptions:
    """The options that a form gives. One that repeats has a line for each value."""
    given = (option for option in OPTIONS if typed.has(option.flag.name))
    return ReadOptions(**{option.field: _typed_value(typed, option) for option in given})


def form_fields(options: ReadOptions) -> dict[str, str]:
    """The fields from which `typed_options` reads those options again."""
    return {
        option.flag.name: "\n".join(value) if option.repeats else str(value)
        for option in OPTIONS
        if (value := getattr(options, option.field))
    }


def _typed_value(typed: Typed, option: Option) -> Any:
    name = option.flag.name
    if option.repeats:
        return tuple(filter(None, map(str.strip, typed.text(name).splitlines())))
    if issubclass(option.item_type, StrEnum):
        return typed.choice(name, option.item_type)
    return typed.text(name)
