"""How an event is declared."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, dataclass_transform

DECLARED: dict[str, type["Event"]] = {}


def in_subject() -> Any:
    """Marks a field that is stored in the entry's subject, and not in its payload."""
    return field(metadata={"in_subject": True})


def whole_payload(*, without: frozenset[str] = frozenset()) -> Any:
    """Marks an event's only field as a record of the circuit, whose own fields are the payload."""
    return field(metadata={"whole_payload": without})


@dataclass_transform(frozen_default=True, field_specifiers=(field, in_subject, whole_payload))
class Event:
    """Something that happened to the bank. Its fields, in order, are the entry's payload.

    A subclass becomes a frozen dataclass. One that names no `kind` only lends its fields to others.

    Reference data is what a process keeps in memory between transactions, apart from the effects
    of its own orders: rules, bonds, prices, the market state and the bank's positions. An event
    that changes any of it must say so, or the next trade is made from a stale copy.
    """

    KIND: ClassVar[str]
    SUBJECT: ClassVar[str]  # a template over the fields, such as `bond:{isin}`
    CHANGES_REFERENCE_DATA: ClassVar[bool]

    def __init_subclass__(
        cls,
        *,
        kind: str | None = None,
        subject: str | None = None,
        changes_reference_data: bool | None = None,
    ) -> None:
        dataclass(frozen=True)(cls)
        if subject is not None:
            cls.SUBJECT = subject
        if changes_reference_data is not None:
            cls.CHANGES_REFERENCE_DATA = changes_reference_data
        if kind is None:
            return
        if not (hasattr(cls, "SUBJECT") and hasattr(cls, "CHANGES_REFERENCE_DATA")):
            raise TypeError(f"{kind} must state its subject, and whether it changes reference data")
        if kind in DECLARED:
            raise TypeError(f"{kind} is declared twice")
        cls.KIND, DECLARED[kind] = kind, cls

    @classmethod
    def about(cls, key: object) -> str:
        """The subject under which this type's entries about that bond, client or order are kept."""
        return f"{cls.SUBJECT.partition('{')[0]}{key}"

    @property
    def subject(self) -> str:
        return self.SUBJECT.format_map(vars(self))
