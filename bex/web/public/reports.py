"""The post-trade report of each day, its downloads, and the archive."""

from datetime import date
from itertools import groupby
from typing import Annotated

from fastapi import Query, Response

from bex.conventions.errors import Message
from bex.conventions.money import CURRENCY
from bex.files.export import ExportFormat, export_chunks
from bex.services import public
from bex.web.call import download
from bex.web.labels.names import FIELDS
from bex.web.page import Page, ThisPage
from bex.web.public.documents import report_document
from bex.web.routers import public_pages

router = public_pages("/reports")

_COLUMNS = (
    *("isin", "description", "side", "contracts", "quantity", "value"),
    *("lowest_price", "highest_price", "reversed_contracts"),
)


@router.get("")
def latest_report(page: ThisPage) -> Response:
    days = public.report_days(page.bank)
    return _report_page(page, days[0], days) if days else page.render("public/no_report.html")


@router.get("/archive")
def archive(page: ThisPage) -> Response:
    by_month = groupby(public.report_days(page.bank), key=lambda day: day.replace(day=1))
    months = [(month, sorted(days)) for month, days in by_month]
    return page.render("public/archive.html", months=months)


@router.get("/{day}")
def report_of_day(page: ThisPage, day: date) -> Response:
    return _report_page(page, day, public.report_days(page.bank))


@router.get("/{day}/download")
def download_report(
    page: ThisPage,
    day: date,
    form: Annotated[ExportFormat, Query(alias="format")] = ExportFormat.CSV,
) -> Response:
    """Plain CSV is headed with the API's names; other formats, in the reader's language."""
    report = report_document(public.day_report(page.bank, day))
    lines = [dict(line) for line in report.lines]
    headers = ["date", *_COLUMNS, "closing_hash", "currency"]
    if form is not ExportFormat.CSV:
        titles = [*(FIELDS[name] for name in headers[:-1]), Message("Currency")]
        headers = [page.say(title) for title in titles]
        lines = [line | {"side": page.say(line["side"])} for line in lines]
    rows = [
        [day, *(line[name] for name in _COLUMNS), report.closing_hash, CURRENCY] for line in lines
    ]
    chunks = export_chunks(form, headers, rows)
    return download(f"trades-{day}{form.suffix}", form.media_type, chunks)


def _report_page(page: Page, day: date, published: list[date]) -> Response:
    return page.render(
        "public/report.html",
        report=report_document(public.day_report(page.bank, day)),
        earlier=max((other for other in published if other < day), default=None),
        later=min((other for other in published if other > day), default=None),
    )
