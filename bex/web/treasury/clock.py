"""The clock beside the bank's record, and treasury's confirmation that it is right."""

from datetime import date, datetime

from fastapi import Response
from pydantic import Field

from bex.conventions.errors import InputError, Message, Refusal
from bex.services.kernel.actors import Role
from bex.services.kernel.clock_doubts import ClockFault
from bex.services.trading.catching_up import Backlog, backlog, catch_up
from bex.web.call import ThisCall
from bex.web.page import ThisPage
from bex.web.routers import api, pages
from bex.web.schemas import Body, Document

_PATH = "/treasury/clock"
_TEMPLATE = "treasury/clock.html"

_reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix=_PATH)
_acting = pages(Role.TREASURY, prefix=_PATH)
_reading_api = api(Role.TREASURY, Role.COMPLIANCE, prefix=_PATH, tag="Treasury")
_acting_api = api(Role.TREASURY, prefix=_PATH, tag="Treasury")
ROUTERS = (_reading, _acting, _reading_api, _acting_api)


class ClockBacklog(Document):
    now: datetime
    today: date
    last_day: date = Field(description="The business day that opened last")
    days_to_close: list[date]
    fault: ClockFault | None


class ClockConfirmation(Body):
    today: date = Field(description="Today in Rome. It is refused if the server's clock differs.")


@_reading.get("")
def show_clock(page: ThisPage) -> Response:
    return page.render(_TEMPLATE, backlog=backlog(page.bank, page.actor))


@_acting.post("/confirm")
def confirm_clock(page: ThisPage) -> Response:
    try:
        catch_up(page.bank, page.actor, page.typed.day("today"))
    except (InputError, Refusal) as error:
        return page.refused(error, _TEMPLATE, backlog=backlog(page.bank, page.actor))
    return page.redirect(_PATH, Message("The clock is confirmed, and the bank is up to date."))


@_reading_api.get("")
def get_clock(call: ThisCall) -> ClockBacklog:
    """The server's clock, any doubt about it, and the days that wait to be closed."""
    return _document(backlog(call.bank, call.actor))


@_acting_api.post("/confirm")
def post_clock_confirmation(call: ThisCall, body: ClockConfirmation) -> ClockBacklog:
    """Confirm the clock, and close the days that waited. The answer is what had been waiting."""
    return _document(catch_up(call.bank, call.actor, body.today))


def _document(found: Backlog) -> ClockBacklog:
    return ClockBacklog(
        now=found.now,
        today=found.today,
        last_day=found.last_day,
        days_to_close=found.days_to_close,
        fault=found.doubt.fault if found.doubt else None,
    )
