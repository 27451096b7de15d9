"""The journal as sentences."""

import re
from dataclasses import fields, is_dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from enum import Enum
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import pytest

from bex.circuit.movements import Movement, MovementKind
from bex.events import event_types
from bex.services.compliance.logs import JOURNAL, JournalSearch
from bex.services.treasury import controls
from bex.web.i18n import language
from bex.web.labels.journal import entry_sentences, sentences_of
from bex.web.labels.journal.base import sentence
from tests.desk import COMPLIANCE, FIXED, TREASURER, Desk
from tests.history import MATURING, SETTINGS, live_ten_days, reverse
from tests.web.harness import text_of

PLAIN = {
    **dict.fromkeys((str, Any, object), "x"),
    int: 12345,
    float: 1.5,
    bool: True,
    Decimal: Decimal("1.50"),
    date: date(2026, 3, 9),
    datetime: datetime(2026, 3, 9, tzinfo=UTC),
    Movement: Movement(ref="M1", kind=MovementKind.TRANSFER_IN, client="C1", isin=FIXED, nominal=1),
}
CODES_KEPT_AS_TEXT = {"role": "branch", "finding_kind": "reversal"}


def example(hint, name=""):
    """A value of that type, with nothing optional left out."""
    origin, parts = get_origin(hint), get_args(hint)
    if hint is str and name in CODES_KEPT_AS_TEXT:
        return CODES_KEPT_AS_TEXT[name]
    if origin in (UnionType, Union):
        return example(next(part for part in parts if part is not NoneType), name)
    if origin is Literal:
        return parts[0]
    if origin is dict:
        return {example(parts[0]): example(parts[1])}
    if origin:
        return origin(example(part) for part in parts if part is not Ellipsis)
    if hint in PLAIN:
        return PLAIN[hint]
    if issubclass(hint, Enum):
        return next(iter(hint))
    hints = get_type_hints(hint)
    names = [each.name for each in fields(hint)] if is_dataclass(hint) else hints
    return hint(**{each: example(hints[each], each) for each in names})


def test_every_event_has_a_sentence():
    lacking = [each for each in event_types().values() if each not in sentence.registry]
    assert lacking == [], "word them in bex/web/labels/journal/, with @sentence.register"


def test_each_sentence_is_whole_in_both_languages():
    for kind, event_type in event_types().items():
        event = example(event_type)
        english, italian = (language(code).say(sentences_of(event)[0]) for code in ("en", "it"))
        assert english != italian, kind
        assert not re.search(r"[{}<>]|None|\d{4}-\d\d-\d\d|Message", english + italian), kind


def test_every_entry_of_a_real_history_can_be_read():
    with Desk(**SETTINGS) as desk:
        live_ten_days(desk)
        entries = list(JOURNAL.everything(desk.bank, COMPLIANCE, JournalSearch()))
    told = {language("en").say(entry_sentences(entry)[0]) for entry in entries}
    assert not [text for text in told if re.search("cannot be read|None", text)]
    assert "Order 5 was rejected. Not a multiple of the lot." in told
    repaid = (
        f"{MATURING} was repaid on 18\xa0Mar\xa02026. Clients held 30,000, and the bank 20,000."
    )
    assert repaid in told


@pytest.mark.parametrize(
    "damage", [{"kind": "order.lost"}, {"payload": "{"}, {"payload": "[]"}, {"payload": "{}"}]
)
def test_a_damaged_entry_says_so(quick_desk, damage):
    entry = next(JOURNAL.everything(quick_desk.bank, COMPLIANCE, JournalSearch()))
    assert "cannot be read" in str(entry_sentences(entry._replace(**damage))[0])


def test_the_page_has_the_sentence_and_the_raw_entry_in_either_language(quick_desk, quick_web):
    (trade,) = quick_desk.sell("C1", 10_000).trades
    reverse(quick_desk, trade.id, "Wrong <b>client</b>")
    controls.suspend(quick_desk.bank, TREASURER, None, "Audit")
    officer = quick_web.visitor(COMPLIANCE)
    page = officer.get("/compliance/journal")
    assert f"Order 1: client C1 asked to sell 10,000 of {FIXED} at market." in text_of(page)
    assert "Trading in every bond was suspended. Reason given: “Audit”" in text_of(page)
    assert "Wrong &lt;b&gt;client&lt;/b&gt;” Approved as proposal 1." in page.text
    assert 'trading.suspended {"isin":null,"reason":"Audit"}' in text_of(page)
    italian = text_of(officer.get("/compliance/journal", headers={"Accept-Language": "it"}))
    assert "ha venduto nominali 10.000 di Fixed 3.5% 2031 a 100,04" in italian


def test_a_long_entry_has_a_page_with_all_of_it(quick_desk, quick_web):
    search = JournalSearch(kind="rulebook.adopted")
    (entry,) = JOURNAL.everything(quick_desk.bank, COMPLIANCE, search)
    officer, address = quick_web.visitor(COMPLIANCE), f"/compliance/journal/{entry.seq}"
    assert f'href="{address}"' in officer.get("/compliance/journal?kind=rulebook.adopted").text
    assert entry.payload[-80:] in text_of(officer.get(address))
    for seq in (0, -1, 10**6, 10**30):
        assert officer.get(f"/compliance/journal/{seq}").status_code == 404
