"""How a change that takes two people is declared."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self, dataclass_transform

from pydantic import TypeAdapter

from bex.conventions.errors import Message
from bex.services.kernel.bank import View, Work


class Grounds(NamedTuple):
    """Why an operation is made. The command line and the inbox need no proposal."""

    reason: str
    proposed_by: str
    proposal_id: int | None = None


@dataclass_transform(frozen_default=True)
class Operation(ABC):
    """A change that a person can only propose. Each kind is listed in `kinds.py`.

    A subclass becomes a frozen dataclass, whose fields are the proposal's payload. That is a stored
    format: add a field with a default, and never rename or remove one.
    """

    KIND: ClassVar[str]
    ALWAYS_TAKES_TWO: ClassVar[bool]  # if not, the bank's setting decides

    def __init_subclass__(cls, *, kind: str, always_takes_two: bool = True) -> None:
        dataclass(frozen=True)(cls)
        cls.KIND, cls.ALWAYS_TAKES_TWO = kind, always_takes_two

    @property
    @abstractmethod
    def title(self) -> Message:
        """The change in a few words."""

    def details(self, view: View) -> Iterable[Message]:
        """What else the approver must know, as the bank stands now."""
        return ()

    @abstractmethod
    def check(self, view: View) -> None:
        """Raises if the change cannot be made now. It runs when proposed, and when approved."""

    @abstractmethod
    def apply(self, work: Work, grounds: Grounds) -> None:
        """Makes the change, which `check` has just passed."""

    def to_payload(self) -> dict[str, Any]:
        payload: dict[str, Any] = _adapter(self.__class__).dump_python(self, mode="json")
        return payload

    @classmethod
    def from_payload(cls, payload: Mapping[str, Any]) -> Self:
        operation: Self = _adapter(cls).validate_python(payload)
        return operation


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
