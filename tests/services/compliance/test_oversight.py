"""Reviews of exceptions, and the report to the board."""

from decimal import Decimal

import pytest

from bex.circuit.orders import Status
from bex.circuit.quotes import SpreadReason
from bex.conventions.errors import InputError, NotFound, Refusal
from bex.services.compliance.board_report import Flow, Wait, board_report
from bex.services.compliance.exceptions import exceptions_report
from bex.services.compliance.findings import FindingKind
from bex.services.compliance.reviews import review_exceptions
from bex.services.kernel.actors import Forbidden
from bex.services.treasury import controls
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, STRESS, TREASURER, Desk
from tests.history import reverse


def findings(desk):
    """Less those of setting the desk up."""
    found = exceptions_report(desk.bank, COMPLIANCE).all_findings
    return [each for each in found if each.kind is not FindingKind.OPENING_HOLDING]


def test_a_review_keeps_its_note_author_and_time_while_the_suspension_runs_its_course(desk):
    controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
    (suspension,) = findings(desk)
    review_exceptions(desk.bank, COMPLIANCE, [suspension.id], "Agreed with treasury")
    reviewed_at = desk.clock.now()
    desk.at("11:00")
    controls.resume(desk.bank, TREASURER, FIXED, "Price confirmed")
    controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
    desk.next_day()
    first, second = findings(desk)
    assert (first.review, second.review) == (
        ("Agreed with treasury", "compliance", reviewed_at),
        None,
    )
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_review_can_be_taken_back_and_a_bad_one_stores_nothing():
    with Desk() as desk:
        reverse(desk, desk.sell("C1", 1000).trades[0].id)
        (found,) = findings(desk)
        for error, actor, ids, note in (
            (NotFound, COMPLIANCE, [found.id, "2026-03-09-000000000000"], "Fine"),
            (NotFound, COMPLIANCE, ["nonsense"], "Fine"),
            (InputError, COMPLIANCE, [found.id], " "),
            (InputError, COMPLIANCE, [], "Fine"),
            (Forbidden, TREASURER, [found.id], "My own reversal is fine"),
        ):
            with pytest.raises(error):
                review_exceptions(desk.bank, actor, ids, note)
        with pytest.raises(Refusal, match="Only a reviewed"):
            review_exceptions(desk.bank, COMPLIANCE, [found.id], "Too soon", reopen=True)
        review_exceptions(desk.bank, COMPLIANCE, [found.id], "Fine")
        review_exceptions(desk.bank, COMPLIANCE, [found.id], "Wrong row", reopen=True)
        assert findings(desk)[0].review is None


def test_the_board_sees_volumes_speed_and_spreads_without_reversed_trades(open_desk):
    desk = open_desk(trading={"fee_eur": 5})
    desk.buy("C5", 60_000)  # the bank has 50,000
    desk.next_day(STRESS)
    desk.sell("C1", 20_000)
    reverse(desk, desk.sell("C2", 3000).trades[0].id)
    desk.buy("C5", 1)
    report = board_report(desk.bank, COMPLIANCE)
    volumes = report.trading.by_flow
    assert [volumes[flow].nominal for flow in Flow] == [60_000, 20_000, 0]
    assert (report.orders[Status.FILLED], report.orders[Status.REJECTED]) == (3, 1)
    assert (report.speed.orders[Wait.AT_ONCE], report.speed.orders[Wait.NEXT_DAY]) == (2, 1)
    assert report.speed.longest_seconds == 24 * 3600
    stress = report.trading.spreads[SpreadReason.STRESS]
    assert (stress.contracts, stress.maximum_bp, stress.above_maximum) == (2, 125, 0)
    assert 124 < stress.mean_bp <= stress.highest_bp <= 125
    assert report.trading.costs.fee == 10
    assert Decimal(617) < report.trading.costs.spread <= 50_000 * 0.005 + 30_000 * 0.0125
    assert report.exceptions == {FindingKind.REVERSAL: (1, 0), FindingKind.OPENING_HOLDING: (4, 0)}
