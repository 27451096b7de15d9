"""Periodic statements: the form that asks for them, their table, and their pages to print."""

from datetime import timedelta

from fastapi import Response
from fastapi.responses import StreamingResponse

from bex.conventions.clock import rome_date
from bex.conventions.errors import InputError, NotFound
from bex.files.export import ExportFormat
from bex.services.branch.periodic_statements import StatementRun
from bex.services.branch.statement_sheet import statements_sheet
from bex.services.kernel.actors import Role
from bex.web.compliance.downloads import sheet_download
from bex.web.page import ThisPage
from bex.web.printing import statement_pages
from bex.web.routers import pages

of_branch = pages(Role.BRANCH, prefix="/branch/statements")
of_bank = pages(Role.COMPLIANCE, prefix="/compliance/statements")

_TEMPLATE = "branch/statements.html"


@of_branch.get("")
@of_bank.get("")
def periodic_statements(page: ThisPage) -> Response:
    """The button that was pressed gives `format`. Without one, this is the form."""
    typed, today = page.typed, rome_date(page.bank.clock.now())
    last_quarter = today.replace(month=today.month - (today.month - 1) % 3, day=1) - timedelta(1)
    usual_day = last_quarter if last_quarter >= page.bank.profile.first_day else today
    if not typed.has("format"):
        return page.render(_TEMPLATE, day=usual_day)
    try:
        form = None if typed.text("format") == "html" else typed.choice("format", ExportFormat)
        first_day = typed.day("first_day") if typed.has("first_day") else None
        only = (typed.text("client"), typed.text("branch"))
        run = StatementRun(page.bank, page.actor, typed.day("date"), first_day, *only)
    except (InputError, NotFound) as error:
        return page.refused(error, _TEMPLATE, day=usual_day)
    if form:
        return sheet_download(statements_sheet(run, run.statements()), form)
    name, language = page.bank.profile.name, page.language.code
    chunks = statement_pages(name, run, run.statements(), language, back_to=page.url(format=None))
    return StreamingResponse(chunks, media_type="text/html")
