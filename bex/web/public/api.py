"""Pre-trade and post-trade transparency, for programs."""

import datetime as dt

from bex.services import public
from bex.services.public import BoardSort
from bex.web.call import ThisCall
from bex.web.public import documents
from bex.web.public.documents import MarketState, QuoteBoard, TradeReport
from bex.web.routers import public_api

router = public_api("/api/v1/public")


@router.get("/quotes")
def get_quotes(
    call: ThisCall, sort: BoardSort = BoardSort.MATURITY, descending: bool = False
) -> QuoteBoard:
    """Each bond's best bid and ask, and its last contract. Out of hours there are no quotes."""
    board = public.board(call.bank, sort=sort, descending=descending)
    return documents.board_document(board.status, board.lines)


@router.get("/trades")
def get_trades(call: ThisCall, date: dt.date | None = None) -> TradeReport:
    """The post-trade report of that day, or the latest. It is published at the day's close."""
    return documents.report_document(public.day_report(call.bank, date))


@router.get("/days")
def list_report_days(call: ThisCall) -> list[dt.date]:
    """The days that have a post-trade report, newest first."""
    return public.report_days(call.bank)


@router.get("/state")
def get_state(call: ThisCall) -> MarketState:
    """Today's market state, with the indicators that set it and the notices in force."""
    return documents.state_document(public.market_status(call.bank))
