"""Orders and trades as the API writes them. `side` is always the client's."""

from datetime import date, datetime
from decimal import Decimal

from pydantic import Field, StrictInt

from bex.circuit.contracts import Counterparty
from bex.circuit.orders import Reason, Side, Status
from bex.circuit.quotes import SpreadReason
from bex.services.trading.orders import OrderRequest
from bex.web.disclosures import CostsAndTax
from bex.web.schemas import Body, Document, Exact


class NewOrder(Body):
    client: str = Field(description="The client's code")
    isin: str
    side: Side = Field(description="The client's side")
    quantity: StrictInt = Field(description="Nominal, in euros")
    limit_price: Decimal | None = Field(None, description="Leave it out for a market order")
    ref: str | None = Field(None, description="Your own label; by default the order's number")
    given_by: str | None = Field(None, description="Who gave the order, if not the client")

    def request(self) -> OrderRequest:
        return OrderRequest(
            self.client,
            self.isin,
            self.side,
            self.quantity,
            self.limit_price,
            self.ref,
            self.given_by,
        )


class Fill(Document):
    counterparty: Counterparty
    quantity: int
    price: Exact = Field(description="Clean, per 100")
    principal: Exact
    accrued_amount: Exact
    fee: Exact
    total: Exact = Field(description="What the client pays or receives")
    currency: str
    trade_date: date
    settlement_date: date
    fair_value: Exact | None = Field(description="Null between two clients, as is the spread")
    price_date: date | None
    spread_bp: Exact | None
    spread_reason: SpreadReason | None


class Contract(Fill):
    id: int
    executed_at: datetime
    settled: bool = False
    reversed: bool = False


class OrderSummary(Document):
    id: int
    ref: str
    client: str
    isin: str
    side: Side
    quantity: int
    limit_price: Exact | None
    status: Status
    reason: Reason | None = Field(description="Why it waits, has expired or was rejected")
    filled_quantity: int
    placed_at: datetime
    deadline: date | None = Field(description="It expires at this day's close")
    branch: str
    operator: str
    given_by: str | None


class OrderDetail(OrderSummary):
    trades: list[Contract] = Field(default_factory=list)


class RejectedOrder(OrderDetail):
    message: str


class OrderList(Document):
    orders: list[OrderSummary]
    next_skip: int | None = Field(description="Pass it as `skip` for the next page")


class OrderPreview(Document):
    status: Status = Field(description="What the order would be, just after it was placed")
    reason: Reason | None
    filled_quantity: int
    deadline: date | None
    settlement_date: date
    price: Exact | None = Field(description="An estimate, like `total`, if a part would wait")
    total: Exact | None
    yield_pct: float | None
    yield_to_worst_pct: float | None = Field(description="The lowest, to maturity or to any call")
    trades: list[Fill]
    costs_and_tax: CostsAndTax | None = Field(description="Null when `total` is")


class ContractNote(Fill):
    id: int
    executed_at: datetime
    reversed: bool = False
    costs_and_tax: CostsAndTax | None = Field(None, description="Null if it was issued without")
