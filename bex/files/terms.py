"""TOML files that hold the terms of structured and callable bonds, warrants and swaps."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.conventions.money import MAX_NOMINAL
from bex.files.source import Source, as_source
from bex.files.toml.document import TomlDocument
from bex.instruments.structured.callable_bond import CallableBond
from bex.instruments.structured.fields import Label, Terms, as_list
from bex.instruments.structured.products import Product, StructuredBond, Swap, Warrant

_Euro = Annotated[Decimal, Field(ge=0, le=MAX_NOMINAL, decimal_places=2)]


class _TermsFile(Terms):
    bond: Annotated[tuple[StructuredBond, ...], BeforeValidator(as_list)] = ()
    callable: Annotated[tuple[CallableBond, ...], BeforeValidator(as_list)] = ()
    warrant: Annotated[tuple[Warrant, ...], BeforeValidator(as_list)] = ()
    swap: Annotated[tuple[Swap, ...], BeforeValidator(as_list)] = ()
    collateral: dict[Label, _Euro] = Field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class TermsFile:
    """Products in the order of their files, and the euro of collateral from each counterparty."""

    products: list[Product]
    places: list[tuple[str, int | None]]  # each product's file and line
    collateral: dict[str, Decimal]

    def problem(self, position: int, message: Message) -> Problem:
        return Problem(message, *self.places[position])

    def located(self, error: BexError) -> BexError:
        """The same error, with each problem placed at its product's file and line."""
        places: dict[object, tuple[str, int | None]] = {
            product.id: place for product, place in zip(self.products, self.places, strict=True)
        }
        messages = (problem.message for problem in error.problems)
        return BexError(*(Problem(m, *places.get(m.values.get("id"), ())) for m in messages))


def is_terms_file(file: Source | Path) -> bool:
    return file.name.lower().endswith(".toml")


def read_terms(files: Iterable[Source | Path]) -> TermsFile:
    book = TermsFile([], [], {})
    problems: list[Problem] = []
    for file in files:
        try:
            source = as_source(file)
            _add(TomlDocument(source.content, source.name), book)
        except InputError as error:
            problems += error.problems
    seen = set()
    for position, product in enumerate(book.products):
        if product.id in seen:
            problems.append(book.problem(position, Message("{id} is given twice", id=product.id)))
        seen.add(product.id)
    InputError.raise_any(problems)
    return book


def _add(document: TomlDocument, book: TermsFile) -> None:
    terms = document.validated(_TermsFile)
    kinds: list[tuple[Product, ...]] = [terms.bond, terms.callable, terms.warrant, terms.swap]
    found = [
        (document.line((product.kind, position)), product)
        for products in kinds
        for position, product in enumerate(products)
    ]
    if not (found or terms.collateral):
        message = Message("it holds no [[bond]], [[callable]], [[warrant]] or [[swap]]")
        raise InputError(Problem(message, document.name))
    for line, product in sorted(found, key=lambda each: each[0] or 0):
        book.products.append(product)
        book.places.append((document.name, line))
    InputError.raise_any(
        document.problem(("collateral", name), Message("{id} is given twice", id=name))
        for name in terms.collateral
        if name in book.collateral
    )
    book.collateral.update(terms.collateral)
