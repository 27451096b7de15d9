"""What a treasurer may ask of the simulator from a page, and how large it may be."""

from dataclasses import replace
from decimal import Decimal
from enum import StrEnum

from pydantic import BaseModel, ConfigDict

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import InputError, Message, Problem
from bex.services.simulated import LiveCopy
from bex.simulation.scenario import Scenario, load_scenario
from bex.simulation.scenario_file import ScenarioFile
from bex.simulation.shipped import scenario_document

MOST_ORDERS = 1_000_000  # over all of its runs, before any run on the bank


class Question(StrEnum):
    """What a study finds out."""

    COMPARISON = "comparison"
    BREAKING_POINT = "breaking_point"

    @property
    def most_seeds(self) -> int:
        """A breaking point takes about eight runs for each seed, and most of them are large."""
        return 100 if self is Question.COMPARISON else 5


class StudyRequest(BaseModel):
    """A shipped scenario, some changes to it, and what to find out."""

    model_config = ConfigDict(frozen=True)

    scenario: str
    question: Question
    seeds: int
    rulebooks: int  # how many: one, if the draft changes nothing
    settings: dict[str, Decimal]  # by the scenario file's dotted key

    @property
    def steps(self) -> int:
        return self.seeds * self.rulebooks

    def require_bounded(self) -> None:
        if not 1 <= self.seeds <= self.question.most_seeds:
            most = self.question.most_seeds
            outside = Message("This must be from {least} to {most}", least=1, most=most)
            raise InputError(Problem(outside, column="seeds"))
        spec = self._changed(scenario_document(self.scenario).validated(ScenarioFile))
        assert spec.flow is not None
        orders = int(spec.flow.orders_per_day * spec.business_days * self.steps)
        if orders > MOST_ORDERS:
            too_many = Message(
                "This would simulate about {orders} orders, and the most is {most}. Use fewer "
                "seeds or fewer orders a day.",
                orders=orders,
                most=MOST_ORDERS,
            )
            raise InputError(Problem(too_many, column="seeds"))

    def scenario_on(self, live: LiveCopy, rules: Rulebook) -> Scenario:
        scenario = load_scenario(self.scenario, rules, live)
        return replace(scenario, spec=self._changed(scenario.spec))

    def _changed(self, spec: ScenarioFile) -> ScenarioFile:
        for key, value in self.settings.items():
            name, _, setting = key.partition(".")
            table = getattr(spec, name)
            number = int(value) if value == int(value) else value
            changed = table.model_validate(dict(table) | {setting: number})
            spec = spec.model_copy(update={name: changed})
        return spec
