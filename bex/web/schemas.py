"""What the JSON API's documents share."""

from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, ConfigDict, PlainSerializer, WithJsonSchema

# Pydantic would write a decimal such as 1E+2 as it is.
Exact = Annotated[
    Decimal,
    PlainSerializer(lambda value: f"{value:f}", return_type=str),
    WithJsonSchema({"type": "string", "format": "decimal"}, mode="serialization"),
]


class Body(BaseModel):
    """A request. A misspelt field is refused, not ignored."""

    model_config = ConfigDict(extra="forbid")


class Document(BaseModel):
    """A response. `model_validate` reads its fields from any object that has them."""

    model_config = ConfigDict(from_attributes=True)


class Fault(Document):
    message: str
    field: str | None = None
    file: str | None = None
    row: int | None = None


class Error(Document):
    reason: str
    message: str
    problems: list[Fault]
