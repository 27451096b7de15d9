"""A trade's costs and tax as the API writes them, at the branch and for the public."""

from decimal import Decimal

from pydantic import Field

from bex.services.branch.disclosures import Disclosure
from bex.web.schemas import Document, Exact

_PCT_STEP = Decimal("0.0001")


class CostsAndTax(Document):
    spread_cost: Exact = Field(description="In euro, from the bank's mid price")
    spread_cost_pct: Exact = Field(description="Of the clean value, as are the other two")
    fee: Exact
    fee_pct: Exact
    total_costs: Exact
    total_costs_pct: Exact
    yield_without_costs_pct: float | None
    yield_with_costs_pct: float | None
    net_yield_pct: float | None = Field(description="With costs, and after tax")
    tax_pct: Exact = Field(description="Zero for a client who is exempt")
    tax_on_accrued: Exact
    tax_on_discount: Exact
    net_total: Exact = Field(description="An estimate of what the core system will book")


def costs_and_tax(told: Disclosure) -> CostsAndTax:
    costs, taxes = told.costs, told.taxes
    in_euro = {"spread_cost": costs.spread, "fee": costs.fee, "total_costs": costs.total}
    return CostsAndTax(
        **in_euro,
        **{f"{name}_pct": costs.pct(each).quantize(_PCT_STEP) for name, each in in_euro.items()},
        yield_without_costs_pct=told.yield_without_costs_pct,
        yield_with_costs_pct=told.yield_with_costs_pct,
        net_yield_pct=told.net_yield_pct,
        tax_pct=taxes.rate_pct,
        tax_on_accrued=taxes.on_accrued,
        tax_on_discount=taxes.on_discount,
        net_total=told.net_total,
    )
