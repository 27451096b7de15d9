"""The request that lists a bond. Its fields are made from the one list of terms."""

from datetime import date
from decimal import Decimal
from types import GenericAlias
from typing import Any

from pydantic import StrictBool, create_model

from bex.instruments.listing import Listing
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


class NewBond(_Terms):
    """The columns of a bonds file. What is left out takes the same default as there."""

    amount_issued: Whole
    inventory: Whole | None = None
    min_lot: Whole | None = None
    for_retail: StrictBool = True

    def listing(self) -> Listing:
        given = self.model_dump(exclude={"for_retail"}, exclude_none=True)
        given |= {n: (v,) for n, v in given.items() if isinstance(v, Decimal) and n in _STEPPING}
        early = given.pop("amortisation", ())
        repayments = tuple(Repayment(each["date"], each["nominal_pct"]) for each in early)
        return listing_of(given | {"amortisation": repayments})
