"""A TOML file of structured bonds, warrants and swaps, which is imported as bonds are."""

from dataclasses import dataclass

from bex.files.source import Source
from bex.files.tabular.options import ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.terms import TermsFile, read_terms
from bex.instruments.structured.products import Product, Swap
from bex.services.imports.bonds import (
    VALUE_HEADERS,
    Review,
    pending_amendments,
    reviewed,
    without_empty,
)
from bex.services.imports.plans import Decisions, Plan, Table
from bex.services.kernel.bank import Work
from bex.services.kernel.batches import Stored
from bex.services.registers.amendments import Amendment
from bex.services.registers.appraisal import record_confirmed
from bex.services.registers.structured import add_products, checked_products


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


def plan_structured(work: Work, parsed: Parsed[Product], decisions: Decisions) -> Plan:
    assert isinstance(parsed, _ParsedTerms)
    outcomes = checked_products(work, parsed.terms_file, for_retail=decisions.for_retail)
    new = [each for each in outcomes if not (each is None or isinstance(each, Amendment))]
    securities = [None if isinstance(each, Swap) else each for each in outcomes]
    review, pending = reviewed(work, parsed, securities), pending_amendments(outcomes)

    def store() -> tuple[Stored, Table]:
        add_products(work, new)
        record_confirmed(work, review.new)
        return Stored(len(new), 0, outcomes.count(None)), _table(parsed, review)

    return Plan(store, review.corrections, review.doubts, pending)


def _table(parsed: Parsed[Product], review: Review) -> Table:
    rows = []
    for place in review.shown:
        product, values = parsed.records[place], review.values.get(place, (None, None))
        cleans = [each and each.clean for each in values]
        rows.append([product.id, product.description, product.kind, product.maturity_date, *cleans])
    table = Table(("id", "description", "kind", "maturity_date", *VALUE_HEADERS), rows)
    return without_empty(table, VALUE_HEADERS[1])
