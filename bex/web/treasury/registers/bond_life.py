"""A bond's placement, cancellation, call and withdrawal; and the unwinding of a swap."""

from collections.abc import Callable

from fastapi import Response

from bex.services.approvals.operations import Operation
from bex.services.kernel.actors import Role
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.life_story import life_story
from bex.services.registers.swaps import UnwindSwap
from bex.web.approvals.pages import submit_form
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury")
acting = pages(Role.TREASURY, prefix="/treasury")

_LIFE, _UNWIND = "treasury/registers/bond_life.html", "treasury/registers/unwind.html"


@reading.get("/bonds/{isin}/life")
def show_life(page: ThisPage, isin: str) -> Response:
    return page.render(_LIFE, **_context(page, isin))


@acting.post("/bonds/{isin}/placement")
def set_placement(page: ThisPage, isin: str) -> Response:
    return _propose(page, isin, lambda: SetPlacement(isin, page.typed.day("until")))


@acting.post("/bonds/{isin}/cancel")
def cancel_bonds(page: ThisPage, isin: str) -> Response:
    return _propose(page, isin, lambda: CancelBonds(isin, page.typed.nominal("nominal")))


@acting.post("/bonds/{isin}/call")
def call_bond(page: ThisPage, isin: str) -> Response:
    typed = page.typed
    return _propose(
        page,
        isin,
        lambda: CallBond(
            isin,
            typed.day("date"),
            typed.decimal("price") if typed.has("price") else None,
            typed.day("last_trading_day") if typed.has("last_trading_day") else None,
        ),
    )


@acting.post("/bonds/{isin}/revoke-call")
def revoke_call(page: ThisPage, isin: str) -> Response:
    return _propose(page, isin, lambda: RevokeCall(isin))


@acting.post("/bonds/{isin}/withdraw")
def withdraw_bond(page: ThisPage, isin: str) -> Response:
    return _propose(page, isin, lambda: WithdrawBond(isin))


@reading.get("/swaps/unwind")
def unwind_form(page: ThisPage) -> Response:
    return page.render(_UNWIND)


@acting.post("/swaps/unwind")
def unwind_swap(page: ThisPage) -> Response:
    typed = page.typed
    return submit_form(
        page,
        lambda: UnwindSwap(
            typed.text("id"),
            typed.day("date") if typed.has("date") else None,
            typed.decimal("amount_eur") if typed.has("amount_eur") else None,
        ),
        _UNWIND,
        dict,
    )


def _propose(page: Page, isin: str, operation: Callable[[], Operation]) -> Response:
    return submit_form(page, operation, _LIFE, lambda: _context(page, isin))


def _context(page: Page, isin: str) -> dict[str, object]:
    return {"story": life_story(page.bank, page.actor, isin)}
