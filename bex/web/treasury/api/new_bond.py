"""The requests that list a bond and correct one. Their fields come from the one list of terms."""

from datetime import date
from decimal import Decimal
from types import GenericAlias
from typing import Any

from pydantic import Field, StrictBool, create_model

from bex.conventions.errors import InputError, Message, Problem
from bex.instruments.listing import AMOUNTS, Listing
from bex.instruments.records import TERMS, Term
from bex.instruments.terms import Repayment
from bex.web.schemas import Body
from bex.web.treasury.api.documents import Figure, Whole
from bex.web.treasury.terms import listing_of


class EarlyRepayment(Body):
    date: date
    nominal_pct: Figure


_JSON_TYPES: dict[type, Any] = {
    Decimal: Figure,
    int: Whole,
    bool: StrictBool,
    Repayment: EarlyRepayment,
}


def _can_step(term: Term) -> bool:
    """Such a term is one figure, or a list of them."""
    return term.is_list and term.item_type is Decimal


def _field(term: Term) -> tuple[Any, object]:
    """The term's type in a request, and its default."""
    item = _JSON_TYPES.get(term.item_type, term.item_type)
    given = GenericAlias(tuple, (item, ...)) if term.is_list else item
    if _can_step(term):
        given = item | given
    return (given, ...) if term.is_required else (given | None, None)


_STEPPING = {name for name, term in TERMS.items() if _can_step(term)}
_FIELDS: dict[str, Any] = {name: _field(term) for name, term in TERMS.items()}
_Terms: Any = create_model("Terms", __base__=Body, **_FIELDS)
_OPTIONAL: dict[str, Any] = {name: (given | None, None) for name, (given, _) in _FIELDS.items()}
_SomeTerms: Any = create_model("SomeTerms", __base__=Body, **_OPTIONAL)
_CONFIRM = "Accept a value or a rate that looks like a slip"


def _typed_terms(given: dict[str, Any]) -> dict[str, Any]:
    """Turns a request's values into those of a bond."""
    given |= {n: (v,) for n, v in given.items() if isinstance(v, Decimal) and n in _STEPPING}
    if early := given.get("amortisation"):
        given["amortisation"] = tuple(
            Repayment(each["date"], each["nominal_pct"]) for each in early
        )
    return given


class NewBond(_Terms):
    """The columns of a bonds file. What is left out takes the same default as there."""

    amount_issued: Whole
    inventory: Whole | None = None
    min_lot: Whole | None = None
    for_retail: StrictBool = True
    confirm: StrictBool = Field(False, description=_CONFIRM)

    def listing(self) -> Listing:
        given = self.model_dump(exclude={"for_retail", "confirm"}, exclude_none=True)
        return listing_of(_typed_terms(given))


class CorrectedTerms(_SomeTerms):
    """The columns of a bonds file that change. What is left out stays as it is."""

    amount_issued: Whole | None = None
    inventory: Whole | None = None
    min_lot: Whole | None = None
    reason: str
    for_retail: StrictBool = True
    confirm: StrictBool = Field(False, description=_CONFIRM)
    dry_run: StrictBool = False

    def applied_to(self, listed: Listing) -> Listing:
        fields = {name: getattr(listed.bond, name) for name in TERMS}
        fields |= {name: getattr(listed, name) for name in AMOUNTS}
        fields |= _typed_terms(self.model_dump(include=set(fields), exclude_unset=True))
        needed = (*AMOUNTS, *(name for name, term in TERMS.items() if term.is_required))
        cleared = (name for name in needed if fields[name] is None)
        InputError.raise_any(Problem(Message("is required"), column=name) for name in cleared)
        return listing_of({name: v for name, v in fields.items() if v is not None and v != ""})
