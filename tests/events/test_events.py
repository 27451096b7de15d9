"""Events are a closed set of types, and the only way into the journal."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from bex.events import event_types
from bex.events.base import Event
from bex.events.governance import InventoryOffered
from bex.services.trading.day_cycle import change
from bex.store import bonds
from bex.store.payloads import UnknownEvent, event_from, payload_of
from tests.desk import FIXED, TREASURER, Desk

FIRST_FORMAT = Path(__file__).parents[1] / "store" / "formats" / "0001.db.gz"


def test_each_entry_of_the_first_format_is_written_again_to_the_byte(tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress(FIRST_FORMAT.read_bytes()))
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        query = "SELECT kind, subject, payload, seq = reference_seq FROM journal"
        entries = old.execute(query).fetchall()
    assert len({kind for kind, *_ in entries}) > 20
    for kind, subject, payload, changed_reference_data in entries:
        event = event_from(kind, subject, payload)
        assert (event.subject, changed_reference_data) == (subject, event.CHANGES_REFERENCE_DATA)
        # A field that was added since comes after the recorded ones.
        assert payload_of(event).startswith(payload.removesuffix("}"))


def test_an_unknown_kind_is_an_error():
    with pytest.raises(UnknownEvent, match=r"'client\.invented' is not a kind of journal entry"):
        event_from("client.invented", "client:C1", "{}")


def test_an_event_must_say_whether_it_changes_reference_data():
    with pytest.raises(TypeError, match="whether it changes reference data"):

        class Undecided(Event, kind="client.undecided", subject="bank"): ...


def test_a_kind_is_declared_once():
    with pytest.raises(TypeError, match="declared twice"):

        class Twin(InventoryOffered, kind=InventoryOffered.KIND): ...


def test_the_declaration_and_not_the_name_drops_what_is_cached(monkeypatch):
    monkeypatch.setitem(event_types(), "client.offered", InventoryOffered)
    monkeypatch.setattr(InventoryOffered, "KIND", "client.offered")
    with Desk() as desk:
        desk.buy("C5", 1000)
        with change(desk.bank, TREASURER) as work:
            position = bonds.positions(work.connection)[FIXED]
            position.withheld_nominal = 48_000
            bonds.save_positions(work.connection, [(FIXED, position)])
            work.record(InventoryOffered(FIXED, 1000, 48_000))
        assert desk.buy("C5", 5000).order.filled_quantity == 1000
