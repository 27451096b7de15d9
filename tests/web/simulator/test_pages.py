"""The form, the limits and what an approver is shown. No simulation really runs here."""

import re
from datetime import timedelta
from decimal import Decimal
from html import unescape

import pytest

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import Message
from bex.files.rulebooks import PRESETS, read_rulebook, rulebook_document
from bex.files.toml.document import TomlDocument
from bex.services.kernel.actors import Actor, Role
from bex.services.treasury import simulations
from bex.services.treasury.rulebooks import decide_rulebook, propose_rulebook
from bex.web.simulator.form import source_of, with_settings
from tests.desk import ADMIN, SECOND_TREASURER, TREASURER
from tests.web.harness import text_of
from tests.web.simulator.forms import FORM, NEW, WIDER

pytestmark = pytest.mark.usefixtures("never_run")

BRIEF = {"brief.en": "<p>The figures.</p>", "body.en": "<p>All the figures.</p>"}


def parsed(source):
    return TomlDocument(source, "TOML").validated(Rulebook)


def draft_in(page):
    return unescape(re.search(r"<textarea[^>]*>(.*)</textarea>", page.text, re.DOTALL)[1])


def propose(desk, normal_bp, days=7):
    source = with_settings(FORM["rulebook"], {"spreads.normal_bp": Decimal(normal_bp)})
    day = desk.today + timedelta(days=days)
    return propose_rulebook(desk.bank, TREASURER, parsed(source), source, day, "Review").proposal.id


@pytest.mark.parametrize("preset", PRESETS)
def test_a_setting_changes_its_own_line_and_a_rulebook_without_a_file_gets_one(preset):
    source = rulebook_document(preset).text
    changed = with_settings(source, {"spreads.normal_bp": Decimal("12.5")})
    assert parsed(changed).spreads.normal_bp == Decimal("12.5")
    assert len(set(changed.splitlines()) - set(source.splitlines())) == 1
    capped = with_settings(source, {"buyback.all_issues.cap_pct": Decimal(60)})
    assert parsed(capped).buyback.all_issues.cap_pct == 60
    assert parsed(source_of(read_rulebook(preset))) == read_rulebook(preset)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"scenario": "mine.toml"}, "Choose one of the options"),
        ({"question": "other"}, "Choose one of the options"),
        ({"seeds": "0"}, "from 1 to 100"),
        ({"seeds": "6", "question": "breaking_point"}, "from 1 to 5"),
        ({"seeds": "100", "flow.orders_per_day": "200"}, "the most is 1,000,000"),
        ({"flow.orders_per_day": "201"}, "from 1 to 200"),
        ({"credit.margin_bp": "much"}, "much"),
        ({"spreads.normal_bp": "500"}, "must not be above stress_bp"),
        ({"rulebook": "name = "}, "TOML, row 1"),
    ],
)
def test_what_is_wrong_or_too_large_is_refused_and_stays_in_the_form(quick_web, wrong, cause):
    treasurer = quick_web.visitor(TREASURER)
    refused = treasurer.submit(NEW, WIDER | wrong)
    assert refused.status_code == 422
    assert cause in text_of(refused)
    assert draft_in(refused) == (WIDER | wrong)["rulebook"]
    assert "Nobody has run a simulation yet" in text_of(treasurer.get("/treasury/simulator"))


def test_a_normal_spread_above_that_in_stress_is_refused_in_italian(quick_web):
    refused = quick_web.visitor(TREASURER, "it").submit(NEW, WIDER | {"spreads.normal_bp": "500"})
    assert "normal_bp (500) non può superare stress_bp (125)" in text_of(refused)


def test_each_person_runs_one_at_a_time_and_the_bank_two(web):
    third = Actor("treasurer3", Role.TREASURY)
    first, second, third = map(web.visitor, (TREASURER, SECOND_TREASURER, third))
    assert "Steps done: 0 of 2" in text_of(first.submit(NEW, WIDER))
    assert "A simulation of yours is still running" in text_of(first.submit(NEW, WIDER))
    assert "Steps done: 0 of 1" in text_of(second.submit(NEW, FORM))  # it changes no rule
    busy = third.submit(NEW, WIDER)
    assert (busy.status_code, "2 simulations are running" in text_of(busy)) == (409, True)
    assert "Stopped" in text_of(third.submit("/treasury/simulator/1/cancel"))
    assert "already ended" in text_of(third.submit("/treasury/simulator/1/cancel"))
    assert "Simulation 3" in text_of(third.submit(NEW, WIDER))
    simulations.finish(web.bank, 1, BRIEF)  # too late
    assert "figures" not in text_of(first.get("/treasury/simulator/1"))


