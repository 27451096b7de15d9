"""A TOML file of structured bonds, warrants and swaps, which is imported as bonds are."""

from dataclasses import dataclass

from bex.files.source import Source
from bex.files.tabular.options import ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.terms import TermsFile, read_terms
from bex.instruments.structured.products import Product
from bex.services.imports.plans import SAMPLE_ROWS, Decisions, Plan, Table
from bex.services.kernel.bank import Work
from bex.services.registers.structured import store_structured


@dataclass(frozen=True, slots=True, kw_only=True)
class _ParsedTerms(Parsed[Product]):
    terms_file: TermsFile


def read_structured(source: Source, options: ReadOptions) -> Parsed[Product]:
    options.account(source.name, used=())
    terms_file = read_terms([source])
    lines = [line or 0 for _, line in terms_file.places]
    ignored = ("collateral",) if terms_file.collateral else ()  # only `bex cva` uses it
    return _ParsedTerms(
        source.name, terms_file.products, lines, ignored_columns=ignored, terms_file=terms_file
    )


def plan_structured(work: Work, parsed: Parsed[Product], _: Decisions) -> Plan:
    assert isinstance(parsed, _ParsedTerms)
    rows = [
        (product.id, product.description, product.kind, product.maturity_date)
        for product in parsed.records[:SAMPLE_ROWS]
    ]
    table = Table(("id", "description", "kind", "maturity_date"), rows)
    return Plan(lambda: (store_structured(work, parsed.terms_file), table))
