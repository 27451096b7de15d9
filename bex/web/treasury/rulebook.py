"""Proposing a new version of the rulebook, and a second person's decision on it."""

from fastapi import Response

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import InputError, Message, Refusal
from bex.files.rulebooks import PRESETS, rulebook_document
from bex.files.toml.document import MAX_BYTES, TomlDocument
from bex.services.kernel.actors import Role
from bex.services.treasury.rulebook_changes import changes_of
from bex.services.treasury.rulebooks import decide_rulebook, propose_rulebook, rulebook_history
from bex.services.treasury.simulations import draft_test
from bex.web.page import Page, ThisPage
from bex.web.routers import pages
from bex.web.simulator.pages import beside_proposals

reading = pages(Role.TREASURY, Role.ADMIN, Role.COMPLIANCE, prefix="/treasury/rulebook")
deciding = pages(Role.TREASURY, Role.ADMIN, prefix="/treasury/rulebook")
proposing = pages(Role.TREASURY, prefix="/treasury/rulebook/new", max_body_bytes=MAX_BYTES)

_FORM = "treasury/rulebook_form.html"


@reading.get("")
def show_rulebooks(page: ThisPage) -> Response:
    return page.render("treasury/rulebook.html", **_context(page))


@deciding.post("/{proposal_id}/approve")
def approve(page: ThisPage, proposal_id: int) -> Response:
    return _decide(page, proposal_id, approved=True)


@deciding.post("/{proposal_id}/decline")
def decline(page: ThisPage, proposal_id: int) -> Response:
    return _decide(page, proposal_id, approved=False)


@proposing.get("")
def proposal_form(page: ThisPage, like: int | None = None) -> Response:
    """The form starts from the newest version's own file, a simulated draft or a preset."""
    preset = page.typed.text("preset")
    if like is not None:
        test = draft_test(page.bank, page.actor, like, page.site.wall_clock.now())
        text, rules = test.simulation.draft_source, test.draft
    elif preset in PRESETS:
        document = rulebook_document(preset)
        text, rules = document.text, document.validated(Rulebook)
    else:
        newest = rulebook_history(page.bank).versions[-1]
        text, rules = newest.source or "", newest.rules
    return page.render(_FORM, text=text, presets=PRESETS, warnings=rules.warnings)


@proposing.post("")
def propose(page: ThisPage) -> Response:
    typed = page.typed
    try:
        document = TomlDocument(typed.verbatim("rulebook"), "TOML")
        rules, day = document.validated(Rulebook), typed.day("effective_date")
        propose_rulebook(page.bank, page.actor, rules, document.text, day, typed.text("reason"))
    except InputError as error:
        return page.refused(error, _FORM, text="", presets=PRESETS, warnings=())
    return page.redirect("/treasury/rulebook", Message("Your proposal awaits a second person."))


def _decide(page: Page, proposal_id: int, *, approved: bool) -> Response:
    try:
        decide_rulebook(page.bank, page.actor, proposal_id, approve=approved)
    except (InputError, Refusal) as error:
        return page.refused(error, "treasury/rulebook.html", **_context(page))
    done = Message("The new version is approved.") if approved else Message("The rules stand.")
    return page.redirect("/treasury/rulebook", done)


def _context(page: Page) -> dict[str, object]:
    history = rulebook_history(page.bank)
    return {
        **beside_proposals(page),
        "history": history,
        "waiting": [
            (each, changes_of(each.rules, each.effective_date, history.versions))
            for each in history.proposals
            if each.proposal.approved is None
        ],
        "declined": [each for each in history.proposals if each.proposal.approved is False],
    }
