"""The exceptions report, the day's cash postings, and the holdings."""

from fastapi import Response

from bex.conventions.errors import InputError
from bex.files.export import ExportFormat
from bex.services.compliance import sheets
from bex.services.compliance.cash import cash_day
from bex.services.compliance.exceptions import exceptions_report
from bex.services.kernel.actors import Role
from bex.web.compliance.downloads import Format, sheet_download
from bex.web.compliance.typed import optional_day, period
from bex.web.page import ThisPage
from bex.web.routers import pages

own = pages(Role.COMPLIANCE, prefix="/compliance/exceptions")
shared = pages(Role.COMPLIANCE, Role.TREASURY, prefix="/compliance")


@own.get("")
def show_exceptions(page: ThisPage) -> Response:
    try:
        report = exceptions_report(page.bank, page.actor, *period(page.typed))
    except InputError as error:
        return page.refused(error, "compliance/exceptions.html", report=None)
    return page.render("compliance/exceptions.html", report=report)


@own.get("/download")
def download_exceptions(page: ThisPage, form: Format = ExportFormat.CSV_IT) -> Response:
    report = exceptions_report(page.bank, page.actor, *period(page.typed))
    return sheet_download(sheets.exceptions_sheet(report, page.say), form)


@shared.get("/cash")
def show_cash(page: ThisPage) -> Response:
    try:
        cash = cash_day(page.bank, page.actor, optional_day(page.typed, "date"))
    except InputError as error:
        return page.refused(error, "compliance/cash.html", cash=None)
    return page.render("compliance/cash.html", cash=cash)


@shared.get("/cash/download")
def download_cash(page: ThisPage, form: Format = ExportFormat.CSV_IT) -> Response:
    day = optional_day(page.typed, "date")
    return sheet_download(sheets.cash_sheet(page.bank, page.actor, day), form)


@shared.get("/holdings/download")
def download_holdings(page: ThisPage, form: Format = ExportFormat.CSV_IT) -> Response:
    return sheet_download(sheets.holdings_sheet(page.bank, page.actor), form)
