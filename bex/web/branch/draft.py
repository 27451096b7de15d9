"""From what has been typed into the order form so far, to a ticket."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from bex.circuit.clients import Client
from bex.circuit.orders import Side
from bex.conventions.errors import InputError, Message, Problem
from bex.services import public
from bex.services.branch import branch_desk, statements
from bex.services.branch.branch_desk import Preview
from bex.services.branch.statements import Statement
from bex.services.public import BoardLine, MarketStatus
from bex.services.registers import clients
from bex.services.trading.orders import OrderRequest
from bex.web.page import Page

_T = TypeVar("_T")
_ISIN_SHAPE = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
_FIELD_OF_COLUMN = {"text": "client", "isin": "bond"}


@dataclass
class Draft:
    """An order as far as it has been typed, with what is known or wrong so far."""

    status: MarketStatus
    problems: list[Problem] = field(default_factory=list)
    client_matches: list[Client] = field(default_factory=list)  # while there is a choice to make
    bond_matches: list[BoardLine] = field(default_factory=list)
    statement: Statement | None = None  # once the client is known
    line: BoardLine | None = None  # once the bond is
    preview: Preview | None = None  # once everything is

    def attempt(self, read: Callable[[], _T]) -> _T | None:
        """Runs one step and collects its errors, so that one field's do not hide another's."""
        try:
            return read()
        except InputError as error:
            column = error.problems[0].column or ""
            self.problems.append(
                Problem(error.message, column=_FIELD_OF_COLUMN.get(column, column))
            )
            return None


def read_draft(page: Page) -> Draft:
    """Reads a half-typed order. A field that is still empty is not an error."""
    bank, actor, typed = page.bank, page.actor, page.typed
    board = public.board(bank, typed.text("bond"), with_figures=False)
    draft = Draft(board.status)
    client = draft.attempt(lambda: _client(page, draft)) if typed.has("client") else None
    isin = draft.attempt(lambda: _isin(typed.text("bond"), board.lines, draft))
    side = draft.attempt(lambda: typed.choice("side", Side)) if typed.has("side") else None
    quantity = draft.attempt(lambda: typed.nominal("quantity")) if typed.has("quantity") else None
    limit = (
        draft.attempt(lambda: typed.decimal("limit_price")) if typed.has("limit_price") else None
    )
    if client:
        draft.statement = statements.client_statement(bank, actor, client.code)
    if client and isin and side and quantity is not None and not draft.problems:
        request = OrderRequest(
            client.code, isin, side, quantity, limit, given_by=typed.text("given_by")
        )
        draft.preview = draft.attempt(lambda: branch_desk.preview(bank, actor, request))
    return draft


def _client(page: Page, draft: Draft) -> Client:
    text = page.typed.text("client")
    found = clients.find_clients(page.bank, page.actor, text)
    exact = [client for client in found if client.code == text]
    any_case = [client for client in found if client.code.lower() == text.lower()]
    chosen = exact or any_case or found
    if len(chosen) == 1:
        return chosen[0]
    draft.client_matches = chosen
    several = Message("Several clients match: choose one from the list")
    none = Message("No client matches {text!r}. Try the code, or add the client.", text=text)
    raise InputError(Problem(several if chosen else none, column="client"))


def _isin(text: str, lines: list[BoardLine], draft: Draft) -> str | None:
    exact = [line for line in lines if line.bond.isin == text.upper()]
    found = exact or lines
    if text and len(found) == 1:
        draft.line = found[0]
        return found[0].bond.isin
    draft.bond_matches = found
    if not text:
        return None
    if not found and _ISIN_SHAPE.fullmatch(text.upper()):
        return text.upper()  # the ticket will say why it is not on the board
    several = Message("Several bonds match: choose one from the list")
    none = Message("No bond on the board matches {text!r}", text=text[:64])
    raise InputError(Problem(several if found else none, column="bond"))
