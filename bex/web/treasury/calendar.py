"""The bank's calendar: its holidays, the library's, and closing for an emergency."""

from fastapi import Response

from bex.conventions.errors import BexError, InputError, Message, Problem, Refusal
from bex.services.kernel.actors import Role
from bex.services.treasury import calendar
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/calendar")
acting = pages(Role.TREASURY, prefix="/treasury/calendar")

_TEMPLATE = "treasury/calendar.html"


@reading.get("")
def show_calendar(page: ThisPage) -> Response:
    return page.render(_TEMPLATE, calendar=calendar.calendar_state(page.bank, page.actor))


@acting.post("/adopt")
def adopt_library(page: ThisPage) -> Response:
    try:
        adopted = calendar.adopt_library(page.bank, page.actor)
    except Refusal as error:
        return _refused(page, error)
    done = Message("The calendar is now at version {version}.", version=adopted.version)
    return page.redirect("/treasury/calendar", done)


@acting.post("/close")
def close_today(page: ThisPage) -> Response:
    try:
        if not page.typed.has("confirm"):
            unconfirmed = Message("Tick the box to confirm that the bank closes for today")
            raise InputError(Problem(unconfirmed))
        calendar.close_today(page.bank, page.actor, page.typed.text("reason"))
    except (InputError, Refusal) as error:
        return _refused(page, error)
    return page.redirect("/treasury/calendar", Message("The bank is closed for today."))


def _refused(page: Page, error: BexError) -> Response:
    return page.refused(error, _TEMPLATE, calendar=calendar.calendar_state(page.bank, page.actor))
