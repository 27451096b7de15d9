"""A file of bonds: new ones are listed, and those that differ from the list are corrections."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from bex.conventions.errors import Message, Problem
from bex.files.tabular.records import Parsed, Problems
from bex.instruments.bond import Bond
from bex.instruments.listing import AMOUNTS, Listing
from bex.instruments.records import TERMS, as_text
from bex.services.imports.plans import SAMPLE_ROWS, Decisions, Pending, Plan, Table
from bex.services.kernel.bank import View, Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.registers.amendments import AmendBonds, Amendment, amendment_to
from bex.services.registers.appraisal import Appraisal, Terms, appraise, record_confirmed, terms_of
from bex.services.registers.listing import Accepted, accepted_listing, add_listings, ruled
from bex.store import bonds

_ALWAYS_SHOWN = (
    *("isin", "description", "kind", "issue_date", "maturity_date", "coupon_pct"),
    *("frequency_months", "spread_pct", "amount_issued", "inventory", "min_lot"),
)
VALUE_HEADERS = ("fair_value", "fair_value_before")


@dataclass
class Review:
    """What a person must decide about a file's bonds, and what each would be worth."""

    corrections: list[Problem] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)
    new: list[Appraisal] = field(default_factory=list)
    values: dict[int, tuple[Appraisal, Appraisal | None]] = field(default_factory=dict)  # by place
    shown: list[int] = field(default_factory=list)  # the places of the records in the preview


def reviewed(
    view: View, parsed: Parsed[Any], outcomes: Sequence[Terms | Amendment | str | None]
) -> Review:
    """Each outcome is a new bond's terms, an amendment, the ISIN of one unchanged, or None."""
    review, corrections, doubts = Review(), Problems(parsed.file), Problems(parsed.file)
    new = {
        place: each
        for place, each in enumerate(outcomes)
        if not (each is None or isinstance(each, Amendment | str))
    }
    review.new = appraise(view, list(new.values()))
    review.values = {place: (value, None) for place, value in zip(new, review.new, strict=True)}
    notable = []
    for place, (row, outcome) in enumerate(zip(parsed.rows, outcomes, strict=True)):
        if isinstance(outcome, Amendment):
            effect = outcome.effect(view)
            review.values[place] = (effect.after, effect.before)
            for name, line in outcome.lines.items():
                corrections.add(line, row, parsed.columns.get(name))
            for line in (effect.message, *outcome.consequences(view)):
                corrections.add(line, row)
        found = review.values[place][0].doubts if place in review.values else []
        for doubt in found:
            doubts.add(doubt.message, row, parsed.columns.get(doubt.column or ""))
        if found or isinstance(outcome, Amendment):
            notable.append(place)
    in_turn = dict.fromkeys([*notable, *new, *range(len(outcomes))])
    review.shown = sorted(list(in_turn)[:SAMPLE_ROWS])
    for place in review.shown:
        if isinstance(isin := outcomes[place], str):
            [value] = appraise(view, [terms_of(view, view.day.bonds[isin])])
            review.values[place] = (value, None)
    review.corrections, review.doubts = list(corrections.listed()), list(doubts.listed())
    return review


def pending_amendments(outcomes: Sequence[object]) -> Pending | None:
    amendments = tuple(each for each in outcomes if isinstance(each, Amendment))
    return Pending(AmendBonds(amendments), updated=len(amendments)) if amendments else None


def plan_bonds(work: Work, parsed: Parsed[Listing], decisions: Decisions) -> Plan:
    """For a bond that is listed, a column that the file lacks changes nothing."""
    accepted: list[Accepted] = []

    def outcome(listing: Listing) -> Bond | Amendment | str:
        isin, for_retail = listing.bond.isin, decisions.for_retail
        if isin in work.day.bonds:
            return amendment_to(work, listing, parsed.columns, for_retail=for_retail) or isin
        accepted.append(accepted_listing(work, listing, for_retail=for_retail))
        return accepted[-1].bond

    batch = Batch(parsed.records, parsed.file, parsed.rows)
    outcomes = batch.checked(outcome, unique=lambda each: each.bond.isin)
    review, pending = reviewed(work, parsed, outcomes), pending_amendments(outcomes)

    def store() -> tuple[Stored, Table]:
        add_listings(work, accepted)
        record_confirmed(work, review.new)
        amended = pending.updated if pending else 0
        stored = Stored(len(accepted), 0, len(outcomes) - len(accepted) - amended)
        return stored, _table(parsed, review)

    warnings = [*_unused_spreads(work, parsed), *_overtaken(work, parsed, outcomes, decisions)]
    return Plan(store, review.corrections, review.doubts, pending, warnings)


def _overtaken(
    view: View, parsed: Parsed[Listing], outcomes: Sequence[object], decisions: Decisions
) -> Sequence[Problem]:
    """The rows that may be older than a bond's withdrawal, cancellation or placement."""
    found = Problems(parsed.file)
    is_correcting = decisions.correction_reason is not None
    for (row, listing), outcome in zip(parsed.numbered(), outcomes, strict=True):
        isin, stated = listing.bond.isin, listing.amount_issued
        if isinstance(outcome, Bond):
            if bonds.was_plain_vanilla(view.connection, isin):
                found.add(Message("{isin} had been withdrawn, and is listed again", isin=isin), row)
            continue
        issued = view.day.bonds[isin].amount_issued
        is_amended = isinstance(outcome, Amendment) and "amount_issued" in outcome.changes
        if is_correcting and not is_amended and stated not in (None, issued):
            kept = Message(
                "the amount issued of {isin} stays {issued}, as a placement or a cancellation "
                "left it. To undo that, use the bond's page or bex bond correct",
                isin=isin,
                issued=issued,
            )
            found.add(kept, row, parsed.columns.get("amount_issued"))
    return found.listed()


def _unused_spreads(view: View, parsed: Parsed[Listing]) -> list[Problem]:
    """The spreads that a file gives to bonds whose method, by the rulebook, takes none."""
    found = Problems(parsed.file)
    for row, listing in parsed.numbered():
        if listing.bond.spread_pct is not None and not listing.states_method:
            bond = ruled(view, listing).bond
            if bond.spread_pct is None:
                unused = Message(
                    "this spread is not used: with no method stated, {isin} takes {method}",
                    isin=bond.isin,
                    method=bond.method.value,
                )
                found.add(unused, row, parsed.columns.get("spread_pct"))
    return list(found.listed())


def _table(parsed: Parsed[Listing], review: Review) -> Table:
    """Every term that was read, with the spread as it was solved, and the value."""
    read = (name for name in parsed.columns if name in TERMS or name in AMOUNTS)
    names = list(dict.fromkeys([*_ALWAYS_SHOWN, *read]))
    rows = []
    for place in review.shown:
        after, before = review.values[place]
        cells = [getattr(after.terms if n in TERMS else parsed.records[place], n) for n in names]
        cells = [as_text(cell) if isinstance(cell, tuple) else cell for cell in cells]
        rows.append([*cells[:2], after.clean, before and before.clean, *cells[2:]])
    headers = [*names[:2], *VALUE_HEADERS, *names[2:]]
    return without_empty(Table(headers, rows), VALUE_HEADERS[1])


def without_empty(table: Table, header: str) -> Table:
    """The table without that column, if no row has a value in it."""
    at = list(table.headers).index(header)
    if any(row[at] is not None for row in table.rows):
        return table
    headers, *rows = ([*row[:at], *row[at + 1 :]] for row in (table.headers, *table.rows))
    return Table(list(map(str, headers)), rows)
