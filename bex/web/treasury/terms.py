"""A listing from the fields of a form, or of an API request."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import partial
from typing import Any

from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import checked_isin
from bex.conventions.ratings import checked_rating
from bex.files.tabular.dates import date_in
from bex.files.tabular.numbers import parse_typed_number
from bex.files.tabular.options import DateOrder
from bex.instruments.bond import Bond
from bex.instruments.listing import AMOUNTS, Listing
from bex.instruments.records import TERMS, Term
from bex.instruments.terms import Repayment
from bex.services.kernel.text import NAME_LENGTH, checked_text
from bex.web.page import Page

_TEXTS: dict[str, Callable[[str], str]] = {
    "isin": checked_isin,
    "description": lambda text: checked_text(text, "description", NAME_LENGTH),
    "issuer": lambda text: checked_text(text, "issuer", NAME_LENGTH),
    "rating": checked_rating,
    "parent_rating": checked_rating,
}


def listing_of(fields: Mapping[str, Any]) -> Listing:
    """A listing from values that already have the right types, by the terms' names."""
    texts = _read_all(
        {name: partial(_TEXTS[name], fields[name]) for name in _TEXTS & fields.keys()}
    )
    terms = {**fields, **texts}
    amounts = {name: terms.pop(name) for name in AMOUNTS if name in terms}
    return Listing(Bond(**terms), **amounts, states_method="method" in terms)


def typed_listing(page: Page) -> Listing:
    typed = page.typed
    terms = {
        name: partial(_typed_term, page, term)
        for name, term in TERMS.items()
        if typed.has(name) or term.is_required
    }
    amounts = {
        name: partial(typed.nominal, name)
        for name in AMOUNTS
        if typed.has(name) or name == "amount_issued"
    }
    return listing_of(_read_all(terms | amounts))


def _typed_term(page: Page, term: Term) -> object:
    typed = page.typed
    if term.is_list:
        text = typed.text(term.name).rstrip("|; ")
        items = [item.strip() for item in re.split("[|;]", text)] if text else []
        if not all(items):  # skipping it would move every later step to an earlier coupon
            raise InputError(Message("The list has a gap: write a value in each place"))
        return tuple(_ITEM_READERS[term.item_type](item, page.language.code) for item in items)
    if issubclass(term.item_type, StrEnum):
        return typed.choice(term.name, term.item_type)
    readers: dict[type, Callable[[str], object]] = {
        str: typed.text,
        date: typed.day,
        Decimal: typed.decimal,
        int: typed.nominal,
        bool: typed.has,
    }
    return readers[term.item_type](term.name)


def _repayment(text: str, language: str) -> Repayment:
    day, colon, share = text.partition(":")
    if not colon:
        raise InputError(Message("Write each repayment as date: percent, such as 01/03/2029: 50"))
    share_pct = parse_typed_number(share, language)
    return Repayment(date_in(day.strip(), DateOrder.DAY_FIRST), share_pct)


_ITEM_READERS: dict[type, Callable[[str, str], object]] = {
    Decimal: parse_typed_number,
    date: lambda text, _: date_in(text, DateOrder.DAY_FIRST),
    Repayment: _repayment,
}


def _read_all(readers: Mapping[str, Callable[[], object]]) -> dict[str, object]:
    """Each reader's value. One error lists every fault, each at its field."""
    values, problems = {}, []
    for name, read in readers.items():
        try:
            values[name] = read()
        except InputError as error:
            problems.append(Problem(error.message, column=name))
    InputError.raise_any(problems)
    return values
