"""The reading options as a TOML file or a query spells them: by the names of their flags."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, create_model

from bex.files.tabular.options import OPTIONS, Option, ReadOptions


def _listed(value: object) -> object:
    """Entries may also come as one text, or as a table: `set = {kind = "fixed"}`."""
    if isinstance(value, dict):
        return [f"{column}={each}" for column, each in value.items()]
    return [value] if isinstance(value, str) else value


def _field(option: Option) -> tuple[Any, Any]:
    if option.repeats:
        repeated = Annotated[tuple[str, ...], BeforeValidator(_listed)]
        return repeated, Field((), description=option.flag.help)
    return option.item_type | None, Field(None, description=option.flag.help)


_FIELDS: dict[str, Any] = {option.flag.name: _field(option) for option in OPTIONS}
_Flags: Any = create_model("Flags", __config__=ConfigDict(extra="forbid", frozen=True), **_FIELDS)


class WrittenOptions(_Flags):
    """The base of any model that takes the reading options beside keys of its own."""

    @property
    def options(self) -> ReadOptions:
        return ReadOptions(**{each.field: getattr(self, each.flag.name) for each in OPTIONS})
