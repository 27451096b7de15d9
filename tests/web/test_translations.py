from collections import defaultdict
from string import Formatter

import pytest

from bex.web.labels.codes import LABELS
from scripts.translations import AREAS, area_of, catalogues, sentences


@pytest.fixture(scope="module")
def in_use():
    return sentences()


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


@pytest.mark.parametrize("area", AREAS)
def test_no_message_lacks_its_italian(in_use, area):
    translated = {text for own in catalogues().values() for text in own if own[text]}
    of_area = {text for text, sources in in_use.items() if area in map(area_of, sources)}
    assert of_area - translated == set(), f"run scripts/translations.py {area}"


def test_sentences_are_found_in_both_code_and_templates(in_use):
    assert "bex/services/kernel/actors.py" in in_use["Your role does not allow this"]
    assert "templates/base.html" in in_use["Log out"]


def test_the_italian_has_the_same_placeholders():
    for own in catalogues().values():
        for english, italian in own.items():
            assert placeholders(italian or english) == placeholders(english), english


def test_no_sentence_has_two_translations():
    found = defaultdict(set)
    for own in catalogues().values():
        for english, italian in own.items():
            found[english] |= {italian} - {""}
    assert {english: italian for english, italian in found.items() if len(italian) > 1} == {}


@pytest.mark.parametrize("codes", LABELS)
def test_every_code_has_a_label(codes):
    assert set(LABELS[codes]) == set(codes)