def test_a_simulation_whose_server_has_gone_gives_up_its_place(quick_web):
    treasurer = quick_web.visitor(TREASURER)
    treasurer.submit(NEW, WIDER)
    assert treasurer.get("/treasury/simulator/1/progress").status_code == 200
    quick_web.wall_clock.advance_to(quick_web.wall_clock.now() + timedelta(seconds=61))
    assert "The server stopped" in text_of(treasurer.get("/treasury/simulator/1"))
    assert treasurer.get("/treasury/simulator/1/progress").status_code == 204
    assert "Simulation 2" in text_of(treasurer.submit(NEW, WIDER))
    assert not simulations.note_progress(quick_web.bank, 1, 1, quick_web.wall_clock.now())


@pytest.mark.parametrize("page", ["rulebook", "approvals", "approvals/1"])
def test_an_approver_sees_the_simulations_of_exactly_the_proposed_rules(
    quick_desk, quick_web, page
):
    treasurer, admin, path = *map(quick_web.visitor, (TREASURER, ADMIN)), f"/treasury/{page}"
    propose(quick_desk, 60)
    treasurer.submit(NEW, FORM | {"spreads.normal_bp": "61"})
    simulations.finish(quick_web.bank, 1, BRIEF)
    assert "No simulation of exactly these rules has finished" in text_of(admin.get(path))

    treasurer.submit(NEW, FORM | {"spreads.normal_bp": "60.0", "flow.reservation_bp": "900"})
    simulations.finish(quick_web.bank, 2, BRIEF)
    treasurer.submit(NEW, WIDER | {"scenario": "bank-run"})
    simulations.fail(quick_web.bank, 3, Message("There is no bond"))
    seen = text_of(admin.get(path))
    assert "Clients walk away at, bp: 900" in seen
    assert "The figures." in seen
    assert "Broke off A run on the bank" in seen
    assert "would replace" not in seen

    decide_rulebook(quick_desk.bank, ADMIN, propose(quick_desk, 40, days=3), approve=True)
    assert "with version 1, but the proposal would replace version 2" in text_of(admin.get(path))


def test_a_draft_goes_between_the_simulator_and_the_proposal_unchanged(quick_desk, quick_web):
    treasurer = quick_web.visitor(TREASURER, "it")
    assert parsed(draft_in(treasurer.get(NEW))) == quick_desk.rules
    typed = FORM["rulebook"] + "# </textarea><b>\n"
    assert draft_in(treasurer.submit("/treasury/simulator/draft", rulebook=typed)) == typed
    treasurer.submit(NEW, FORM | {"spreads.normal_bp": "62,5", "credit.margin_bp": "12,5"})
    again = treasurer.get(NEW, params={"like": 1})
    assert 'value="12,5"' in again.text
    assert draft_in(treasurer.get("/treasury/rulebook/new?like=1")) == draft_in(again)
    assert "normal_bp = 62.5\n" in draft_in(again)
    proposed = treasurer.get(NEW, params={"proposal": propose(quick_desk, 70)})
    assert parsed(draft_in(proposed)).spreads.normal_bp == 70
    for missing in (f"{NEW}?like=2", f"{NEW}?proposal=2", f"/treasury/simulator/{10**30}"):
        assert treasurer.get(missing).status_code == 404


def test_old_simulations_go_but_not_those_of_a_proposal(desk, web, monkeypatch):
    monkeypatch.setattr(simulations, "MOST_KEPT", 2)
    treasurer = web.visitor(TREASURER)
    propose(desk, 60)
    for number, form in enumerate([FORM, WIDER, FORM, FORM, FORM], start=1):
        treasurer.submit(NEW, form)
        simulations.finish(desk.bank, number, BRIEF)
    kept = simulations.draft_tests(desk.bank, ADMIN, web.wall_clock.now())
    assert [each.simulation.id for each in kept] == [5, 4, 2]
