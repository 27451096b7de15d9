import re
import tomllib
from html import unescape
from importlib.resources import files

import pytest

from bex.simulation.shipped import SHIPPED, TITLES
from tests.simulation.stage import TWO_WEEKS

PURCHASE = ("2026-03-09 10:00", "C2", "buy", 50_000)  # the bank has 10,000


@pytest.mark.parametrize("command", ["simulate", "compare"])
@pytest.mark.parametrize(("language", "words"), [("en", "Orders placed"), ("it", "Ordini immessi")])
def test_a_report_is_in_either_language_and_has_words_for_codes(stage, command, language, words):
    report = stage.folder / "report.html"
    flags = ("--language", language, "--report", report, "--rulebook", "standard")
    printed = (
        stage.scripted(PURCHASE, text=f"name = 'Trial'\n{TWO_WEEKS}")
        .run(*flags, command=command)
        .out
    )
    html = report.read_text()
    text = unescape(re.sub(r"<style>.*</style>|<[^>]+>", " ", html, flags=re.DOTALL))
    assert f'<html lang="{language}">' in html
    assert words in text
    assert words in printed
    assert re.findall(r"\w+_\w+", text) == []


def test_each_shipped_scenario_has_a_title_and_its_own_description():
    shipped = {
        path.name.removesuffix(".toml"): tomllib.loads(path.read_text())["description"]
        for path in (files("bex.simulation") / "scenarios").iterdir()
    }
    assert shipped == {name: each.template for name, each in SHIPPED.items()}
    assert TITLES.keys() == SHIPPED.keys()
