"""Nothing escapes verification unless the reason is stated, and one difference hides no other."""

from contextlib import ExitStack

import pytest
from sqlalchemy import text

from bex.events import event_types
from bex.services.access import users
from bex.services.verification.differences import MOST_LISTED, Check
from bex.services.verification.replay import NOT_REPLAYED
from bex.services.verification.run import Verifier, verify
from tests.desk import ADMIN, COMPLIANCE, FIXED, TELLER, Desk
from tests.services.verification.tampering import tampering


def test_each_event_has_a_replay_or_a_reason_for_having_none():
    with Desk() as desk, desk.bank.read() as view, ExitStack() as scans:
        replayed = set(Verifier(view.connection, scans).handlers)
    assert set(event_types().values()) - replayed == set(NOT_REPLAYED)
    assert all(NOT_REPLAYED.values())


def found_after(desk, *statements):
    with tampering(desk.bank) as tamperer:
        for statement in statements:
            tamperer.execute(text(statement))
        return tamperer.verify()


def test_it_goes_on_after_a_difference_and_echoes_none(desk):
    users.add_user(desk.bank, ADMIN, TELLER.name, TELLER.role, TELLER.branch, None)
    for _ in range(4):
        desk.buy("C5", 1000)
    desk.next_day(days=4)
    result = found_after(
        desk,
        "UPDATE fair_values SET clean = clean + 100000 WHERE id = "
        "(SELECT fair_value_id FROM trades WHERE id = 1)",
        "UPDATE trades SET total = total + 100 WHERE id = 1",
        "DELETE FROM trades WHERE id = 2",
        "UPDATE orders SET operator = 'nobody' WHERE id = 4",
        "UPDATE users SET role = 'treasury'",
        f"INSERT INTO valuation_failures VALUES ('2026-03-11', '{FIXED}', '{{}}')",
    )
    tables = [str(each.message).partition("[")[0] for each in result.differences]
    assert tables[:4] == ["fair_values", "trades", "trades", "orders"]
    assert sorted(tables[4:]) == ["users", "valuation_failures"]
    assert result.counts.trades == 4


def test_it_goes_on_past_a_broken_chain_and_an_unknown_kind(desk):
    desk.buy("C5", 1000)
    result = found_after(
        desk,
        "UPDATE journal SET kind = 'client.invented' WHERE subject = 'client:C6'",
        "UPDATE trades SET quantity = 2000",
    )
    found = " ".join(str(each.message) for each in result.differences)
    for words in ("does not match its hash", "is not a kind of journal entry", "quantity is 2000"):
        assert words in found


def test_the_list_is_bounded_and_the_rest_are_counted():
    with Desk() as desk:
        for _ in range(MOST_LISTED + 20):
            desk.buy("C5", 1)
        result = found_after(desk, "UPDATE orders SET branch = 'Nord'")
    assert len(result.differences) == MOST_LISTED
    assert result.difference_count == MOST_LISTED + 20 + 1  # the tamperer dropped the triggers too


def test_a_stale_reference_seq_is_found(desk):
    last_two = (
        "SELECT seq FROM journal WHERE seq = reference_seq ORDER BY seq DESC LIMIT 1 OFFSET 1"
    )
    stale = f"UPDATE journal SET reference_seq = ({last_two}) WHERE seq > ({last_two})"
    assert "reference_seq is" in str(found_after(desk, stale).difference.message)


DISARMING = {
    "sqlite": [
        ["DROP TRIGGER trades_no_delete"],
        [
            "DROP TRIGGER trades_no_update",
            "CREATE TRIGGER trades_no_update BEFORE UPDATE ON trades BEGIN SELECT 1; END",
        ],
    ],
    "postgresql": [
        ["ALTER TABLE trades DISABLE TRIGGER trades_append_only"],
        [
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
            "AS 'BEGIN RETURN NULL; END'"
        ],
    ],
}


@pytest.mark.parametrize("way", [0, 1])
def test_a_trigger_that_is_dropped_or_disarmed_is_found(desk, way):
    with desk.bank.database.writing() as connection:
        for statement in DISARMING[connection.dialect.name][way]:
            connection.execute(text(statement))
    (found,) = verify(desk.bank, COMPLIANCE).differences
    assert found.check is Check.GUARDS
    assert "trades" in str(found.message)


def test_progress_ends_at_the_journal_s_length():
    reports = []
    with Desk() as desk:
        result = verify(desk.bank, COMPLIANCE, progress=lambda *counts: reports.append(counts))
    assert reports[-1] == (result.counts.journal_entries,) * 2
