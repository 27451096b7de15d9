"""A bank's own rulebook, through `bex rulebook`."""

import json
from pathlib import Path

import pytest

from bex import circuit
from bex.files.rulebooks import PRESETS, rulebook_document


def edited(tmp_path, old, new, preset="standard"):
    """The preset's file with one edit, and the line of that edit."""
    text = rulebook_document(preset).text
    path = tmp_path / "ours.toml"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path, text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_that_is_shown_and_saved_is_the_same_rulebook(bex, tmp_path, preset):
    saved = tmp_path / "ours.toml"
    saved.write_text(bex("rulebook", "show", preset).out, encoding="utf-8")
    assert bex("rulebook", "check", saved) == (0, f"The rulebook {preset} is valid.\n", "")
    shown = [json.loads(bex("rulebook", "show", each, "--json").out) for each in (saved, preset)]
    assert shown[0] == shown[1]


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("deadline_days", "dedline_days", "dedline_days"),
        ("normal_bp = 50", "normal_bp = -50", "normal_bp"),
        ("normal_bp = 50", "normal_bp = nan", "normal_bp"),
        ("cap_pct = 20", "cap_pct = 120", "cap_pct"),
        ('name = "standard"', 'name = "a\\u0000"', "name"),
        ("opens = 08:30:00", "opens = 830", "opens"),
        ("settlement_days = 3", "settlement_days = true", "settlement_days"),
        ("fee_eur = 0", "fee_eur = 0.001", "fee_eur"),
        ('matching = "bank"', 'matching = "auction"', "matching"),
        ('"euribor.3m"', '"eurobor.3m"', "eurobor.3m"),
    ],
)
def test_a_wrong_key_or_value_is_refused_by_name_and_line(bex, tmp_path, old, new, named):
    path, line = edited(tmp_path, old, new)
    code, out, err = bex("rulebook", "check", path)
    assert (code, out) == (2, "")
    assert any(named in problem and f" {line}" in problem for problem in err.splitlines())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("stress_bp = 125", "stress_bp = 25", "must not be above stress_bp"),
        ("closes = 16:00:00", "closes = 08:00:00", "must be before closes"),
        ("cap_pct = 20", "cap_pct = 5", "must not be above cap_pct"),
        ("days_back = [2, 3]", "days_back = [3, 2]", "days_back must rise"),
        ("crisis_groups = 4", "crisis_groups = 5", "the indicators form 4 groups"),
        ("wide_bp = 200", "", "wide_bp is needed"),
        ('matching = "bank"', 'matching = "order_book"', "limit orders only"),
        ("[order_size]", "[[spreads.grid]]\nnormal_bp = 51\n[order_size]", "above the maximum"),
        (
            "[buyback.one_issue]",
            "[buyback]\nlasting_queue = true\n[buyback.one_issue]",
            "old prices",
        ),
    ],
)
def test_settings_that_contradict_each_other_are_refused(bex, tmp_path, old, new, cause):
    code, _, err = bex("rulebook", "check", edited(tmp_path, old, new)[0])
    assert code == 2
    assert cause in err


def test_an_unknown_name_lists_the_presets(bex):
    code, _, err = bex("rulebook", "show", "verrona")
    assert code == 2
    assert "valdarno, verona" in err


def test_the_engine_knows_no_presets_name():
    package = Path(circuit.__file__).parent.parent
    engine = [*(package / "circuit").glob("*.py"), *(package / "services").rglob("*.py")]
    sources = {path.name: path.read_text(encoding="utf-8") for path in engine}
    assert "matching.py" in sources
    assert not [name for name, text in sources.items() for each in PRESETS if f'"{each}"' in text]
