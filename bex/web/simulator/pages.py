"""Starting a simulation, following it, and reading it: by itself or beside a proposal."""

from functools import partial

from fastapi import Response
from markupsafe import Markup

from bex.conventions.errors import InputError, Message, NotFound, Refusal
from bex.files.toml.document import MAX_BYTES
from bex.services.kernel.actors import Role
from bex.services.treasury import simulations
from bex.services.treasury.rulebooks import rulebook_history
from bex.services.treasury.simulations import DraftTest
from bex.simulation.shipped import SHIPPED, TITLES
from bex.simulation.studies.request import StudyRequest
from bex.store.rulebooks import RulebookVersion, rules_from_settings
from bex.store.simulations import Progress
from bex.web.page import Page, ThisPage
from bex.web.routers import pages
from bex.web.simulator import form
from bex.web.simulator.supervisor import run_in_background

PATH = "/treasury/simulator"

reading = pages(*simulations.READERS, prefix=PATH)
starting = pages(Role.TREASURY, prefix=PATH, max_body_bytes=MAX_BYTES)

_FORM, _ONE = "simulation/form.html", "simulation/one.html"
_USUAL = {"scenario": "sovereign-crisis", "question": "comparison", "seeds": 5}


class Shown:
    """A simulation as a page shows it."""

    def __init__(self, page: Page, test: DraftTest) -> None:
        self._page, self.test, self.simulation = page, test, test.simulation
        self.request = StudyRequest.model_validate_json(test.simulation.request)
        self.path = f"{PATH}/{test.simulation.id}"
        self.scenario = TITLES[self.request.scenario]
        self.question = form.QUESTIONS[self.request.question]
        labels = {each.key: each.label for each in form.SCENARIO_SETTINGS}
        self.settings = [(labels[key], value) for key, value in self.request.settings.items()]

    def report(self, part: str) -> Markup:
        """Our own templates made it, and escaped every text in it."""
        page = self._page
        name = f"{part}.{page.language.code}"
        return Markup(simulations.report_part(page.bank, page.actor, self.simulation.id, name))


def beside_proposals(page: Page) -> dict[str, object]:
    """What the macro `comparison` needs, on any page where a rulebook can be approved."""
    now = page.site.wall_clock.now()
    evidence = simulations.evidence_by_proposal(page.bank, page.actor, now)
    return {"evidence": evidence, "shown": partial(Shown, page)}


@reading.get("")
def show_simulations(page: ThisPage) -> Response:
    tests = simulations.draft_tests(page.bank, page.actor, page.site.wall_clock.now())
    return page.render("simulation/list.html", simulations=[Shown(page, each) for each in tests])


@starting.get("/new")
def simulation_form(
    page: ThisPage, like: int | None = None, proposal: int | None = None
) -> Response:
    """The draft starts as an earlier simulation's, as a proposal, or as the newest version."""
    values = dict(_USUAL)
    if like is not None:
        earlier = Shown(page, _test(page, like))
        source, spell = earlier.simulation.draft_source, page.language.format_field
        values |= dict(earlier.request)
        values |= {key: spell(value, "") for key, value in earlier.request.settings.items()}
    elif proposal is not None:
        source = _proposed_source(page, proposal)
    else:
        newest = _newest_version(page)
        source = newest.source or form.source_of(newest.rules)
    is_edited = like is not None or proposal is not None
    return page.render(_FORM, **_form_context(page, source, values, is_edited=is_edited))


@starting.post("/draft")
def simulation_form_for_a_draft(page: ThisPage) -> Response:
    """From the form that proposes a rulebook. It stores nothing."""
    source = page.typed.verbatim("rulebook")
    return page.render(_FORM, **_form_context(page, source, _USUAL, is_edited=True))


@starting.post("/new")
def start(page: ThisPage) -> Response:
    newest, wall_clock = _newest_version(page), page.site.wall_clock
    try:
        request, draft, source = form.read_form(page.typed, rules_from_settings(newest.settings))
        number = simulations.start(
            page.bank,
            page.actor,
            request.model_dump_json(),
            newest.version,
            draft,
            source,
            wall_clock.now(),
        )
    except (InputError, Refusal) as error:
        return page.refused(error, _FORM, **_form_context(page, "", _USUAL, is_edited=True))
    run_in_background(page.bank, wall_clock, _test(page, number))
    return page.redirect(f"{PATH}/{number}")


@reading.get("/{number:int}")
def show_simulation(page: ThisPage, number: int) -> Response:
    return page.render(_ONE, **_context(page, number))


@reading.get("/{number:int}/progress")
def show_progress(page: ThisPage, number: int) -> Response:
    """For the page's script. Once the simulation has ended there is no content."""
    shown = Shown(page, _test(page, number))
    if shown.simulation.status is not Progress.RUNNING:
        return Response(status_code=204)
    return Response(page.fragment("simulation/progress.html", each=shown), media_type="text/html")


@starting.post("/{number:int}/cancel")
def cancel(page: ThisPage, number: int) -> Response:
    try:
        simulations.cancel(page.bank, page.actor, number, page.site.wall_clock.now())
    except Refusal as error:
        return page.refused(error, _ONE, **_context(page, number))
    return page.redirect(f"{PATH}/{number}", Message("The simulation is cancelled."))


def _test(page: Page, number: int) -> DraftTest:
    return simulations.draft_test(page.bank, page.actor, number, page.site.wall_clock.now())


def _context(page: Page, number: int) -> dict[str, object]:
    test, history = _test(page, number), rulebook_history(page.bank)
    standing = (each for each in history.proposals if each.proposal.approved is not False)
    proposal = next((each.proposal for each in standing if each.rules == test.draft), None)
    return {"each": Shown(page, test), "proposal": proposal}


def _newest_version(page: Page) -> RulebookVersion:
    return rulebook_history(page.bank).versions[-1]


def _proposed_source(page: Page, proposal_id: int) -> str:
    for each in rulebook_history(page.bank).proposals:
        if each.proposal.id == proposal_id:
            return each.source or form.source_of(each.rules)
    raise NotFound(Message("There is no proposal {number}", number=proposal_id))


def _form_context(
    page: Page, source: str, values: dict[str, object], *, is_edited: bool
) -> dict[str, object]:
    return {
        "source": source,
        "given": values,
        "is_edited": is_edited,
        "baseline": _newest_version(page),
        "scenarios": [(name, TITLES[name], description) for name, description in SHIPPED.items()],
        "questions": list(form.QUESTIONS.items()),
        "scenario_settings": form.SCENARIO_SETTINGS,
        "rule_settings": form.RULE_SETTINGS,
    }
