"""A simulation's own process. Its standard input is a two-way pipe to its supervisor.

It sends the number of steps done after each one. Then it sends the report's parts, or a `Message`
that says why there are none, or a `RuntimeError` with the traceback of a bug.
"""

import os
import resource
import signal
import traceback
from collections.abc import Callable
from itertools import count
from multiprocessing.connection import Connection
from threading import Thread

from bex.conventions.errors import BexError, Message
from bex.services.simulated import live_copy_at
from bex.simulation.studies.breaking_point import USUAL_MISSED_PCT, ReverseStress, reverse_stress
from bex.simulation.studies.compare import Comparison, compare
from bex.simulation.studies.request import Question, StudyRequest
from bex.simulation.studies.variants import Variant
from bex.web.i18n import LANGUAGES, language
from bex.web.simulation_reports.reports import comparison_report, reverse_stress_report
from bex.web.simulator.supervisor import Assignment


def report_parts(assignment: Assignment, on_step: Callable[[], None]) -> dict[str, str]:
    """The brief and the whole report as HTML, each in every language."""
    study = _study(assignment, on_step)
    parts: dict[str, str] = {}
    for code in LANGUAGES:
        if isinstance(study, Comparison):
            report = comparison_report(language(code), study)
        else:
            report = reverse_stress_report(language(code), study)
        parts |= {f"brief.{code}": str(report.brief()), f"body.{code}": str(report.body())}
    return parts


def _study(assignment: Assignment, on_step: Callable[[], None]) -> Comparison | ReverseStress:
    test = assignment.test
    request = StudyRequest.model_validate_json(test.simulation.request)
    adopted = Message("Version {number}", number=test.baseline.version)
    variants = [Variant(adopted, test.adopted), Variant(Message("Draft"), test.draft)]
    variants = variants[: request.rulebooks]
    live = live_copy_at(assignment.database_url, assignment.now)
    scenario = request.scenario_on(live, test.adopted)
    seeds = range(scenario.spec.seed, scenario.spec.seed + request.seeds)
    if request.question is Question.BREAKING_POINT:
        return reverse_stress(scenario, variants, seeds, USUAL_MISSED_PCT, 1, on_step)
    return compare(scenario, variants, seeds, 1, on_step)


def _end_with_the_server(pipe: Connection) -> None:
    """Nothing more is ever sent this way, so the pipe stirs only when its other end has gone."""
    pipe.poll(None)
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's
    pipe, steps = Connection(0), count(1)
    assignment: Assignment = pipe.recv()
    Thread(target=_end_with_the_server, args=(pipe,), daemon=True).start()
    most_bytes = assignment.most_memory_gib * 2**30
    resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
    ending: dict[str, str] | Message | RuntimeError
    try:
        ending = report_parts(assignment, lambda: pipe.send(next(steps)))
    except BexError as error:
        ending = error.message
    except MemoryError:
        ending = Message(
            "The simulation needs over {size} GiB of memory. Use the command line.",
            size=assignment.most_memory_gib,
        )
    except Exception:
        ending = RuntimeError(traceback.format_exc())
    pipe.send(ending)


if __name__ == "__main__":
    main()
