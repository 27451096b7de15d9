"""Starting, following and stopping treasury's simulations, and finding those of a proposal.

Nothing here is journalled or turns a day: a simulation leaves the record as it found it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import Message, NotFound, Refusal
from bex.services.kernel.actors import SCHEDULER, Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.treasury.rulebook_changes import Change, changes_between
from bex.services.treasury.rulebooks import AdoptRulebook
from bex.store import proposals, rulebooks, simulations
from bex.store.engine.documents import message_from_json, message_to_json
from bex.store.rulebooks import RulebookVersion, rules_from_settings
from bex.store.simulations import Progress, Simulation

READERS = (Role.TREASURY, Role.COMPLIANCE, Role.ADMIN)
MOST_RUNNING = 2
MOST_KEPT = 50  # beside those of a draft that was proposed

_SILENT_AT_MOST = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class DraftTest:
    """A simulation, with the two rulebooks that it puts side by side."""

    simulation: Simulation
    baseline: RulebookVersion

    @property
    def adopted(self) -> Rulebook:
        return rules_from_settings(self.baseline.settings)

    @property
    def draft(self) -> Rulebook:
        return rules_from_settings(self.simulation.draft_settings)

    @property
    def changes(self) -> list[Change]:
        return changes_between(self.adopted, self.draft)

    @property
    def failure(self) -> Message | None:
        return message_from_json(text) if (text := self.simulation.failure) else None


@dataclass(frozen=True, slots=True)
class Evidence:
    """Every simulation of exactly the rules that someone has proposed."""

    tests: list[DraftTest]  # newest first
    replaced_version: int  # the one that the proposal would replace

    @property
    def last_done(self) -> DraftTest | None:
        return next((t for t in self.tests if t.simulation.status is Progress.DONE), None)


def start(
    bank: Bank,
    actor: Actor,
    request: str,
    baseline_version: int,
    draft: Rulebook,
    draft_source: str,
    wall_now: datetime,
) -> int:
    """Takes one of the places for running simulations, and returns the new one's number."""
    actor.require_person(Role.TREASURY)
    with bank.write(actor) as work:
        earlier = _tests(work, wall_now)
        _require_a_place(actor, [each.simulation for each in earlier])
        _tidy(work, earlier)
        simulation = Simulation(
            id=earlier[0].simulation.id + 1 if earlier else 1,
            actor=actor.name,
            at=work.now,
            request=request,
            baseline_version=baseline_version,
            draft_settings=draft.model_dump_json(),
            draft_source=draft_source,
            status=Progress.RUNNING,
            steps_done=0,
            heard_at=wall_now,
            failure=None,
        )
        simulations.add(work.connection, simulation)
    return simulation.id


def note_progress(bank: Bank, simulation_id: int, steps_done: int, wall_now: datetime) -> bool:
    """Says whether the simulation should go on: someone may have cancelled it."""
    with bank.write(SCHEDULER) as work:
        return simulations.change_if_running(
            work.connection, simulation_id, steps_done=steps_done, heard_at=wall_now
        )


def finish(bank: Bank, simulation_id: int, report_parts: Mapping[str, str]) -> None:
    with bank.write(SCHEDULER) as work:
        if simulations.change_if_running(work.connection, simulation_id, status=Progress.DONE):
            simulations.add_report(work.connection, simulation_id, report_parts)


def fail(bank: Bank, simulation_id: int, cause: Message) -> None:
    with bank.write(SCHEDULER) as work:
        simulations.change_if_running(
            work.connection, simulation_id, status=Progress.FAILED, failure=message_to_json(cause)
        )


def cancel(bank: Bank, actor: Actor, simulation_id: int, wall_now: datetime) -> None:
    actor.require_person(Role.TREASURY)
    with bank.write(actor) as work:
        if _numbered(work, simulation_id, wall_now).simulation.status is not Progress.RUNNING:
            raise Refusal("simulation_ended", Message("This simulation has already ended"))
        simulations.change_if_running(work.connection, simulation_id, status=Progress.CANCELLED)


def draft_tests(bank: Bank, actor: Actor, wall_now: datetime) -> list[DraftTest]:
    actor.require(*READERS)
    with bank.read() as view:
        return _tests(view, wall_now)


def draft_test(bank: Bank, actor: Actor, simulation_id: int, wall_now: datetime) -> DraftTest:
    actor.require(*READERS)
    with bank.read() as view:
        return _numbered(view, simulation_id, wall_now)


def report_part(bank: Bank, actor: Actor, simulation_id: int, part: str) -> str:
    actor.require(*READERS)
    with bank.read() as view:
        content = simulations.report_part(view.connection, simulation_id, part)
    if content is None:
        raise NotFound(Message("This simulation has no report"))
    return content


def evidence_by_proposal(bank: Bank, actor: Actor, wall_now: datetime) -> dict[int, Evidence]:
    """For each proposal of a rulebook. A draft that differs in any setting does not count."""
    actor.require(*READERS)
    with bank.read() as view:
        tests, versions = _tests(view, wall_now), rulebooks.versions(view.connection)
        return {
            proposal_id: Evidence(
                [test for test in tests if test.draft == proposed.rules],
                rulebooks.in_force(versions, proposed.effective_date).version,
            )
            for proposal_id, proposed in _proposed(view).items()
        }


def _tests(view: View, wall_now: datetime) -> list[DraftTest]:
    versions = {each.version: each for each in rulebooks.versions(view.connection)}
    return [
        DraftTest(_unless_abandoned(each, wall_now), versions[each.baseline_version])
        for each in simulations.newest_first(view.connection)
    ]


def _numbered(view: View, simulation_id: int, wall_now: datetime) -> DraftTest:
    for test in _tests(view, wall_now):
        if test.simulation.id == simulation_id:
            return test
    raise NotFound(Message("There is no simulation {number}", number=str(simulation_id)))


def _unless_abandoned(simulation: Simulation, wall_now: datetime) -> Simulation:
    is_silent = abs(wall_now - simulation.heard_at) > _SILENT_AT_MOST
    if simulation.status is not Progress.RUNNING or not is_silent:
        return simulation
    cause = Message("The server stopped while this was running. Start it again.")
    return simulation._replace(status=Progress.FAILED, failure=message_to_json(cause))


def _require_a_place(actor: Actor, earlier: list[Simulation]) -> None:
    running = [each.actor for each in earlier if each.status is Progress.RUNNING]
    if actor.name in running:
        own = Message("A simulation of yours is still running. Wait for it, or cancel it.")
        raise Refusal("simulator_busy", own)
    if len(running) >= MOST_RUNNING:
        full = Message(
            "{count} simulations are running, which is the most. Wait for one, or cancel it.",
            count=MOST_RUNNING,
        )
        raise Refusal("simulator_busy", full)


def _tidy(view: View, tests: list[DraftTest]) -> None:
    """Ends the abandoned simulations for good, and removes the oldest."""
    for each in (test.simulation for test in tests if test.simulation.failure):
        simulations.change_if_running(
            view.connection, each.id, status=each.status, failure=each.failure
        )
    proposed = [each.rules for each in _proposed(view).values()]
    surplus = [
        test.simulation.id
        for test in tests[MOST_KEPT - 1 :]
        if test.simulation.status is not Progress.RUNNING
        and not (test.simulation.status is Progress.DONE and test.draft in proposed)
    ]
    simulations.remove(view.connection, surplus)


def _proposed(view: View) -> dict[int, AdoptRulebook]:
    found = proposals.of_kind(view.connection, AdoptRulebook.KIND)
    return {each.id: AdoptRulebook.from_payload(each.payload) for each in found}
