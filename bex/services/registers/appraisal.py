"""What terms would be worth before they are stored, and the doubts that they raise."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from bex.circuit.listing.doubts import doubt_about_value, doubts_about_rates
from bex.circuit.trading_day import ListedBond
from bex.conventions.calendars import TARGET
from bex.conventions.errors import BexError, Message, Problem, Refusal
from bex.conventions.money import HUNDRED
from bex.events.bond_life import DoubtsConfirmed
from bex.instruments.bond import Bond
from bex.instruments.structured.callable_bond import CallableBond
from bex.instruments.structured.products import Security, Warrant, security_from
from bex.instruments.terms import Kind
from bex.market.closes import HeldStill
from bex.market.provider import has_close
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import solve_frozen_spread
from bex.pricing.structured.valuation import StructuredPricer
from bex.services.kernel.bank import View, Work
from bex.services.valuation.partial_closes import watch_of
from bex.store import bonds
from bex.store.engine.documents import message_to_json

Terms = Bond | Security

_STALE_AFTER_DAYS = 10


@dataclass(frozen=True, slots=True)
class Appraisal:
    """A clean value at the last close, or at issue for a bond that is not issued yet."""

    terms: Terms  # with an indicative spread, if its own waits for the issue date's close
    day: date
    clean: Decimal | None = None  # None if the market data cannot value it

    @property
    def doubts(self) -> list[Problem]:
        terms = self.terms
        bond = terms.bond if isinstance(terms, CallableBond) else terms
        found = list(doubts_about_rates(bond)) if isinstance(bond, Bond) else []
        issue_price = getattr(bond, "issue_price", None) or HUNDRED
        # No zero coupon is issued at par: one that has its spread was given no issue price.
        unpriced = (
            isinstance(bond, Bond) and bond.kind is Kind.ZERO and issue_price == bond.redemption
        )
        if self.clean is not None and not (unpriced or isinstance(terms, Warrant)):
            life = (terms.issue_date, terms.maturity_date)
            found += filter(None, [doubt_about_value(self.clean, self.day, issue_price, *life)])
        return [
            replace(each, message=Message("{isin}: {cause}", isin=terms.isin, cause=each.message))
            for each in found
        ]


class Effect(NamedTuple):
    """What a change of terms does to a bond's value."""

    before: Appraisal
    after: Appraisal

    @property
    def message(self) -> Message:
        before, after = (Message("none") if each.clean is None else each.clean for each in self)
        return Message(
            "The value of {isin} on {day} goes from {before} to {after}",
            isin=self.after.terms.isin,
            day=self.after.day,
            before=before,
            after=after,
        )


def is_new_issue(view: View, terms: Terms) -> bool:
    return terms.issue_date >= view.calendar_date


def appraise(view: View, given: Sequence[Terms]) -> list[Appraisal]:
    market, edition = last_close_carried(view), view.day.edition
    found, vanilla = [], defaultdict(list)
    for position, terms in enumerate(given):
        day = terms.issue_date if is_new_issue(view, terms) else max(market.day, terms.issue_date)
        clean = None
        with suppress(BexError):
            if not isinstance(terms, Bond):
                clean = StructuredPricer(market, day).value(terms).clean
            else:
                if terms.needs_spread:
                    terms = replace(terms, spread_pct=solve_frozen_spread(terms, market, edition))
                vanilla[day].append((position, terms))
        found.append(Appraisal(terms, day, clean))
    for day, placed in vanilla.items():
        values = Portfolio([bond for _, bond in placed], edition).value(market, day)
        for place, (position, bond) in enumerate(placed):
            if place not in values.failures:
                found[position] = Appraisal(bond, day, values[place].clean)
    return found


def terms_of(view: View, bond: ListedBond) -> Terms:
    return bond.terms or bonds.security_at(view.connection, bond.terms_version)


def terms_from(bond: ListedBond, record: Mapping[str, Any]) -> Terms:
    """Reads other terms for the same bond from their stored form."""
    return Bond.from_record(record) if bond.terms else security_from(record)


def effect_on_value(view: View, bond: ListedBond, record: Mapping[str, Any]) -> Effect:
    return Effect(*appraise(view, [terms_of(view, bond), terms_from(bond, record)]))


def refuse_doubts(appraisal: Appraisal) -> None:
    if doubts := appraisal.doubts:
        how = Message("If this is right as it stands, give --confirm.")
        raise Refusal("needs_confirmation", *doubts, how)


def record_confirmed(work: Work, appraisals: Iterable[Appraisal]) -> None:
    """Puts on record the doubts that did not stop these terms."""
    for each in appraisals:
        if doubts := each.doubts:
            stored = [message_to_json(doubt.message) for doubt in doubts]
            work.record(DoubtsConfirmed(each.terms.isin, stored))


def last_close_carried(view: View) -> HeldStill:
    """Days that have not closed yet look like the last one that has, if that is recent.

    Gaps in that close are filled by estimate, so that they cannot pass or fail a new issue.
    """
    market, today = view.market, view.calendar_date
    recent = (TARGET.add(today, -back) for back in range(_STALE_AFTER_DAYS + 1))
    close = watch_of(view).close(
        market, next((day for day in recent if has_close(market, day)), today)
    )
    return HeldStill(close.completions(close.gaps)[-1], close.day)
