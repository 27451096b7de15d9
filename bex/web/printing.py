"""Documents that are too long to hold in memory, written out as they are made."""

from collections.abc import Iterable, Iterator

from markupsafe import Markup

from bex.resources import STATIC
from bex.services.branch.periodic_statements import PeriodicStatement, StatementRun
from bex.web.templating import environment

_PIECES_PER_CHUNK = 2000


def statement_pages(
    bank_name: str,
    run: StatementRun,
    statements: Iterable[PeriodicStatement],
    language_code: str,
    back_to: str | None = None,
) -> Iterator[bytes]:
    """One HTML document, a client to a sheet. Without `back_to` it is a file that stands alone."""
    template = environment(language_code).get_template("branch/statement_sheets.html")
    pieces = template.stream(
        bank_name=bank_name,
        run=run,
        statements=statements,
        language_code=language_code,
        back_to=back_to,
        style=Markup((STATIC / "bex.css").read_text(encoding="utf-8")),
    )
    pieces.enable_buffering(_PIECES_PER_CHUNK)
    return (chunk.encode() for chunk in pieces)
