"""A run or a study as a report: inside a page, or as one HTML file that needs nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from bex.conventions.errors import Message, Problem
from bex.resources import STATIC
from bex.simulation.results.catalogue import Figure
from bex.simulation.results.ranges import ranges_of
from bex.simulation.run import Outcome
from bex.simulation.scenario import Scenario
from bex.simulation.shipped import description_of
from bex.simulation.studies.breaking_point import ReverseStress
from bex.simulation.studies.compare import Comparison
from bex.web.i18n import Language
from bex.web.simulation_reports.charts import Charts, Gallery
from bex.web.simulation_reports.tables import (
    Block,
    breaking_block,
    headline_block,
    metric_blocks,
    tail_blocks,
)
from bex.web.templating import environment


@dataclass(frozen=True)
class Report:
    """What a report says, already in its language."""

    language: Language
    scenario: Scenario
    about: Message
    columns: list[str]
    blocks: list[Block]
    warnings: Sequence[Problem]
    lead_chart: Markup | None = None
    galleries: Sequence[Gallery] = ()
    has_metrics: bool = True  # and so needs the note that explains them
    headlines: Block | None = None  # for someone who approves a change

    @property
    def description(self) -> str:
        return self.language.say(description_of(self.scenario.spec.description))

    @property
    def synthetic_parts(self) -> list[Message]:
        spec = self.scenario.spec
        parts = {
            Message("Synthetic market"): spec.synthetic_market,
            Message("Synthetic bonds"): spec.synthetic_bonds,
            Message("Synthetic order flow"): spec.flow,
        }
        return [part for part, given in parts.items() if given]

    def brief(self) -> Markup:
        return self._rendered("simulation/brief.html")

    def body(self) -> Markup:
        return self._rendered("simulation/body.html")

    def file(self) -> str:
        style_sheet = Markup((STATIC / "bex.css").read_text(encoding="utf-8"))
        return self._rendered("simulation/report.html", style_sheet=style_sheet)

    def _rendered(self, template: str, **context: object) -> Markup:
        found = environment(self.language.code).get_template(template)
        return Markup(found.render(context, report=self))


def run_report(language: Language, outcome: Outcome, figures: dict[str, Figure]) -> Report:
    name = outcome.rules.name
    return Report(
        language,
        outcome.scenario,
        Message("Rulebook {name}, seed {seed}", name=name, seed=str(outcome.seed)),
        [name],
        metric_blocks(language, [ranges_of([figures])], of_one_run=True),
        outcome.warnings,
        galleries=Charts(language).of_run(outcome),
    )


def comparison_report(language: Language, comparison: Comparison) -> Report:
    charts = Charts(language)
    return Report(
        language,
        comparison.scenario,
        about_seeds(comparison.seeds),
        [language.say(variant.name) for variant in comparison.variants],
        [*metric_blocks(language, comparison.ranges), *tail_blocks(language, comparison)],
        comparison.warnings,
        charts.cost_against_service(comparison),
        charts.of_comparison(comparison),
        headlines=headline_block(language, comparison),
    )


def reverse_stress_report(language: Language, stress: ReverseStress) -> Report:
    block = breaking_block(language, stress)
    return Report(
        language,
        stress.scenario,
        about_seeds(stress.seeds),
        [language.say(variant.name) for variant in stress.variants],
        [block],
        stress.warnings,
        Charts(language).of_reverse_stress(stress),
        has_metrics=False,
        headlines=block,
    )


def about_seeds(seeds: Sequence[int]) -> Message:
    if len(seeds) == 1:
        return Message("Seed {seed}", seed=str(seeds[0]))
    return Message("The median of {count} seeds, with the lowest and highest", count=len(seeds))
