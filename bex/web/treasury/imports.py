"""Uploads, each with a preview, its mapping and a confirmation; and the inbox."""

from contextlib import suppress
from dataclasses import replace
from enum import Enum
from functools import partial
from urllib.parse import urlencode

from fastapi import Response

from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.files.source import MAX_FILE_BYTES, MEGABYTE
from bex.files.tabular.options import IGNORE, ReadOptions
from bex.services.imports import inbox, uploads
from bex.services.imports.plans import Decisions, FileKind, ImportReport
from bex.services.imports.run import import_file
from bex.services.imports.uploads import FIELDS_OF_KIND, HeldFile
from bex.services.install.settings import Settings
from bex.services.kernel.actors import Role
from bex.web.approvals.pages import PATH as APPROVALS
from bex.web.approvals.pages import awaits_approval
from bex.web.forms import Typed
from bex.web.page import Page, ThisPage
from bex.web.reading import form_fields, typed_options
from bex.web.routers import pages

MAX_UPLOAD_BYTES = MAX_FILE_BYTES + MEGABYTE

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/imports")
uploading = pages(Role.TREASURY, prefix="/treasury/imports", max_body_bytes=MAX_UPLOAD_BYTES)
router = pages(Role.TREASURY, prefix="/treasury/imports", max_body_bytes=MEGABYTE)

_NAME_OF, _UNIT_OF = "name:", "unit:"  # followed by a column's label, they name its form fields
_MOST_COLUMNS = 300  # a form holds at most 1000 fields
_USUAL_SERIES = (
    *("overnight", "euribor.1m", "euribor.3m", "euribor.6m", "euribor.12m", "bot.6m"),
    *(f"{family}.{years}y" for family in ("irs", "btp") for years in (2, 3, 5, 7, 10)),
    *("btp_bidask.5y", "itraxx.crossover", "itraxx.financials", "credit.a", "credit.bbb"),
)
_STEP_FIELDS = {"csrf", "step", "reason", "confirmed", "lang"}


@reading.get("")
def show_imports(page: ThisPage) -> Response:
    return page.render("treasury/imports.html", **_imports_context(page))


@uploading.post("")
def upload(page: ThisPage) -> Response:
    try:
        kind = page.typed.choice("kind", FileKind)
        if kind not in FIELDS_OF_KIND:
            raise InputError(Problem(Message("Choose one of the options"), column="kind"))
        source = page.uploaded_file()
    except InputError as error:
        return page.refused(error, "treasury/imports.html", **_imports_context(page))
    token = uploads.hold(page.bank, page.actor, kind, source)
    query = urlencode({"date": page.typed.text("date")}) if page.typed.has("date") else ""
    return page.redirect(f"/treasury/imports/{token}?{query}".rstrip("?"))


@router.post("/review")
def review_refused(page: ThisPage) -> Response:
    """Opens a file that the inbox set aside, as if it had been uploaded."""
    folder, kept_as = Settings.from_environment().inbox, page.typed.verbatim("kept_as")
    kind, source, options = inbox.refused_file(page.bank, page.actor, folder, kept_as)
    token = uploads.hold(page.bank, page.actor, kind, source)
    query = urlencode(form_fields(options))
    return page.redirect(f"/treasury/imports/{token}?{query}".rstrip("?"))


@router.get("/{token}")
def show_preview(page: ThisPage, token: str) -> Response:
    return _preview(page, uploads.held(page.bank, page.actor, token))


@router.post("/{token}")
def import_or_preview(page: ThisPage, token: str) -> Response:
    file = uploads.held(page.bank, page.actor, token)
    if page.typed.text("step") != "import":
        return _preview(page, file)
    try:
        report = _run(page, file, preview=False)
    except (InputError, Refusal) as error:
        return _preview(page, file, error)
    uploads.release(page.bank, page.actor, token)
    if file.kind is FileKind.RECONCILIATION:
        return page.redirect("/treasury/reconciliation")
    added, corrected, unchanged = report.stored
    done = Message(
        "{file} is imported: {added} new, {corrected} corrected, {unchanged} unchanged.",
        file=file.source.name,
        added=added,
        corrected=corrected,
        unchanged=unchanged,
    )
    if not report.proposal_id:
        return page.redirect("/treasury/imports", done)
    if not (added or corrected):
        return awaits_approval(page)
    return page.redirect(APPROVALS, Message("{done} The rest awaits a second person.", done=done))


@router.post("/{token}/discard")
def discard(page: ThisPage, token: str) -> Response:
    uploads.release(page.bank, page.actor, token)
    return page.redirect("/treasury/imports", Message("Nothing was imported."))


def _imports_context(page: Page) -> dict[str, object]:
    folder = Settings.from_environment().inbox
    return {
        "arrivals": inbox.recent_arrivals(page.bank, page.actor),
        "folder": folder,
        "folder_exists": folder is not None and folder.is_dir(),
        "fields_of_kind": FIELDS_OF_KIND,
        "largest_mb": MAX_FILE_BYTES // MEGABYTE,
    }


def _options(typed: Typed) -> ReadOptions:
    options = typed_options(typed)
    mapping = list(options.mapping)
    for field in typed.fields:
        if field.startswith(_NAME_OF) and (name := typed.text(field)):
            label = field.removeprefix(_NAME_OF)
            mapping.append(f"{label}={name}:{typed.text(_UNIT_OF + label)}".rstrip(":"))
    return replace(options, mapping=tuple(mapping))


def _run(page: Page, file: HeldFile, *, preview: bool) -> ImportReport:
    typed = page.typed
    decisions = Decisions(
        correction_reason=typed.text("reason")
        if "reason" in typed.fields and not preview
        else None,
        confirmed=typed.has("confirmed"),
        senior_class=typed.nominal("senior_class") if typed.has("senior_class") else None,
        for_retail=not typed.has("not_for_retail"),
        day=typed.day("date") if typed.has("date") else None,
    )
    return import_file(
        page.bank, page.actor, file.kind, file.source, _options(typed), decisions, preview=preview
    )


def _cell_text(page: Page, cell: object) -> str:
    match cell:
        case bool():
            return page.say(Message("Yes") if cell else Message("No"))
        case int():
            return page.language.formats.number(cell)
        case Enum():
            return page.say(cell)
    return "" if cell is None else page.language.format_field(cell, "")


def _preview(page: Page, file: HeldFile, refusal: InputError | Refusal | None = None) -> Response:
    report, columns = None, []
    try:
        report = _run(page, file, preview=True)
    except (InputError, Refusal) as error:
        refusal = error
    if report and isinstance(refusal, Refusal):  # its findings are on the page already
        undecided = Message("Nothing was imported: the points below need your decision.")
        refusal = Refusal(refusal.code, undecided)
    with suppress(InputError):
        columns = file.columns(_options(page.typed))
    fields = FIELDS_OF_KIND[file.kind]
    settings = sorted(page.typed.fields.keys() - _STEP_FIELDS)
    context = {
        "file": file,
        "report": report,
        "columns": columns[:_MOST_COLUMNS],
        "fields": fields,
        "suggested": [IGNORE, *([field.name for field in fields] or _USUAL_SERIES)],
        "show": partial(_cell_text, page),
        "settings": {name: page.typed.text(name) for name in settings if page.typed.has(name)},
    }
    if refusal:
        return page.refused(refusal, "treasury/import_preview.html", **context)
    return page.render("treasury/import_preview.html", **context)
