"""The policy's reviews and price checks, and the board of quotes in the past."""

import datetime as dt

from pydantic import Field

from bex.circuit.orders import Reason
from bex.circuit.state.conditions import State
from bex.services.compliance.past_board import board_at, board_changes, instant_asked
from bex.services.compliance.policy_duties import DutyKind, DutyStanding, kept_check, policy_record
from bex.services.kernel.actors import Role
from bex.web.call import ThisCall
from bex.web.compliance.api.reports import PriceCheckResult
from bex.web.public.documents import PublicNotice
from bex.web.routers import api
from bex.web.schemas import Document, Exact

router = api(Role.COMPLIANCE, prefix="/compliance", tag="Compliance")


class PolicyDuty(Document):
    kind: DutyKind
    due_date: dt.date
    standing: DutyStanding


class PriceCheckOnRecord(Document):
    id: int
    checked_at: dt.datetime
    checked_by: str
    file: str
    counts: dict[str, int] = Field(description="By verdict")
    mean_difference_bp: Exact | None


class PolicyStanding(Document):
    rulebook_version: int
    resolution: str | None
    resolution_date: dt.date | None
    duties: list[PolicyDuty]
    price_checks: list[PriceCheckOnRecord] = Field(description="The last 50, newest first")


class QuoteShown(Document):
    at: dt.datetime
    isin: str
    description: str
    currency: str
    bid: Exact | None
    bid_quantity: int | None
    ask: Exact | None
    ask_quantity: int | None
    bank_bid: Exact | None = Field(description="Differs from `bid` only in an order book")
    bank_bid_quantity: int | None
    bank_ask: Exact | None
    bank_ask_quantity: int | None
    unquoted: Reason | None


class BoardShown(Document):
    at: dt.datetime
    is_open: bool
    state: State
    rulebook_version: int
    notices: list[PublicNotice]
    quotes: list[QuoteShown]


@router.get("/policy")
def policy_standing(call: ThisCall) -> PolicyStanding:
    """The board's resolution, what falls due and when, and the price checks on record."""
    return PolicyStanding.model_validate(policy_record(call.bank, call.actor))


@router.get("/price-check/{number}")
def price_check_on_record(call: ThisCall, number: int) -> PriceCheckResult:
    """A check against outside prices, as it was made."""
    return PriceCheckResult.model_validate(kept_check(call.bank, call.actor, number)[1])


@router.get("/quotes")
def past_board(call: ThisCall, date: dt.date, time: str, isin: str | None = None) -> BoardShown:
    """The board, with quantities, as it stood at a Rome time such as `10:30:15`."""
    board = board_at(call.bank, call.actor, instant_asked(date, time), isin)
    return BoardShown.model_validate(board)


@router.get("/quotes/changes")
def changes_to_board(call: ThisCall, date: dt.date, isin: str | None = None) -> list[QuoteShown]:
    """A bond's line each time that it changed in that day, oldest first."""
    return list(map(QuoteShown.model_validate, board_changes(call.bank, call.actor, date, isin)))
