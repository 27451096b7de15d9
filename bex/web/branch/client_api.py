"""Clients and their statements, for the bank's other systems."""

from dataclasses import asdict, replace
from datetime import date, datetime

from pydantic import Field, StrictBool

from bex.circuit.clients import Category, Client
from bex.circuit.movements import MovementKind
from bex.circuit.orders import Reason
from bex.services.branch import statements
from bex.services.branch.history import Cause, client_history
from bex.services.kernel.actors import Role
from bex.services.registers import clients
from bex.web.branch.documents import OrderSummary
from bex.web.call import ThisCall
from bex.web.routers import api
from bex.web.schemas import Body, Document, Exact

reading = api(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE, prefix="/clients", tag="Clients")
adding = api(Role.BRANCH, prefix="/clients", tag="Clients")


class NewClient(Body):
    code: str
    name: str
    iban: str = Field(min_length=1, description="The reference account")
    category: Category = Category.RETAIL
    tax_exempt: StrictBool = False


class TaxExemption(Body):
    tax_exempt: StrictBool
    reason: str


class ClientDetail(Document):
    code: str
    name: str
    branch: str
    category: Category
    iban: str | None
    may_trade: bool
    tax_exempt: bool
    block_reason: str | None


class ClientHolding(Document):
    isin: str
    description: str
    nominal: int = Field(description="Unsettled trades included")
    sellable_nominal: int = Field(description="Less what open orders are selling")
    fair_value: Exact | None = Field(description="Clean, per 100")
    fair_value_date: date | None
    fair_amount: Exact | None = Field(description="With accrued interest")
    bid: Exact | None = Field(description="For the whole holding in one order")
    realisable_amount: Exact | None = Field(description="With accrued interest, less the fee")
    unquoted: Reason | None
    indicative_amount: Exact | None = Field(description="In a suspension: if the bank were quoting")


class ClientStatement(Document):
    client: ClientDetail
    at: datetime
    holdings: list[ClientHolding]
    open_orders: list[OrderSummary]


class HoldingStep(Document):
    at: datetime
    kind: Cause | MovementKind
    nominal: int = Field(description="Negative when bonds leave")
    balance: int
    ref: str | None
    other_client: str | None
    reason: str | None
    trade_id: int | None
    settled: bool


class HoldingSteps(Document):
    isin: str
    description: str
    nominal: int
    changes: list[HoldingStep]


@reading.get("")
def find_clients(call: ThisCall, search: str = "") -> list[ClientDetail]:
    """The first 25 clients whose code or name has every word of `search`."""
    found = clients.find_clients(call.bank, call.actor, search)
    return [ClientDetail.model_validate(client) for client in found]


@reading.get("/{code:path}/statement")
def get_statement(call: ThisCall, code: str) -> ClientStatement:
    """What the client holds, at fair value and at what the bank would pay for it today."""
    statement = statements.client_statement(call.bank, call.actor, code)
    holdings = [
        ClientHolding(
            isin=line.bond.isin,
            description=line.bond.description,
            nominal=line.nominal,
            sellable_nominal=line.sellable_nominal,
            fair_value=line.fair_value.clean if line.fair_value else None,
            fair_value_date=line.fair_value.day if line.fair_value else None,
            fair_amount=line.fair_amount,
            bid=line.bid,
            realisable_amount=line.realisable_amount,
            unquoted=line.unquoted,
            indicative_amount=line.indicative_amount,
        )
        for line in statement.lines
    ]
    return ClientStatement(
        client=statement.client,
        at=statement.at,
        holdings=holdings,
        open_orders=statement.open_orders,
    )


@reading.get("/{code:path}/history")
def get_history(call: ThisCall, code: str) -> list[HoldingSteps]:
    """Everything that has changed each of the client's holdings, oldest first."""
    return [
        HoldingSteps(
            isin=each.isin,
            description=each.description,
            nominal=each.nominal,
            changes=[
                HoldingStep.model_validate(asdict(change) | {"balance": balance})
                for change, balance in each.changes
            ],
        )
        for each in client_history(call.bank, call.actor, code).holdings
    ]


@adding.post("", status_code=201)
def add_client(call: ThisCall, client: NewClient) -> ClientDetail:
    """Add a client to the caller's branch. One who is not retail needs treasury's admission."""
    new = Client(client.code, client.name, call.actor.branch or "", client.category, client.iban)
    new = replace(new, tax_exempt=client.tax_exempt)
    return ClientDetail.model_validate(clients.add_client(call.bank, call.actor, new))


@adding.post("/{code:path}/tax-exemption")
def set_tax_exemption(call: ThisCall, code: str, status: TaxExemption) -> ClientDetail:
    """Say whether the client is exempt from the substitute tax, from now on."""
    return ClientDetail.model_validate(
        clients.set_tax_exemption(call.bank, call.actor, code, status.tax_exempt, status.reason)
    )
