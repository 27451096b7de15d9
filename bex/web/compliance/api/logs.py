"""Searching trades, orders and the journal, newest first."""

from datetime import date
from typing import Annotated, Any

from fastapi import Path, Query
from pydantic import Field

from bex.circuit.orders import Side, Status
from bex.services.compliance import logs
from bex.services.compliance.logs import Register, Search
from bex.services.compliance.stories import trade_story
from bex.services.kernel.actors import Role
from bex.services.kernel.paging import MAX_ROWS, USUAL_ROWS, Cursor, Portion
from bex.web.branch.documents import OrderSummary
from bex.web.call import Call, ThisCall
from bex.web.compliance.api.documents import JournalRecord, TradeDossier, TradeRecord
from bex.web.public.documents import indicator_reading
from bex.web.routers import api
from bex.web.schemas import Body, Document

own = api(Role.COMPLIANCE, prefix="/compliance", tag="Compliance")
shared = api(Role.COMPLIANCE, Role.TREASURY, prefix="/compliance", tag="Compliance")


class LogQuery(Body):
    first_day: date | None = None
    last_day: date | None = None
    before: int | None = Field(None, description="The previous page's `next_before`")
    limit: int = Field(USUAL_ROWS, ge=1, le=MAX_ROWS)

    def portion(self, call: Call, register: Register[Any], kind: type[Search]) -> Portion[Any]:
        search = kind(**self.model_dump(exclude={"before", "limit"}))
        return register.portion(
            call.bank, call.actor, search, Cursor(self.before, None, self.limit)
        )


class TradeQuery(LogQuery):
    client: str | None = None
    isin: str | None = None
    branch: str | None = None
    side: Side | None = None


class OrderQuery(TradeQuery):
    status: Status | None = None


class JournalQuery(LogQuery):
    kind: str | None = None
    actor: str | None = None
    subject: str | None = Field(None, description="Such as `order:12` or `bond:ISIN`")


class LogPortion(Document):
    next_before: int | None = Field(description="Null on the last page")


def _next_before(found: Portion[Any]) -> int | None:
    return found.next.before if found.next else None


class TradeLog(LogPortion):
    trades: list[TradeRecord]


class OrderLog(LogPortion):
    orders: list[OrderSummary]


class JournalLog(LogPortion):
    entries: list[JournalRecord]


@shared.get("/trades")
def search_trades(call: ThisCall, query: Annotated[TradeQuery, Query()]) -> TradeLog:
    """Trades, newest first. A cross between two clients is two trades."""
    found = query.portion(call, logs.TRADES, logs.TradeSearch)
    return TradeLog(
        trades=[TradeRecord.of(*row) for row in found.rows], next_before=_next_before(found)
    )


@shared.get("/trades/{trade_id}")
def explain_trade(call: ThisCall, trade_id: Annotated[int, Path(ge=1, lt=2**63)]) -> TradeDossier:
    """A trade with its order, the state, curve and flows behind its price, and its postings."""
    story = trade_story(call.bank, call.actor, trade_id)
    return TradeDossier(
        trade=TradeRecord.of(story.trade, story.reversed),
        order=story.order,
        other_side_id=story.other_side.id if story.other_side else None,
        rulebook=story.rulebook.name,
        state=story.conditions.state,
        indicators=list(map(indicator_reading, story.conditions.readings)),
        pricing=story.pricing,
        postings=story.postings,
        reversal_proposals=story.reversal_proposals,
        journal=story.journal,
    )


@own.get("/orders")
def search_orders(call: ThisCall, query: Annotated[OrderQuery, Query()]) -> OrderLog:
    """The orders of every branch, rejected ones included, newest first."""
    found = query.portion(call, logs.ORDERS, logs.OrderSearch)
    return OrderLog(orders=found.rows, next_before=_next_before(found))


@own.get("/journal")
def search_journal(call: ThisCall, query: Annotated[JournalQuery, Query()]) -> JournalLog:
    """Journal entries, newest first, with all that is needed to check each hash."""
    found = query.portion(call, logs.JOURNAL, logs.JournalSearch)
    return JournalLog(entries=found.rows, next_before=_next_before(found))
