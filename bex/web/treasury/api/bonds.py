"""Listing a bond, the bank's holding of it, and the controls on it."""

from datetime import date

from fastapi import Response

from bex.circuit.listing.new_issues import IssueRule
from bex.conventions.errors import Message, MissingMarketData
from bex.instruments.terms import Method
from bex.services.kernel.actors import Role
from bex.services.registers import listing
from bex.services.treasury import controls
from bex.services.treasury.positions import BondPosition, bond_position, bond_positions
from bex.web.call import Call, ThisCall
from bex.web.routers import api
from bex.web.schemas import Body, Document, Exact, Fault
from bex.web.treasury.api.documents import BuybackRatio, Reasoned, Whole, fault_of
from bex.web.treasury.api.new_bond import NewBond

reading = api(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/bonds", tag="Treasury")
router = api(Role.TREASURY, prefix="/treasury/bonds", tag="Treasury")


class PreviewedFlow(Document):
    date: date
    days: int
    amount: float
    discount_factor: float
    present_value: float


class IssueCheckResult(Document):
    rule: IssueRule
    passed: bool
    message: str


class BondPreview(Document):
    date: date
    clean: Exact
    accrued: Exact
    spread_pct: Exact | None
    spread_is_indicative: bool
    is_new_issue: bool
    checks: list[IssueCheckResult]
    flows: list[PreviewedFlow]
    doubts: list[Fault]


class InventoryLine(Document):
    isin: str
    description: str
    maturity_date: date
    amount_issued: int
    method: Method | None
    spread_pct: Exact | None
    fair_value: Exact | None
    fair_value_date: date | None
    correction: Exact
    held_nominal: int
    for_sale_nominal: int
    ratio: BuybackRatio
    buyback_room_nominal: int
    waiting_buy_nominal: int
    waiting_sell_nominal: int
    suspension_reason: str | None


class ForSale(Body):
    nominal: Whole


@reading.get("")
def list_inventory(call: ThisCall) -> list[InventoryLine]:
    """Every bond that has not matured, with the bank's holding against its limits."""
    return list(map(_line, bond_positions(call.bank, call.actor)))


@router.post("/preview")
def preview_bond(call: ThisCall, body: NewBond) -> BondPreview:
    """The flows, frozen spread and issue checks that listing would give. Nothing is stored."""
    seen = listing.preview_listing(
        call.bank, call.actor, body.listing(), for_retail=body.for_retail
    )
    value, say = seen.valuation, call.language.say
    if value is None:
        raise MissingMarketData(Message("no provider's price on {day}", day=seen.day))
    return BondPreview(
        date=value.day,
        clean=value.clean,
        accrued=value.accrued,
        spread_pct=value.spread_pct,
        spread_is_indicative=seen.spread_is_indicative,
        is_new_issue=seen.is_new_issue,
        checks=[
            IssueCheckResult(rule=check.rule, passed=check.passed, message=say(check.finding))
            for check in seen.checks
        ],
        flows=list(map(PreviewedFlow.model_validate, value.flows)),
        doubts=[fault_of(call, doubt) for doubt in seen.doubts],
    )


@router.post(
    "",
    status_code=201,
    responses={200: {"model": InventoryLine, "description": "Listed already, on these terms"}},
)
def list_bond(call: ThisCall, body: NewBond, response: Response) -> InventoryLine:
    """List a bond. A new issue must pass the rulebook's checks, and doubts need `confirm`."""
    new = body.listing()
    stored = listing.list_bond(
        call.bank, call.actor, new, for_retail=body.for_retail, confirmed=body.confirm
    )
    if not stored.added:
        response.status_code = 200
    return _current(call, new.bond.isin)


@router.post("/{isin}/for-sale")
def set_for_sale(call: ThisCall, isin: str, body: ForSale) -> InventoryLine:
    """Offer this much of the bank's holding, and keep the rest back."""
    controls.set_for_sale(call.bank, call.actor, isin, body.nominal)
    return _current(call, isin)


@router.post("/{isin}/suspend")
def suspend_bond(call: ThisCall, isin: str, body: Reasoned) -> InventoryLine:
    """Stop the bank trading in one bond. The reason is shown to the public."""
    controls.suspend(call.bank, call.actor, isin, body.reason)
    return _current(call, isin)


@router.post("/{isin}/resume")
def resume_bond(call: ThisCall, isin: str, body: Reasoned) -> InventoryLine:
    """Lift the suspension of one bond."""
    controls.resume(call.bank, call.actor, isin, body.reason)
    return _current(call, isin)


@router.post("/{isin}/frozen-spread")
def freeze_spread(call: ThisCall, isin: str, body: Reasoned) -> InventoryLine:
    """Move a bond to the frozen-spread method, at the spread that keeps its last fair value."""
    listing.move_to_frozen_spread(call.bank, call.actor, isin, body.reason)
    return _current(call, isin)


def _current(call: Call, isin: str) -> InventoryLine:
    return _line(bond_position(call.bank, call.actor, isin))


def _line(position: BondPosition) -> InventoryLine:
    bond, terms, value = position.bond, position.bond.terms, position.fair_value
    return InventoryLine(
        isin=bond.isin,
        description=bond.description,
        maturity_date=bond.maturity_date,
        amount_issued=bond.amount_issued,
        method=terms.method if terms else None,
        spread_pct=terms.spread_pct if terms else None,
        fair_value=value.clean if value else None,
        fair_value_date=value.day if value else None,
        correction=position.correction,
        held_nominal=position.held_nominal,
        for_sale_nominal=position.for_sale_nominal,
        ratio=BuybackRatio.of(position.ratio),
        buyback_room_nominal=position.buyback_room_nominal,
        waiting_buy_nominal=position.waiting_buy_nominal,
        waiting_sell_nominal=position.waiting_sell_nominal,
        suspension_reason=position.suspension,
    )
