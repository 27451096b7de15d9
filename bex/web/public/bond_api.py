"""The figures of a bond's public page, for programs."""

import datetime as dt
from typing import Annotated

from fastapi import Query
from pydantic import Field

from bex.services.kernel.paging import MAX_ROWS, USUAL_ROWS, Cursor
from bex.services.publishing.bond_page import (
    bond_details,
    matured_bonds,
    new_issues,
    past_contracts,
)
from bex.services.publishing.calculator import estimate_purchase
from bex.web.call import ThisCall
from bex.web.disclosures import CostsAndTax, costs_and_tax
from bex.web.public.documents import BondQuote, PublicTrade, bond_quote
from bex.web.routers import public_api
from bex.web.schemas import Document, Exact

router = public_api("/api/v1/public")


class ScheduledPayment(Document):
    paid_on: dt.date
    rate_pct: Exact | None = Field(description="A year. Null on a zero, and until it is fixed.")
    amount: Exact | None = Field(description="The coupon, per 100 of the nominal at issue")
    repayment: Exact


class TradedRange(Document):
    low: Exact
    high: Exact
    contracts: int
    quantity: int


class ClosingQuote(Document):
    day: dt.date
    bid: Exact | None
    ask: Exact | None


class DatedValue(Document):
    day: dt.date
    clean: Exact


class DocumentLink(Document):
    title: str
    url: str


class PriceAtIssue(Document):
    issue_price: Exact
    value: Exact
    placement_costs: Exact
    other_costs: Exact
    is_final: bool = Field(description="False while the value is an estimate")


class BondDetail(BondQuote):
    issue_date: dt.date
    matured: bool
    settlement_date: dt.date | None = Field(description="Of a trade made today")
    accrued: Exact | None = Field(description="Per 100, at that date")
    net_accrued: Exact | None
    modified_duration: float | None = Field(description="At the ask, or else the fair value")
    schedule: list[ScheduledPayment]
    highs_and_lows: dict[str, TradedRange] = Field(description="For `today`, `year` and `all`")
    trades: list[PublicTrade] = Field(description="The last ten, newest first")
    fair_values: list[DatedValue] = Field(description="Up to the one that prices today's quotes")
    past_quotes: list[ClosingQuote] = Field(description="The bank's, for one lot, at each close")
    documents: list[DocumentLink]
    price_at_issue: PriceAtIssue | None


class BondTrades(Document):
    trades: list[PublicTrade]
    next_before: int | None = Field(description="Pass it as `before` for older ones")


class UnquotedBond(Document):
    isin: str
    description: str
    issue_date: dt.date
    maturity_date: dt.date


class ComingBond(UnquotedBond):
    price_at_issue: PriceAtIssue | None


class EstimatedPayout(Document):
    day: dt.date
    coupon: Exact
    repayment: Exact
    tax: Exact
    net: Exact


class PurchaseEstimate(CostsAndTax):
    nominal: int
    price: Exact
    settlement_date: dt.date
    principal: Exact
    accrued_amount: Exact
    total: Exact = Field(description="Before tax")
    payouts: list[EstimatedPayout]
    net_received: Exact


@router.get("/matured")
def list_matured_bonds(call: ThisCall) -> list[UnquotedBond]:
    """The bonds that have matured, the latest first."""
    return [UnquotedBond.model_validate(bond) for bond in matured_bonds(call.bank).rows]


@router.get("/new-issues")
def list_new_issues(call: ThisCall) -> list[ComingBond]:
    """The bonds that are listed and not yet issued, the nearest first."""
    return [
        ComingBond(**dict(UnquotedBond.model_validate(bond)), price_at_issue=costs)
        for bond, costs in new_issues(call.bank)
    ]


@router.get("/bonds/{isin}")
def get_public_bond(call: ThisCall, isin: str) -> BondDetail:
    """A bond's quotes, yields, schedule, past prices and documents. A matured bond has them too."""
    found = bond_details(call.bank, isin.upper())
    bond = found.line.bond
    settlement_date, accrued, net_accrued = found.accrual or (None, None, None)
    return BondDetail(
        **dict(bond_quote(found.line)),
        issue_date=bond.issue_date,
        matured=bond.maturity_date <= found.status.conditions.day,
        settlement_date=settlement_date,
        accrued=accrued,
        net_accrued=net_accrued,
        modified_duration=found.modified_duration,
        schedule=found.schedule,
        highs_and_lows=found.ranges,
        trades=found.contracts.rows,
        fair_values=[DatedValue(day=day, clean=clean) for day, clean in found.fair_values],
        past_quotes=found.past_quotes,
        documents=[DocumentLink(title=title, url=url) for title, url in found.documents.items()],
        price_at_issue=found.issue_costs,
    )


@router.get("/bonds/{isin}/trades")
def list_bond_trades(
    call: ThisCall,
    isin: str,
    before: Annotated[int | None, Query(ge=1, lt=2**63)] = None,
    limit: Annotated[int, Query(ge=1, le=MAX_ROWS)] = USUAL_ROWS,
) -> BondTrades:
    """A bond's contracts, newest first. A cross counts once, and a reversed one is left out."""
    found = past_contracts(call.bank, isin.upper(), Cursor(before, limit=limit))
    return BondTrades(trades=found.rows, next_before=found.next.before if found.next else None)


@router.get("/bonds/{isin}/estimate")
def estimate_bond_purchase(call: ThisCall, isin: str, nominal: int) -> PurchaseEstimate:
    """What that nominal costs at today's ask, and what it pays if held to maturity."""
    estimate = estimate_purchase(call.bank, isin.upper(), nominal)
    return PurchaseEstimate(
        **dict(costs_and_tax(estimate.disclosure)),
        nominal=nominal,
        price=estimate.price,
        settlement_date=estimate.settlement_date,
        principal=estimate.amounts.principal,
        accrued_amount=estimate.amounts.accrued_amount,
        total=estimate.amounts.total,
        payouts=estimate.payouts,
        net_received=estimate.net_received,
    )
