"""The reading options as a TOML file or a query spells them: by the names of their flags."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict

from bex.files.tabular.options import DateOrder, DecimalSign, FileUnit, ReadOptions


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


class WrittenOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    map: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    unit: FileUnit | None = None
    date_order: DateOrder | None = None
    decimal: DecimalSign | None = None
    encoding: str | None = None
    sheet: str | None = None

    @property
    def options(self) -> ReadOptions:
        return ReadOptions(
            self.date_order, self.decimal, self.encoding, self.sheet, self.map, self.unit
        )
