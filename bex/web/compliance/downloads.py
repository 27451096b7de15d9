"""A table as a download, in the format that the query asks for."""

from typing import Annotated

from fastapi import Query, Response

from bex.files.export import ExportFormat
from bex.services.compliance.sheets import Sheet
from bex.web.call import download

Format = Annotated[ExportFormat, Query(alias="format")]


def sheet_download(sheet: Sheet, form: ExportFormat) -> Response:
    return download(f"{sheet.name}{form.suffix}", form.media_type, sheet.chunks(form))
