"""A TOML file of structured bonds, warrants and swaps, which is imported as bonds are."""

from dataclasses import dataclass

from bex.files.options import ReadOptions
from bex.files.records import Parsed
from bex.files.source import Source
from bex.files.terms import Book, read_terms
from bex.instruments.structured.products import Product
from bex.services.bank import Work
from bex.services.imports.plans import SAMPLE_ROWS, Decisions, Plan, Table
from bex.services.structured import store_structured


@dataclass(frozen=True, slots=True, kw_only=True)
class _ParsedBook(Parsed[Product]):
    book: Book


def read_structured(source: Source, _: ReadOptions) -> Parsed[Product]:
    book = read_terms([source])
    lines = [line or 0 for _, line in book.places]
    ignored = ("collateral",) if book.collateral else ()  # only `bex cva` uses it
    return _ParsedBook(source.name, book.products, lines, ignored_columns=ignored, book=book)


def plan_structured(work: Work, parsed: Parsed[Product], _: Decisions) -> Plan:
    assert isinstance(parsed, _ParsedBook)
    rows = [
        (product.id, product.description, product.kind, product.maturity_date)
        for product in parsed.records[:SAMPLE_ROWS]
    ]
    table = Table(("id", "description", "kind", "maturity_date"), rows)
    return Plan(lambda: (store_structured(work, parsed.book), table))
