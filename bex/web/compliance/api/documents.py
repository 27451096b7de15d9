"""Trades and what lies behind them, as the API writes them. `side` is always the client's."""

import datetime as dt

from pydantic import Field

from bex.circuit.contracts import Trade
from bex.circuit.ledger import Account, EntryKind
from bex.circuit.orders import Side
from bex.circuit.state.conditions import State
from bex.store.engine.documents import fields_of
from bex.web.branch.documents import Fill, OrderSummary
from bex.web.public.documents import IndicatorReading
from bex.web.schemas import Document, Exact


class TradeRecord(Fill):
    id: int
    contract_id: int = Field(description="The same on both sides of a cross")
    order_id: int
    order_ref: str
    client: str
    branch: str
    operator: str
    isin: str
    description: str
    side: Side
    outstanding_factor: Exact
    accrued_per_100: Exact
    correction: Exact | None = Field(description="The sovereign correction, per 100")
    ordered_at: dt.datetime
    executed_at: dt.datetime
    rulebook_version: int
    terms_version: int
    market_version: int
    reversed: bool

    @classmethod
    def of(cls, trade: Trade, undone: bool) -> "TradeRecord":
        return cls(**fields_of(trade), reversed=undone)


class JournalRecord(Document):
    seq: int
    at: dt.datetime
    actor: str
    kind: str
    subject: str
    payload: str = Field(description="JSON, exactly as it was hashed")
    hash: str


class DiscountedFlow(Document):
    date: dt.date
    days: int
    amount: float
    discount_factor: float
    present_value: float


class ZeroRate(Document):
    date: dt.date
    days: int
    zero_pct: float
    discount_factor: float


class TradePricing(Document):
    recomputed: Exact = Field(description="The fair value, worked out again just now")
    corrected: Exact | None = Field(description="That day's fair value, if it has changed since")
    curve_name: str
    curve: list[ZeroRate]
    flows: list[DiscountedFlow]


class LedgerPosting(Document):
    entry_id: int
    kind: EntryKind
    value_date: dt.date
    account: Account
    client: str | None
    asset: str
    amount: Exact = Field(description="Positive when the account receives")
    iban: str | None


class ReversalProposal(Document):
    id: int
    reason: str
    proposed_by: str
    proposed_at: dt.datetime
    approved: bool | None = Field(description="Null while it waits")
    decided_by: str | None
    decided_at: dt.datetime | None


class TradeDossier(Document):
    trade: TradeRecord
    order: OrderSummary
    other_side_id: int | None = Field(description="The other client's trade, in a cross")
    rulebook: str
    state: State
    indicators: list[IndicatorReading]
    pricing: TradePricing | None = Field(description="Null in a cross")
    postings: list[LedgerPosting]
    reversal_proposals: list[ReversalProposal]
    journal: list[JournalRecord]
