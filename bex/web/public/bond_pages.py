"""A bond's page with its calculator, its sheet of costs at issue, and bonds off the board."""

from typing import Annotated

from fastapi import Query, Response
from markupsafe import Markup

from bex.circuit.state.conditions import State
from bex.conventions.errors import InputError, Message, Refusal
from bex.display.charts import Line, line_chart, state_bands
from bex.services import public
from bex.services.kernel.paging import Cursor
from bex.services.publishing.bond_page import (
    CONTRACTS_SHOWN,
    BondDetails,
    bond_details,
    matured_bonds,
    new_issues,
)
from bex.services.publishing.calculator import estimate_purchase
from bex.services.publishing.issue_costs import issue_costs
from bex.web.page import Page, ThisPage
from bex.web.routers import public_pages

router = public_pages("/bonds")

_TEMPLATE = "public/bond.html"
_Number = Annotated[int, Query(ge=0, lt=2**63)]


@router.get("/matured")
def matured(page: ThisPage, skip: _Number = 0) -> Response:
    return page.render("public/matured.html", bonds=matured_bonds(page.bank, Cursor(skip=skip)))


@router.get("/new")
def not_yet_issued(page: ThisPage) -> Response:
    return page.render("public/new_issues.html", issues=new_issues(page.bank))


@router.get("/{isin}")
def bond(page: ThisPage, isin: str, before: _Number = 0, after: _Number = 0) -> Response:
    isin, typed = isin.upper(), page.typed
    found = bond_details(page.bank, isin, Cursor(before or None, after or None, CONTRACTS_SHOWN))
    context = {"found": found, "chart": _chart(page, found)}
    estimate = None
    if typed.has("nominal"):
        try:
            estimate = estimate_purchase(page.bank, isin, typed.nominal("nominal"))
        except (InputError, Refusal) as error:
            return page.refused(error, _TEMPLATE, estimate=None, **context)
    return page.render(_TEMPLATE, estimate=estimate, **context)


@router.get("/{isin}/costs")
def costs_at_issue(page: ThisPage, isin: str) -> Response:
    return page.render("public/issue_costs.html", split=issue_costs(page.bank, isin.upper()))


def _chart(page: Page, found: BondDetails) -> Markup:
    values, quotes = found.fair_values, found.past_quotes
    states = public.states_since(page.bank, values[0][0]) if values else []
    lines = [Line(page.say(Message("Fair value")), values)]
    if any(quote.bid or quote.ask for quote in quotes):
        lines += [
            Line(page.say(Message("Bid")), [(each.day, each.bid) for each in quotes], "dashed"),
            Line(page.say(Message("Ask")), [(each.day, each.ask) for each in quotes], "dashed"),
        ]
    return line_chart(
        page.say(Message("Clean prices")),
        lines,
        bands=state_bands(states, {state: page.say(state) for state in State}),
        language=page.language.code,
        height_px=280,
    )
