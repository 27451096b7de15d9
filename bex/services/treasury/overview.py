"""All that treasury should look at each morning, from one snapshot."""

from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

from bex.circuit.orders import Order
from bex.circuit.state.conditions import State
from bex.conventions.calendars import CalendarChange
from bex.services.imports.inbox import Arrival, outstanding_refusals
from bex.services.install.editions import Upgrade, upgrades_of
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.public import MarketStatus, status_of
from bex.services.registers.reconciliation import BreakLine, last_reconciliation_in
from bex.services.treasury.calendar import library_differences
from bex.services.treasury.cautions import Caution, cautions_of
from bex.services.treasury.data_gaps import DataGaps, data_gaps
from bex.services.treasury.positions import BondPosition, Ratio, positions_of, total_ratio
from bex.services.valuation.frozen_spreads import open_doubts

_UPGRADE_SHOWN_FOR = timedelta(days=30)


@dataclass(frozen=True, slots=True)
class CorrectionInForce:
    month_end_gap_bp: Decimal | None  # None if that close is missing
    above_bp: Decimal
    share_pct: Decimal

    @property
    def applies(self) -> bool:
        return self.month_end_gap_bp is not None and self.month_end_gap_bp > self.above_bp


@dataclass(frozen=True, slots=True)
class Overview:
    status: MarketStatus
    suspension: str | None  # treasury's reason for stopping the whole circuit
    correction: CorrectionInForce | None  # None if the rulebook has none
    total_ratio: Ratio
    positions: list[BondPosition]
    waiting_orders: list[Order]  # nearest deadline first
    data: DataGaps
    inbox_refusals: list[Arrival]
    recent_upgrades: list[Upgrade]
    calendar_differences: list[CalendarChange]  # between the bank and the installed library
    spreads_in_doubt: list[str]  # ISINs
    reconciliation_breaks: list[BreakLine]  # of the last one, less those corrected since
    cautions: list[Caution]

    @property
    def may_end_crisis(self) -> bool:
        in_crisis = self.status.conditions.state is State.CRISIS
        return in_crisis and self.status.rules.state.treasury_may_end_crisis


def overview(bank: Bank, actor: Actor) -> Overview:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        reconciled = last_reconciliation_in(view)
        waiting = view.trading.book.orders.values()
        return Overview(
            status=status_of(view),
            suspension=view.day.suspensions.get(None),
            correction=_correction(view),
            total_ratio=total_ratio(view),
            positions=positions_of(view),
            waiting_orders=sorted(waiting, key=lambda order: (order.deadline, order.id)),
            data=data_gaps(view),
            inbox_refusals=outstanding_refusals(view),
            recent_upgrades=[
                each for each in upgrades_of(view) if view.now - each.at < _UPGRADE_SHOWN_FOR
            ],
            calendar_differences=library_differences(view),
            spreads_in_doubt=sorted(open_doubts(view)),
            reconciliation_breaks=reconciled.outstanding if reconciled else [],
            cautions=cautions_of(view),
        )


def _correction(view: View) -> CorrectionInForce | None:
    rule, conditions = view.day.rules.sovereign_correction, view.day.conditions
    if rule is None:
        return None
    share_pct = conditions.carried.correction_share_pct
    return CorrectionInForce(conditions.month_end_gap_bp, rule.above_bp, share_pct)
