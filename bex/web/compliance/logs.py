"""The logs of trades, orders and the journal; and the page of one trade or order."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Depends, Response

from bex.circuit.orders import Side, Status
from bex.conventions.errors import InputError, Message
from bex.display.charts import Line, line_chart
from bex.files.export import ExportFormat
from bex.services.compliance import logs, sheets
from bex.services.compliance.logs import Register, Search
from bex.services.compliance.stories import Pricing, order_story, trade_story
from bex.services.kernel.actors import Role
from bex.services.kernel.paging import Cursor
from bex.web.compliance.downloads import Format, sheet_download
from bex.web.compliance.typed import journal_search, order_search, trade_search
from bex.web.forms import Typed
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

own = pages(Role.COMPLIANCE, prefix="/compliance")
shared = pages(Role.COMPLIANCE, Role.TREASURY, prefix="/compliance")

_DAYS_A_YEAR = 365


async def _cursor(before: int | None = None, after: int | None = None) -> Cursor:
    return Cursor(before, after)


ThisCursor = Annotated[Cursor, Depends(_cursor)]


@shared.get("/trades")
def show_trades(page: ThisPage, cursor: ThisCursor) -> Response:
    return _log_page(page, "trades", logs.TRADES, trade_search, cursor, sides=list(Side))


@own.get("/orders")
def show_orders(page: ThisPage, cursor: ThisCursor) -> Response:
    choices = {"sides": list(Side), "statuses": list(Status)}
    return _log_page(page, "orders", logs.ORDERS, order_search, cursor, **choices)


@own.get("/journal")
def show_journal(page: ThisPage, cursor: ThisCursor) -> Response:
    kinds = [(kind, kind) for kind in logs.journal_kinds(page.bank, page.actor)]
    return _log_page(page, "journal", logs.JOURNAL, journal_search, cursor, kinds=kinds)


@shared.get("/trades/download")
def download_trades(page: ThisPage, form: Format = ExportFormat.CSV_IT) -> Response:
    return sheet_download(
        sheets.trades_sheet(page.bank, page.actor, trade_search(page.typed)), form
    )


@own.get("/orders/download")
def download_orders(page: ThisPage, form: Format = ExportFormat.CSV_IT) -> Response:
    return sheet_download(
        sheets.orders_sheet(page.bank, page.actor, order_search(page.typed)), form
    )


@own.get("/journal/download")
def download_journal(page: ThisPage, form: Format = ExportFormat.CSV_IT) -> Response:
    search = journal_search(page.typed)
    return sheet_download(sheets.journal_sheet(page.bank, page.actor, search), form)


@own.get("/journal/{seq}")
def show_journal_entry(page: ThisPage, seq: int) -> Response:
    entry = logs.journal_entry(page.bank, page.actor, seq)
    return page.render("compliance/journal_entry.html", entry=entry)


@shared.get("/trades/{trade_id}")
def show_trade(page: ThisPage, trade_id: int) -> Response:
    story = trade_story(page.bank, page.actor, trade_id)
    chart = story.pricing and _curve_chart(page, story.pricing)
    return page.render("compliance/trade.html", story=story, chart=chart)


@shared.get("/orders/{order_id}")
def show_order(page: ThisPage, order_id: int) -> Response:
    return page.render("compliance/order.html", story=order_story(page.bank, page.actor, order_id))


def _log_page(
    page: Page,
    name: str,
    register: Register[Any],
    search_of: Callable[[Typed], Search],
    cursor: Cursor,
    **context: object,
) -> Response:
    template = f"compliance/{name}.html"
    try:
        found = register.portion(page.bank, page.actor, search_of(page.typed), cursor)
    except InputError as error:
        return page.refused(error, template, found=None, **context)
    return page.render(template, found=found, **context)


def _curve_chart(page: Page, pricing: Pricing) -> str:
    points = [(node.days / _DAYS_A_YEAR, node.zero_pct) for node in pricing.curve]
    title = page.say(Message("Zero rate in percent, by years"))
    return line_chart(title, [Line(pricing.curve_name, points)], language=page.language.code)
