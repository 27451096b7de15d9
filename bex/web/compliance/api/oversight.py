"""Reviews of exceptions, and the report to the board."""

import datetime as dt

from pydantic import Field

from bex.circuit.orders import Status
from bex.circuit.quotes import SpreadReason
from bex.circuit.state.conditions import State
from bex.services.compliance.board_report import Flow, Wait, board_report
from bex.services.compliance.findings import FindingKind
from bex.services.compliance.reviews import review_exceptions
from bex.services.kernel.actors import Role
from bex.web.call import ThisCall
from bex.web.routers import api
from bex.web.schemas import Body, Document, Exact

router = api(Role.COMPLIANCE, prefix="/compliance", tag="Compliance")


class ReviewNote(Body):
    note: str


class TradedVolume(Document):
    contracts: int
    nominal: int
    principal: Exact


class ChargedSpread(Document):
    contracts: int
    mean_bp: Exact = Field(description="Weighted by nominal")
    highest_bp: Exact
    maximum_bp: Exact = Field(description="What the rules allowed")
    above_maximum: int


class ExceptionTally(Document):
    found: int
    reviewed: int


class ReportToBoard(Document):
    first_day: dt.date
    last_day: dt.date
    volume: TradedVolume = Field(description="Without reversed trades. A cross counts once.")
    volume_by_flow: dict[Flow, TradedVolume]
    volume_by_month: dict[dt.date, TradedVolume]
    orders: dict[Status, int]
    time_to_execution: dict[Wait, int]
    median_seconds: int | None
    longest_seconds: int | None
    spreads: dict[SpreadReason, ChargedSpread]
    spread_income: Exact
    fee_income: Exact
    days: dict[State, int]
    suspensions: int
    exceptions: dict[FindingKind, ExceptionTally]


@router.post("/exceptions/{exception_id}/review", status_code=204)
def review_exception(call: ThisCall, exception_id: str, review: ReviewNote) -> None:
    """Mark an exception as reviewed. The journal keeps the note, with your name and the time."""
    review_exceptions(call.bank, call.actor, [exception_id], review.note)


@router.post("/exceptions/{exception_id}/reopen", status_code=204)
def reopen_exception(call: ThisCall, exception_id: str, review: ReviewNote) -> None:
    """Take a review back."""
    review_exceptions(call.bank, call.actor, [exception_id], review.note, reopen=True)


@router.get("/board-report")
def get_board_report(
    call: ThisCall, first_day: dt.date | None = None, last_day: dt.date | None = None
) -> ReportToBoard:
    """The report to the board on at most a year; by default, on the 92 days up to today."""
    report = board_report(call.bank, call.actor, first_day, last_day)
    trading, speed = report.trading, report.speed
    return ReportToBoard(
        **report.period._asdict(),
        volume=trading.total,
        volume_by_flow=trading.by_flow,
        volume_by_month=trading.by_month,
        orders=report.orders,
        time_to_execution=speed.orders,
        median_seconds=speed.median_seconds,
        longest_seconds=speed.longest_seconds,
        spreads=trading.spreads,
        spread_income=trading.costs.spread,
        fee_income=trading.costs.fee,
        days=report.days,
        suspensions=len(report.suspensions),
        exceptions=report.exceptions,
    )
