"""Finding a client, adding one, and a client's statement."""

from dataclasses import replace
from urllib.parse import urlencode

from fastapi import Response

from bex.circuit.clients import Category, Client
from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.services.branch import statements
from bex.services.branch.history import client_history
from bex.services.kernel.actors import Role
from bex.services.registers import clients
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

router = pages(Role.BRANCH, prefix="/branch/clients")


@router.get("")
def find_clients(page: ThisPage) -> Response:
    template, limit = "branch/clients.html", clients.SEARCH_LIMIT
    try:
        found = clients.find_clients(page.bank, page.actor, page.typed.text("text"))
    except InputError as error:
        return page.refused(error, template, clients=[], limit=limit)
    return page.render(template, clients=found, limit=limit)


@router.get("/statement")
def statement(page: ThisPage) -> Response:
    return page.render("branch/statement.html", **_statement_context(page))


@router.post("/tax-exemption")
def set_tax_exemption(page: ThisPage) -> Response:
    typed, code = page.typed, page.typed.text("client")
    try:
        clients.set_tax_exemption(
            page.bank, page.actor, code, typed.has("tax_exempt"), typed.text("reason")
        )
    except InputError as error:
        return page.refused(error, "branch/statement.html", **_statement_context(page))
    return page.redirect(
        f"/branch/clients/statement?{urlencode({'client': code})}",
        Message("The client's tax status has been saved."),
    )


@router.get("/new")
def client_form(page: ThisPage) -> Response:
    return page.render("branch/new_client.html", categories=Category)


@router.post("/new")
def add_client(page: ThisPage) -> Response:
    typed, branch = page.typed, page.actor.branch or ""
    try:
        if not typed.has("iban"):
            raise InputError(Problem(Message("A value is needed"), column="iban"))
        category = typed.choice("category", Category)
        new = Client(typed.text("code"), typed.text("name"), branch, category, typed.text("iban"))
        new = replace(new, tax_exempt=typed.has("tax_exempt"))
        client = clients.add_client(page.bank, page.actor, new)
    except (InputError, Refusal) as error:
        return page.refused(error, "branch/new_client.html", categories=Category)
    return page.redirect(
        f"/branch/clients/statement?{urlencode({'client': client.code})}",
        Message("The client has been added."),
    )


def _statement_context(page: Page) -> dict[str, object]:
    code = page.typed.text("client")
    return {
        "statement": statements.client_statement(page.bank, page.actor, code),
        "history": client_history(page.bank, page.actor, code),
    }
