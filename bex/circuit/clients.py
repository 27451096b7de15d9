"""The bank's clients, and which of them may trade."""

from dataclasses import dataclass
from enum import StrEnum


class Category(StrEnum):
    RETAIL = "retail"
    PROFESSIONAL = "professional"
    ELIGIBLE_COUNTERPARTY = "eligible_counterparty"


@dataclass(frozen=True, slots=True)
class Client:
    """A person or firm that holds the bank's bonds, or may buy them."""

    code: str
    name: str
    branch: str
    category: Category = Category.RETAIL
    iban: str | None = None  # the reference account, which trades settle against
    admitted: bool = False  # the bank's decision on a client who is not retail
    tax_exempt: bool = False  # is paid gross: no substitute tax is withheld
    block_reason: str | None = None  # a death or a seizure, in treasury's words

    @property
    def is_eligible(self) -> bool:
        return self.category is Category.RETAIL or self.admitted

    @property
    def may_trade(self) -> bool:
        return self.is_eligible and not self.block_reason
