"""The treasurer's first page, and the controls on the whole circuit."""

from collections.abc import Callable

from fastapi import Response

from bex.conventions.errors import InputError, Message, Refusal
from bex.services.approvals.waiting import waiting_count
from bex.services.install import health
from bex.services.kernel.actors import Role
from bex.services.treasury import controls
from bex.services.treasury.overview import overview
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury")
acting = pages(Role.TREASURY, prefix="/treasury")


@reading.get("")
def show_overview(page: ThisPage) -> Response:
    return page.render("treasury/overview.html", **_context(page))


@acting.post("/suspend")
def suspend_circuit(page: ThisPage) -> Response:
    return _control(
        page,
        lambda: controls.suspend(page.bank, page.actor, None, page.typed.text("reason")),
        Message("The circuit is suspended."),
    )


@acting.post("/resume")
def resume_circuit(page: ThisPage) -> Response:
    return _control(
        page,
        lambda: controls.resume(page.bank, page.actor, None, page.typed.text("reason")),
        Message("The suspension is lifted."),
    )


@acting.post("/correction")
def set_correction(page: ThisPage) -> Response:
    typed = page.typed
    return _control(
        page,
        lambda: controls.set_correction_share(
            page.bank, page.actor, typed.decimal("share_pct"), typed.text("reason")
        ),
        Message("The correction is set for the rest of the month."),
    )


def _control(page: Page, act: Callable[[], None], done: Message) -> Response:
    try:
        act()
    except (InputError, Refusal) as error:
        return page.refused(error, "treasury/overview.html", **_context(page))
    return page.redirect("/treasury", done)


def _context(page: Page) -> dict[str, object]:
    seen = overview(page.bank, page.actor)
    return {
        "overview": seen,
        "bonds": {position.bond.isin: position.bond for position in seen.positions},
        "approvals_waiting": waiting_count(page.bank, page.actor),
        "tick_overdue": health.check_health(page.bank).tick_overdue,
    }
