"""Doubts about what a price rests on, and how treasury settles them."""

from datetime import date
from decimal import Decimal

from bex.events.base import Event
from bex.events.registers import TermsChanged


class SeriesRetired(
    Event, kind="series.retired", subject="series:{series}", changes_reference_data=False
):
    """A series ended on `last_day`, and is not missed after it. A later value revives it."""

    series: str
    last_day: date
    reason: str


class SpreadDoubted(
    Event, kind="bond.spread_doubted", subject="bond:{isin}", changes_reference_data=False
):
    """Trades have used a frozen spread, and the close that it came from now gives another.

    If the two are equal, the close has been put back and the doubt is over.
    """

    isin: str
    close: date
    frozen_pct: Decimal
    solved_pct: Decimal
    market_version: int
    first_terms_version: int  # trades on earlier terms were priced by another method
    terms_version: int


class SpreadSolvedAgain(TermsChanged, kind="bond.spread_solved_again"):
    """A spread in doubt was replaced, with a second person's approval."""

    was_pct: Decimal
    reason: str
    proposal_id: int | None
