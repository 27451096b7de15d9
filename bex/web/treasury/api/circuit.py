"""The whole circuit: what to watch, the curves, suspension, the correction and admissions."""

from datetime import date

from pydantic import StrictBool

from bex.circuit.clients import Category
from bex.circuit.orders import Reason, Side
from bex.circuit.state.conditions import State
from bex.services.kernel.actors import Role
from bex.services.registers import clients
from bex.services.treasury import controls
from bex.services.treasury.admissions import non_retail_clients
from bex.services.treasury.cautions import CautionKind
from bex.services.treasury.market_watch import CurveNodes, market_watch
from bex.services.treasury.overview import overview
from bex.services.valuation.report import valuation_report
from bex.web.call import ThisCall
from bex.web.public.documents import IndicatorReading, indicator_reading
from bex.web.routers import api
from bex.web.schemas import Document, Exact
from bex.web.treasury.api.calendar import ChangedDay
from bex.web.treasury.api.documents import BuybackRatio, Figure, InboxFile, Reasoned
from bex.web.treasury.api.holdings import HoldingDifference

reading = api(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury", tag="Treasury")
acting = api(Role.TREASURY, prefix="/treasury", tag="Treasury")


class SovereignCorrection(Document):
    applies: bool
    month_end_gap_bp: Exact | None
    above_bp: Exact
    share_pct: Exact


class StaleData(Document):
    series: list[str]
    last_date: date | None


class FailedValuation(Document):
    date: date
    id: str
    message: str


class WaitingOrder(Document):
    id: int
    isin: str
    side: Side
    remaining_quantity: int
    limit_price: Exact | None
    reason: Reason | None
    deadline: date
    lasting: bool
    branch: str


class BankCaution(Document):
    kind: CautionKind
    message: str


class TreasuryOverview(Document):
    trading_date: date
    state: State
    suspended: bool
    suspension_reason: str | None
    indicators: list[IndicatorReading]
    correction: SovereignCorrection | None
    all_issues: BuybackRatio
    expected_close: date
    stale_data: list[StaleData]
    failed_valuations: list[FailedValuation]
    inbox_refusals: list[InboxFile]
    waiting_orders: list[WaitingOrder]
    calendar_differences: list[ChangedDay]
    spreads_in_doubt: list[str]
    reconciliation_breaks: list[HoldingDifference]
    cautions: list[BankCaution]


class DayCurves(Document):
    date: date
    curves: list[CurveNodes]
    problems: list[str]


class SwapValue(Document):
    id: str
    date: date
    value: Exact | None
    failure: str | None


class CorrectionShare(Reasoned):
    share_pct: Figure


class Admission(Reasoned):
    client: str
    admitted: StrictBool


class NonRetailClient(Document):
    code: str
    name: str
    branch: str
    category: Category
    admitted: bool


@reading.get("/overview")
def treasury_overview(call: ThisCall) -> TreasuryOverview:
    """Indicators, the holding of all issues, gaps in the data, and waiting orders by deadline."""
    seen = overview(call.bank, call.actor)
    conditions = seen.status.conditions
    return TreasuryOverview(
        trading_date=conditions.day,
        state=conditions.state,
        suspended=seen.status.suspended,
        suspension_reason=seen.suspension,
        indicators=list(map(indicator_reading, conditions.readings)),
        correction=SovereignCorrection.model_validate(seen.correction) if seen.correction else None,
        all_issues=BuybackRatio.of(seen.total_ratio),
        expected_close=seen.data.expected_close,
        stale_data=list(map(StaleData.model_validate, seen.data.stale)),
        failed_valuations=[
            FailedValuation(date=failed.day, id=name, message=call.language.say(failed.cause))
            for failed in seen.data.failures
            for name in failed.ids
        ],
        inbox_refusals=[InboxFile.of(call, arrival) for arrival in seen.inbox_refusals],
        waiting_orders=list(map(WaitingOrder.model_validate, seen.waiting_orders)),
        calendar_differences=list(map(ChangedDay.model_validate, seen.calendar_differences)),
        spreads_in_doubt=seen.spreads_in_doubt,
        reconciliation_breaks=list(map(HoldingDifference.of, seen.reconciliation_breaks)),
        cautions=[
            BankCaution(kind=kind, message=call.language.say(text)) for kind, text in seen.cautions
        ],
    )


@reading.get("/curves")
def day_curves(call: ThisCall, date: date | None = None) -> DayCurves:
    """The zero curves of that day's close, or of the latest, and why any cannot be built."""
    watch = market_watch(call.bank, call.actor, date)
    problems = list(map(call.language.say, watch.unbuilt))
    return DayCurves(date=watch.day, curves=watch.curves, problems=problems)


@reading.get("/swaps")
def swap_values(call: ThisCall) -> list[SwapValue]:
    """What each swap was worth to the bank at the latest close, in euros, or why that failed."""
    report, say = valuation_report(call.bank, call.actor), call.language.say
    return [
        SwapValue(
            id=swap.id, date=report.day, value=value, failure=say(failure) if failure else None
        )
        for swap, value, failure in report.swaps
    ]


@acting.post("/suspend", status_code=204)
def suspend_circuit(call: ThisCall, body: Reasoned) -> None:
    """Stop the bank trading in every bond. The reason is shown to the public."""
    controls.suspend(call.bank, call.actor, None, body.reason)


@acting.post("/resume", status_code=204)
def resume_circuit(call: ThisCall, body: Reasoned) -> None:
    """Lift treasury's suspension; failing that, end a crisis if the rulebook allows it."""
    controls.resume(call.bank, call.actor, None, body.reason)


@acting.post("/correction", status_code=204)
def set_correction(call: ThisCall, body: CorrectionShare) -> None:
    """Apply only this share of the sovereign correction, to the end of the month."""
    controls.set_correction_share(call.bank, call.actor, body.share_pct, body.reason)


@reading.get("/admissions")
def list_admissions(call: ThisCall) -> list[NonRetailClient]:
    """The clients who are not retail, and whether each may trade."""
    found = non_retail_clients(call.bank, call.actor)
    return list(map(NonRetailClient.model_validate, found))


@acting.post("/admissions")
def set_admission(call: ThisCall, body: Admission) -> NonRetailClient:
    """Admit a client who is not retail, or withdraw the admission."""
    client = clients.set_admission(call.bank, call.actor, body.client, body.admitted, body.reason)
    return NonRetailClient.model_validate(client)
