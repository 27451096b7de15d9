"""A client as treasury sees them: the history of each holding, movements, a block, the IBAN."""

from collections.abc import Callable
from urllib.parse import urlencode

from fastapi import Response

from bex.circuit.movements import Movement, MovementKind
from bex.conventions.errors import BexError, InputError, Message
from bex.services.approvals.operations import Operation
from bex.services.approvals.proposing import submit
from bex.services.approvals.setting import is_second_person_required
from bex.services.branch.history import client_history
from bex.services.kernel.actors import Role
from bex.services.registers.accounts import iban_change
from bex.services.registers.blocks import BlockClient, UnblockClient, blocked_clients
from bex.services.registers.clients import SEARCH_LIMIT, find_clients
from bex.services.registers.movements import one_movement
from bex.services.treasury.positions import bond_positions
from bex.web.approvals.pages import awaits_approval, submit_form
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

PATH = "/treasury/clients"

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix=PATH)
acting = pages(Role.TREASURY, prefix=PATH)

_LIST, _CLIENT = "treasury/registers/clients.html", "treasury/registers/client.html"


@reading.get("")
def find(page: ThisPage) -> Response:
    context = {"blocked": blocked_clients(page.bank, page.actor), "limit": SEARCH_LIMIT}
    try:
        found = find_clients(page.bank, page.actor, page.typed.text("text"))
    except InputError as error:
        return page.refused(error, _LIST, clients=[], **context)
    return page.render(_LIST, clients=found, **context)


@reading.get("/history")
def show_client(page: ThisPage) -> Response:
    return page.render(_CLIENT, **_context(page))


@acting.post("/movement")
def move(page: ThisPage) -> Response:
    typed = page.typed

    def operation() -> Operation:
        movement = Movement(
            ref=typed.text("ref"),
            kind=typed.choice("kind", MovementKind),
            client=typed.text("client"),
            to_client=typed.text("to_client") or None,
            isin=typed.text("isin"),
            nominal=typed.nominal("nominal"),
            reason=typed.text("reason"),
        )
        return one_movement(page.bank, movement)

    return _propose(page, operation)


@acting.post("/block")
def block(page: ThisPage) -> Response:
    return _propose(page, lambda: BlockClient(page.typed.text("client")))


@acting.post("/unblock")
def unblock(page: ThisPage) -> Response:
    return _propose(page, lambda: UnblockClient(page.typed.text("client")))


@acting.post("/iban")
def change_iban(page: ThisPage) -> Response:
    typed, code = page.typed, page.typed.text("client")
    try:
        operation = iban_change(page.bank, code, typed.text("iban"))
        if submit(page.bank, page.actor, operation, typed.text("reason")):
            return awaits_approval(page)
    except BexError as error:
        return page.refused(error, _CLIENT, **_context(page))
    address = f"{PATH}/history?{urlencode({'client': code})}"
    return page.redirect(address, Message("The IBAN is changed."))


def _propose(page: Page, operation: Callable[[], Operation]) -> Response:
    return submit_form(page, operation, _CLIENT, lambda: _context(page))


def _context(page: Page) -> dict[str, object]:
    bonds = [each.bond for each in bond_positions(page.bank, page.actor)]
    return {
        "history": client_history(page.bank, page.actor, page.typed.text("client")),
        "bonds": [(bond.isin, f"{bond.description} ({bond.isin})") for bond in bonds],
        "kinds": list(MovementKind),
        "covers_registers": is_second_person_required(page.bank),
    }
