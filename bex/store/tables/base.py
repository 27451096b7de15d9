"""What all tables share."""

from typing import Any

from sqlalchemy import Column, ForeignKey, MetaData
from sqlalchemy.types import TypeEngine

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)

# As a table's `info`: triggers refuse every update and delete.
APPEND_ONLY = {"append_only": True}

_Type = TypeEngine[Any] | type[TypeEngine[Any]]


def required(name: str, kind: _Type, references: str | None = None) -> Column[Any]:
    return Column(name, kind, *([ForeignKey(references)] if references else []), nullable=False)


def optional(name: str, kind: _Type, references: str | None = None) -> Column[Any]:
    return Column(name, kind, *([ForeignKey(references)] if references else []), nullable=True)


def key(name: str, kind: _Type, references: str | None = None) -> Column[Any]:
    """Part of a primary key whose value the caller gives."""
    foreign = [ForeignKey(references)] if references else []
    return Column(name, kind, *foreign, primary_key=True, autoincrement=False)
