"""The board, the market state and the rules."""

from typing import Annotated

from fastapi import Query, Response

from bex.services import public
from bex.services.kernel.paging import Cursor
from bex.services.public import BoardSort
from bex.services.treasury import rulebooks
from bex.web.page import ThisPage
from bex.web.routers import public_pages

router = public_pages()

_STATE_HISTORY_DAYS = 92


@router.get("/")
def board(
    page: ThisPage,
    skip: Annotated[int, Query(ge=0)] = 0,
    sort: BoardSort = BoardSort.MATURITY,
    descending: bool = False,
) -> Response:
    search = page.typed.text("bond")
    found = public.board(page.bank, search, Cursor(skip=skip), sort, descending=descending)
    searchable = bool(search or skip or found.portion.next)
    return page.render(
        "public/board.html", board=found, searchable=searchable, sort=sort, descending=descending
    )


@router.get("/state")
def market_state(page: ThisPage) -> Response:
    return page.render(
        "public/state.html",
        status=public.market_status(page.bank),
        history=public.state_history(page.bank, _STATE_HISTORY_DAYS),
    )


@router.get("/rules")
def rules_in_force(page: ThisPage) -> Response:
    history = rulebooks.rulebook_history(page.bank)
    version = history.in_force
    coming = [each for each in history.versions if each.effective_date > version.effective_date]
    return page.render("public/rules.html", version=version, coming=coming)


@router.get("/notice")
def notice_for_branches(page: ThisPage) -> Response:
    """The day's notices, dated, for a branch to print and put up."""
    status, descriptions = public.branch_notice(page.bank)
    return page.render("public/notice.html", status=status, descriptions=descriptions)
