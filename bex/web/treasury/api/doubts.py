"""Missing series and doubted spreads, with the remedy for each."""

from datetime import date

from bex.market.gaps import Gap
from bex.services.kernel.actors import Role
from bex.services.treasury import price_doubts
from bex.services.treasury.price_doubts import SpreadInDoubt
from bex.web.approvals.api import ProposalRecord, get_proposal
from bex.web.call import ThisCall
from bex.web.routers import api
from bex.web.schemas import Document, Exact
from bex.web.treasury.api.documents import Reasoned

reading = api(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury", tag="Treasury")
acting = api(Role.TREASURY, prefix="/treasury", tag="Treasury")


class MissingSeries(Document):
    series: str
    last_date: date


class TradeOnDoubtedSpread(Document):
    id: int
    price: Exact
    right_price: Exact | None
    client_gain_eur: Exact | None


class DoubtedSpread(Document):
    isin: str
    close: date
    frozen_pct: Exact
    solved_pct: Exact
    value_change: Exact | None
    trades: list[TradeOnDoubtedSpread]
    proposal_id: int | None


class PriceDoubts(Document):
    missing_series: list[MissingSeries]
    spreads: list[DoubtedSpread]


class Retirement(Reasoned):
    series: list[str]
    last_date: date | None = None


@reading.get("/doubts")
def list_price_doubts(call: ThisCall) -> PriceDoubts:
    """The series that the closes in use lack, and the spreads that their close no longer gives."""
    found = price_doubts.price_doubts(call.bank, call.actor)
    return PriceDoubts(
        missing_series=_missing(found.gaps), spreads=list(map(_spread, found.spreads))
    )


@acting.post("/series/retire")
def retire_series(call: ThisCall, body: Retirement) -> list[MissingSeries]:
    """Value bonds without series that have ended. `last_date` picks an earlier gap."""
    return _missing(
        price_doubts.retire_series(call.bank, call.actor, body.series, body.reason, body.last_date)
    )


@acting.post("/bonds/{isin}/solve-spread", status_code=202)
def solve_spread_again(call: ThisCall, isin: str, body: Reasoned) -> ProposalRecord:
    """Propose to replace a spread in doubt. A second person approves it."""
    _, proposal = price_doubts.solve_spread_again(call.bank, call.actor, isin, body.reason)
    assert proposal is not None  # a token always stands for a person
    return get_proposal(call, proposal.id)


def _missing(gaps: list[Gap]) -> list[MissingSeries]:
    return [MissingSeries(series=series, last_date=last_day) for series, last_day in gaps]


def _spread(found: SpreadInDoubt) -> DoubtedSpread:
    doubt = found.doubt
    return DoubtedSpread(
        isin=doubt.isin,
        close=doubt.close,
        frozen_pct=doubt.frozen_pct,
        solved_pct=doubt.solved_pct,
        value_change=found.value_change,
        trades=[
            TradeOnDoubtedSpread(
                id=trade.id, price=trade.price, right_price=right, client_gain_eur=gain
            )
            for trade, right, gain in found.trades
        ],
        proposal_id=found.proposal_id,
    )
