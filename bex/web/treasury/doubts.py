"""Missing series and doubted spreads, with the remedy for each."""

from itertools import groupby
from operator import attrgetter

from fastapi import Response

from bex.conventions.errors import BexError, Message
from bex.services.kernel.actors import Role
from bex.services.treasury.price_doubts import price_doubts, retire_series, solve_spread_again
from bex.web.approvals.pages import awaits_approval
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

_PATH, _TEMPLATE = "/treasury/doubts", "treasury/doubts.html"

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix=_PATH)
acting = pages(Role.TREASURY, prefix=_PATH)


@reading.get("")
def show_doubts(page: ThisPage) -> Response:
    return page.render(_TEMPLATE, **_context(page))


@acting.post("/retire")
def retire(page: ThisPage) -> Response:
    typed = page.typed
    try:
        names = typed.text("series").replace(",", " ").split()
        last_day = typed.day("last_date") if typed.has("last_date") else None
        retired = retire_series(page.bank, page.actor, names, typed.text("reason"), last_day)
    except BexError as error:
        return page.refused(error, _TEMPLATE, **_context(page))
    return page.redirect(_PATH, Message("Series retired: {count}", count=len(retired)))


@acting.post("/{isin}/solve")
def solve_again(page: ThisPage, isin: str) -> Response:
    try:
        solve_spread_again(page.bank, page.actor, isin, page.typed.text("reason"))
    except BexError as error:
        return page.refused(error, _TEMPLATE, **_context(page))
    return awaits_approval(page)


def _context(page: Page) -> dict[str, object]:
    doubts = price_doubts(page.bank, page.actor)
    by_day = groupby(doubts.gaps, key=attrgetter("last_day"))
    return {
        "missing": [(day, [gap.series for gap in gaps]) for day, gaps in by_day],
        "spreads": doubts.spreads,
    }
