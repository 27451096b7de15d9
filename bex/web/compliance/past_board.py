"""The board of quotes at a past instant, and the download of a day's changes."""

from fastapi import Response

from bex.conventions.errors import InputError, NotFound
from bex.files.export import ExportFormat
from bex.services.compliance.past_board import board_at, board_changes, instant_asked
from bex.services.compliance.sheets import quotes_sheet
from bex.services.kernel.actors import Role
from bex.web.compliance.downloads import Format, sheet_download
from bex.web.page import ThisPage
from bex.web.routers import pages

PATH = "/compliance/quotes"

router = pages(Role.COMPLIANCE, prefix=PATH)

_TEMPLATE = "compliance/past_board.html"


@router.get("")
def show_past_board(page: ThisPage) -> Response:
    """With no date and no time, the board as it stands now."""
    typed, instant = page.typed, None
    try:
        if typed.has("date") or typed.has("time"):
            instant = instant_asked(typed.day("date"), typed.text("time"))
        board = board_at(page.bank, page.actor, instant, typed.text("isin"))
    except (InputError, NotFound) as error:
        return page.refused(error, _TEMPLATE, board=None)
    return page.render(_TEMPLATE, board=board)


@router.get("/download")
def download_changes(page: ThisPage, form: Format = ExportFormat.CSV_IT) -> Response:
    day = page.typed.day("date")
    changes = board_changes(page.bank, page.actor, day, page.typed.text("isin"))
    return sheet_download(quotes_sheet(day, changes), form)
