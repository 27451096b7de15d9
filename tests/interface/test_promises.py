"""A program written for a release keeps working: the interface only grows."""

from typing import Annotated

import pytest
import typer
from fastapi import FastAPI
from pydantic import BaseModel, create_model
from typer.main import get_command

from bex.web.routers import public_api
from scripts.interface import SNAPSHOT, breaks, read, with_parents, write
from tests.interface import survey


@pytest.fixture(scope="module")
def today():
    return with_parents(survey.survey())


def test_nothing_that_was_released_is_broken(today):
    assert breaks(read(SNAPSHOT), today) == []


@pytest.mark.parametrize(
    "fact",
    [
        ("commands", "export", "cash", "--date"),
        ("routes", "/api/v1/orders POST", "body application/json", ".quantity"),
        ("routes", "/reports/{}/download GET", "query format"),
        ("forms", "/branch POST", ".quantity"),
        ("imports", "clients", "code", "headed ndg"),
        ("imports", "orders", "side", "vendita = sell"),
        ("settings", "BEX_INBOX"),
        ("files", "terms", ".swap", "each", ".notional"),
        ("exports", "cash", "09 iban"),
        ("json", "verify", ".head_hash"),
        ("files", "rulebook", ".trading", ".closing_days"),
        ("files", "scenario", ".actions", "each", "as suspend"),
        ("python", "price", "method", "position 4"),
        ("python results", "a yield", "modified_duration"),
    ],
)
def test_each_part_is_in_the_snapshot_and_its_loss_is_a_break(today, fact):
    without = {each for each in today if each[: len(fact)] != fact}
    assert f"gone: {' > '.join(fact)}" in breaks(read(SNAPSHOT), without)


def test_a_snapshot_is_read_as_it_was_written(today, tmp_path):
    write(tmp_path / "snapshot.txt", today)
    assert read(tmp_path / "snapshot.txt") == today


def route(body, answer):
    router = public_api("")
    models = (create_model(name, **fields) for name, fields in (("Body", body), ("Answer", answer)))
    request, response = models

    @router.post("/things")
    def post(body: request) -> response: ...

    return with_parents(survey.routes(FastAPI(routes=router.routes, openapi_url=None)))


class Note(BaseModel):
    text: str


@pytest.mark.parametrize(
    ("body", "answer", "broken"),
    [
        ({"a": int, "b": (int, 0)}, {"x": int, "y": int | None}, []),
        ({"a": (int | None, None), "note": (Note | None, None)}, {"x": int}, []),
        ({"a": int, "b": int}, {"x": int}, [".b > required"]),
        ({"a": str}, {"x": int}, [".a > integer"]),
        ({"a": int}, {"renamed": int}, [".x"]),
        ({"a": int}, {"x": int | None}, [".x > may be null"]),
    ],
)
def test_a_route_may_offer_more_but_not_ask_more(body, answer, broken):
    found = breaks(route({"a": int}, {"x": int}), route(body, answer))
    assert [each.partition("application/json > ")[2] for each in found] == broken


def test_a_new_required_argument_or_flag_is_a_break():
    def released(day: str, paths: int = 1): ...
    def optional(day: str, paths: int = 1, *, seed: int = 1): ...
    def required(day: str, paths: int = 1, *, seed: Annotated[int, typer.Option()]): ...

    def facts(function):
        app = typer.Typer(add_completion=False)
        app.command()(function)
        of_command = survey.commands(("command",), get_command(app))
        return with_parents([*of_command, *survey.signature(("function",), function)])

    assert breaks(facts(released), facts(optional)) == []
    assert breaks(facts(released), facts(required)) == [
        "new demand: command > --seed > required",
        "new demand: function > seed > required",
    ]
