"""The filters of a page, as they were typed. Every one may be left empty."""

from datetime import date

from bex.circuit.orders import Side, Status
from bex.services.compliance.logs import JournalSearch, OrderSearch, TradeSearch
from bex.store.engine.documents import fields_of
from bex.web.forms import Typed


def optional_day(typed: Typed, name: str) -> date | None:
    return typed.day(name) if typed.has(name) else None


def period(typed: Typed) -> tuple[date | None, date | None]:
    return optional_day(typed, "first_day"), optional_day(typed, "last_day")


def trade_search(typed: Typed) -> TradeSearch:
    side = typed.choice("side", Side) if typed.has("side") else None
    client, isin, branch = map(typed.text, ("client", "isin", "branch"))
    return TradeSearch(*period(typed), client, isin, branch, side)


def order_search(typed: Typed) -> OrderSearch:
    status = typed.choice("status", Status) if typed.has("status") else None
    return OrderSearch(**fields_of(trade_search(typed)), status=status)


def journal_search(typed: Typed) -> JournalSearch:
    kind, actor, subject = map(typed.text, ("kind", "actor", "subject"))
    return JournalSearch(*period(typed), kind, actor, subject)
