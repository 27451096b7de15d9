"""The bank's inventory, and the controls on one bond."""

from collections.abc import Callable

from fastapi import Response

from bex.conventions.errors import BexError, Message
from bex.services.kernel.actors import Role
from bex.services.registers.listing import move_to_frozen_spread
from bex.services.treasury import controls
from bex.services.treasury.positions import bond_position, bond_positions
from bex.services.valuation.report import valuation_report
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/bonds")
acting = pages(Role.TREASURY, prefix="/treasury/bonds")


@reading.get("")
def show_inventory(page: ThisPage) -> Response:
    return page.render(
        "treasury/bonds.html",
        positions=bond_positions(page.bank, page.actor),
        valued=valuation_report(page.bank, page.actor),
    )


@reading.get("/{isin}")
def show_bond(page: ThisPage, isin: str) -> Response:
    return page.render("treasury/bond.html", **_context(page, isin))


@acting.post("/{isin}/for-sale")
def set_for_sale(page: ThisPage, isin: str) -> Response:
    return _control(
        page,
        isin,
        lambda: controls.set_for_sale(page.bank, page.actor, isin, page.typed.nominal("nominal")),
        Message("The amount for sale is set."),
    )


@acting.post("/{isin}/suspend")
def suspend_bond(page: ThisPage, isin: str) -> Response:
    return _control(
        page,
        isin,
        lambda: controls.suspend(page.bank, page.actor, isin, page.typed.text("reason")),
        Message("The bond is suspended."),
    )


@acting.post("/{isin}/resume")
def resume_bond(page: ThisPage, isin: str) -> Response:
    return _control(
        page,
        isin,
        lambda: controls.resume(page.bank, page.actor, isin, page.typed.text("reason")),
        Message("The suspension is lifted."),
    )


@acting.post("/{isin}/frozen-spread")
def freeze_spread(page: ThisPage, isin: str) -> Response:
    return _control(
        page,
        isin,
        lambda: move_to_frozen_spread(page.bank, page.actor, isin, page.typed.text("reason")),
        Message("The bond is now valued on a frozen spread."),
    )


def _control(page: Page, isin: str, act: Callable[[], object], done: Message) -> Response:
    try:
        act()
    except BexError as error:  # for an unknown bond, the context raises in its turn
        return page.refused(error, "treasury/bond.html", **_context(page, isin))
    return page.redirect(f"/treasury/bonds/{isin}", done)


def _context(page: Page, isin: str) -> dict[str, object]:
    return {"position": bond_position(page.bank, page.actor, isin)}
