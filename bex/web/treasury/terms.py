"""A listing from the fields of a form, or of an API request."""

import re
from collections.abc import Callable, Mapping
from enum import StrEnum
from functools import partial
from typing import Any

from bex.conventions.day_counts import DayCount
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import checked_isin
from bex.conventions.ratings import checked_rating
from bex.files.tabular.dates import date_in
from bex.files.tabular.numbers import parse_typed_number
from bex.files.tabular.options import DateOrder
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.terms import (
    Accrual,
    IndexFixing,
    Kind,
    Method,
    PaymentConvention,
    Repayment,
    Seniority,
)
from bex.services.kernel.text import NAME_LENGTH, checked_text
from bex.web.page import Page

_REQUIRED = ("isin", "kind", "issue_date", "maturity_date", "amount_issued")
_AMOUNTS = ("amount_issued", "inventory", "min_lot")
_TEXTS: dict[str, Callable[[str], str]] = {
    "isin": checked_isin,
    "description": lambda text: checked_text(text, "description", NAME_LENGTH),
    "rating": checked_rating,
    "parent_rating": checked_rating,
}
_CHOICES: dict[str, type[StrEnum]] = {
    "kind": Kind,
    "day_count": DayCount,
    "accrual": Accrual,
    "payment_convention": PaymentConvention,
    "index_fixing": IndexFixing,
    "method": Method,
    "seniority": Seniority,
}
_DAYS = ("issue_date", "maturity_date", "first_coupon_date", "last_coupon_date", "first_call_date")
_DECIMALS = ("margin_pct", "gearing_pct", "issue_price", "issue_costs_pct", "spread_pct")


def listing_of(fields: Mapping[str, Any]) -> Listing:
    """From values of the right types, by the names of a bonds file's columns."""
    texts = _read_all(
        {name: partial(_TEXTS[name], fields[name]) for name in _TEXTS & fields.keys()}
    )
    terms = {**fields, **texts}
    amounts = {name: terms.pop(name) for name in _AMOUNTS if name in terms}
    return Listing(Bond(**terms), **amounts)


def typed_listing(page: Page) -> Listing:
    typed, language = page.typed, page.language.code

    def items(name: str) -> list[str]:
        return [item.strip() for item in re.split("[|;]", typed.text(name)) if item.strip()]

    readers: dict[str, Callable[[str], object]] = {
        **dict.fromkeys((*_TEXTS, "index"), typed.text),
        **{name: partial(typed.choice, choices=kind) for name, kind in _CHOICES.items()},
        **dict.fromkeys(_DAYS, typed.day),
        **dict.fromkeys(_DECIMALS, typed.decimal),
        **dict.fromkeys((*_AMOUNTS, "frequency_months", "unrated_class"), typed.nominal),
        "end_of_month": typed.has,
        "coupon_pct": lambda name: tuple(parse_typed_number(t, language) for t in items(name)),
        "amortisation": lambda name: tuple(_repayment(text, language) for text in items(name)),
    }
    given = {
        name: partial(read, name)
        for name, read in readers.items()
        if typed.has(name) or name in _REQUIRED
    }
    return listing_of(_read_all(given))


def _repayment(text: str, language: str) -> Repayment:
    day, colon, share = text.partition(":")
    if not colon:
        raise InputError(Message("Write each repayment as date: percent, such as 01/03/2029: 50"))
    share_pct = parse_typed_number(share, language)
    return Repayment(date_in(day.strip(), DateOrder.DAY_FIRST), share_pct)


def _read_all(readers: Mapping[str, Callable[[], object]]) -> dict[str, object]:
    """Raises once, with each fault at its field."""
    values, problems = {}, []
    for name, read in readers.items():
        try:
            values[name] = read()
        except InputError as error:
            problems.append(Problem(error.message, column=name))
    InputError.raise_any(problems)
    return values
