"""Exceptions and their reviews, the report to the board, cash postings and holdings."""

from fastapi import Response

from bex.conventions.errors import InputError, Message, NotFound, Refusal
from bex.files.export import ExportFormat
from bex.services.compliance import sheets
from bex.services.compliance.board_report import board_report
from bex.services.compliance.cash import cash_day
from bex.services.compliance.exceptions import MAX_DAYS, ExceptionsReport, exceptions_report
from bex.services.compliance.reviews import review_exceptions
from bex.services.kernel.actors import Role
from bex.services.treasury.cautions import bank_cautions
from bex.web.compliance.downloads import Format, sheet_download
from bex.web.compliance.typed import optional_day, period
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

own = pages(Role.COMPLIANCE, prefix="/compliance")
shared = pages(Role.COMPLIANCE, Role.TREASURY, prefix="/compliance")

_EXCEPTIONS = "compliance/exceptions.html"


@own.get("/exceptions")
def show_exceptions(page: ThisPage) -> Response:
    try:
        return page.render(
            _EXCEPTIONS, report=_report(page), cautions=bank_cautions(page.bank, page.actor)
        )
    except InputError as error:
        return page.refused(error, _EXCEPTIONS, report=None)


@own.post("/exceptions")
def review(page: ThisPage) -> Response:
    typed, reopen = page.typed, page.typed.has("reopen")
    ids = [each for each in typed.fields.getlist("exception") if isinstance(each, str)]
    try:
        ids += _all_of_ticked_kinds(page)
        done = review_exceptions(
            page.bank, page.actor, ids, typed.text("note"), period(typed), reopen=reopen
        )
    except (InputError, NotFound, Refusal) as error:
        return page.refused(error, _EXCEPTIONS, report=_report(page))
    notice = (
        Message("Exceptions reopened: {count}.", count=len(done))
        if reopen
        else Message("Exceptions marked as reviewed: {count}.", count=len(done))
    )
    kept = {name: typed.text(name) for name in ("first_day", "last_day", "show")}
    return page.redirect(page.url(**kept), notice)


def _all_of_ticked_kinds(page: Page) -> list[str]:
    """A kind is ticked as `kind:count`, so that one found since is not reviewed unseen."""
    ticked = set(page.typed.fields.getlist("all_of"))
    ids: list[str] = []
    for kind, findings in _report(page).findings.items() if ticked else ():
        waiting = [finding.id for finding in findings if not finding.review]
        if (whole := f"{kind}:{len(waiting)}") in ticked:
            ticked.remove(whole)
            ids += waiting
    if ticked:
        changed = Message("The exceptions have changed since this page was opened. Look again.")
        raise Refusal("exceptions_changed", changed)
    return ids


def _report(page: Page) -> ExceptionsReport:
    """The page looks back as far as it can, so that no exception leaves it unreviewed."""
    return exceptions_report(page.bank, page.actor, *period(page.typed), MAX_DAYS)


@own.get("/exceptions/download")
def download_exceptions(page: ThisPage, form: Format = ExportFormat.CSV_IT) -> Response:
    report = exceptions_report(page.bank, page.actor, *period(page.typed))
    return sheet_download(sheets.exceptions_sheet(report, page.say), form)


@own.get("/board-report")
def show_board_report(page: ThisPage) -> Response:
    try:
        report = board_report(page.bank, page.actor, *period(page.typed))
    except InputError as error:
        return page.refused(error, "compliance/board_report.html", report=None)
    return page.render("compliance/board_report.html", report=report)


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
