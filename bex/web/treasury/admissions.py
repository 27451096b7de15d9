"""Admitting clients who are not retail, and withdrawing that."""

from fastapi import Response

from bex.conventions.errors import InputError, Message, NotFound, Refusal
from bex.services.kernel.actors import Role
from bex.services.registers.clients import set_admission
from bex.services.treasury.admissions import non_retail_clients
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/admissions")
acting = pages(Role.TREASURY, prefix="/treasury/admissions")


@reading.get("")
def show_admissions(page: ThisPage) -> Response:
    return page.render(
        "treasury/admissions.html", clients=non_retail_clients(page.bank, page.actor)
    )


@acting.post("/admit")
def admit(page: ThisPage) -> Response:
    return _decide(page, admitted=True)


@acting.post("/withdraw")
def withdraw(page: ThisPage) -> Response:
    return _decide(page, admitted=False)


def _decide(page: Page, *, admitted: bool) -> Response:
    code, reason = page.typed.text("client"), page.typed.text("reason")
    try:
        client = set_admission(page.bank, page.actor, code, admitted, reason)
    except (InputError, NotFound, Refusal) as error:
        clients = non_retail_clients(page.bank, page.actor)
        return page.refused(error, "treasury/admissions.html", clients=clients)
    done = (
        Message("{name} may now trade.", name=client.name)
        if admitted
        else Message("{name} may no longer place orders.", name=client.name)
    )
    return page.redirect("/treasury/admissions", done)
