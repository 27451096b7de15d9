"""The form that starts a simulation: a scenario, a few settings and a draft rulebook."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import tomlkit

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import InputError, Message, Problem
from bex.files.toml.document import TomlDocument
from bex.services.treasury.rulebook_changes import changes_between
from bex.simulation.shipped import SHIPPED
from bex.simulation.studies.request import Question, StudyRequest
from bex.web.forms import Typed

QUESTIONS = {
    Question.COMPARISON: Message("Costs, service and tails"),
    Question.BREAKING_POINT: Message("Breaking point"),
}


class Setting(NamedTuple):
    """A number that the form can change. Its field is named by its key in the TOML file."""

    key: str
    label: Message
    least: int
    most: int
    is_whole: bool = False

    def value_in(self, rules: Rulebook) -> object:
        value: object = rules
        for step in self.key.split("."):
            value = getattr(value, step)
        return value


SCENARIO_SETTINGS = (
    Setting("flow.orders_per_day", Message("Orders a day"), 1, 200),
    Setting("flow.sell_share_pct", Message("Share of sales, %"), 0, 100),
    Setting("flow.reservation_bp", Message("Clients walk away at, bp"), 0, 5000, is_whole=True),
    Setting("credit.margin_bp", Message("The bank's margin over BTPs, bp"), -500, 5000),
)
RULE_SETTINGS = (
    Setting("spreads.normal_bp", Message("Normal spread, bp"), 0, 5000),
    Setting("spreads.stress_bp", Message("Spread in stress, bp"), 0, 5000),
    Setting("buyback.one_issue.cap_pct", Message("Cap on one issue, %"), 0, 100),
    Setting("buyback.all_issues.cap_pct", Message("Cap on all issues, %"), 0, 100),
)


class Asked(NamedTuple):
    """A form that has been read and checked."""

    request: StudyRequest
    draft: Rulebook
    draft_source: str


def read_form(typed: Typed, baseline: Rulebook) -> Asked:
    if (scenario := typed.text("scenario")) not in SHIPPED:
        raise InputError(Problem(Message("Choose one of the options"), column="scenario"))
    document = TomlDocument(typed.verbatim("rulebook"), "TOML")
    draft = document.validated(Rulebook)
    if numbers := _numbers(typed, RULE_SETTINGS):
        document = TomlDocument(with_settings(document.text, numbers), "TOML")
        draft = document.validated(Rulebook)
    request = StudyRequest(
        scenario=scenario,
        question=typed.choice("question", Question),
        seeds=typed.nominal("seeds"),
        rulebooks=2 if changes_between(baseline, draft) else 1,
        settings=_numbers(typed, SCENARIO_SETTINGS),
    )
    request.require_bounded()
    return Asked(request, draft, document.text)


def with_settings(source: str, numbers: Mapping[str, Decimal]) -> str:
    """The rulebook's file with those keys set. Its comments and layout stay."""
    document = tomlkit.parse(source.replace("\r\n", "\n"))
    for key, number in numbers.items():
        *path, last = key.split(".")
        table: Any = document
        for step in path:
            if step not in table:
                table[step] = {}
            table = table[step]
        table[last] = tomlkit.value(f"{number:f}")
    return document.as_string()


def source_of(rules: Rulebook) -> str:
    """A file for a rulebook that was adopted without one."""

    def plain(value: object) -> object:
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        return tomlkit.value(f"{value:f}") if isinstance(value, Decimal) else value

    table: Any = plain(rules.model_dump(exclude_defaults=True, exclude_none=True))
    return tomlkit.dumps(table)


def _numbers(typed: Typed, settings: Iterable[Setting]) -> dict[str, Decimal]:
    """An empty field changes nothing."""
    numbers = {}
    for key, _, least, most, is_whole in settings:
        if typed.has(key):
            numbers[key] = Decimal(typed.nominal(key)) if is_whole else typed.decimal(key)
            if not least <= numbers[key] <= most:
                outside = Message("This must be from {least} to {most}", least=least, most=most)
                raise InputError(Problem(outside, column=key))
    return numbers
