"""Treasury's controls: suspensions, the inventory for sale, and the sovereign correction."""

from dataclasses import replace
from decimal import Decimal

from bex.circuit.inventory import Position
from bex.circuit.state.conditions import State
from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.conventions.money import HUNDRED, to_cents
from bex.events.governance import (
    CorrectionShareSet,
    CrisisEnded,
    InventoryOffered,
    TradingResumed,
    TradingSuspended,
)
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, Work
from bex.services.kernel.text import checked_reason
from bex.services.registers.listing import bond_or_error
from bex.services.trading.day_cycle import change
from bex.services.trading.fills import retry_waiting_orders
from bex.services.valuation.market_state import reassess_today
from bex.store import bonds, suspensions


def suspend(bank: Bank, actor: Actor, isin: str | None, reason: str) -> None:
    """Suspends a bond, or with no ISIN the whole circuit. The public is shown the reason."""
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor, despite_clock=True) as work:
        if isin is not None:
            bond_or_error(work, isin)
        if isin in work.day.suspensions:
            raise Refusal("already_suspended", Message("Trading is suspended already"))
        _set_suspension(work, isin, True, reason)
        retry_waiting_orders(work)


def resume(bank: Bank, actor: Actor, isin: str | None, reason: str) -> None:
    """Lifts treasury's own suspension; failing that, ends a crisis if the rulebook lets it."""
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor) as work:
        if isin is not None:
            bond_or_error(work, isin)
        if isin in work.day.suspensions:
            _set_suspension(work, isin, False, reason)
        elif isin is None and work.day.conditions.state is State.CRISIS:
            _end_crisis(work, reason)
        else:
            raise Refusal("not_suspended", Message("There is no suspension of treasury's to lift"))
        retry_waiting_orders(work)


def set_for_sale(bank: Bank, actor: Actor, isin: str, nominal: int) -> None:
    """Offers that nominal and keeps back the rest. What the bank buys later is for sale."""
    actor.require(Role.TREASURY)
    with change(bank, actor) as work:
        bond_or_error(work, isin)
        held_nominal = work.trading.inventory.positions[isin].held_nominal
        if not 0 <= nominal <= held_nominal:
            beyond = Message(
                "The bank can offer from 0 to the {held} that it holds", held=held_nominal
            )
            raise InputError(Problem(beyond, column="nominal"))
        position = Position(held_nominal, held_nominal - nominal)
        bonds.save_positions(work.connection, [(isin, position)])
        work.record(InventoryOffered(isin, nominal, position.withheld_nominal))
        retry_waiting_orders(work)


def set_correction_share(bank: Bank, actor: Actor, share_pct: Decimal, reason: str) -> None:
    """Applies only that share of the sovereign correction, to the end of the month."""
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    if not (
        share_pct.is_finite() and 0 <= share_pct <= HUNDRED and share_pct == to_cents(share_pct)
    ):
        beyond = Message("The share is from 0 to 100, with up to two decimals")
        raise InputError(Problem(beyond, column="share_pct"))
    with change(bank, actor) as work:
        day = work.day
        if day.rules.sovereign_correction is None:
            raise Refusal("no_correction", Message("This rulebook has no sovereign correction"))
        if not day.conditions_id or day.business_date.month != work.calendar_date.month:
            raise Refusal("month_not_open", Message("Set it after the month's first opening"))
        work.record(CorrectionShareSet(day.business_date, share_pct, reason))
        reassess_today(work, replace(day.conditions.carried, correction_share_pct=share_pct))
        retry_waiting_orders(work)


def _set_suspension(work: Work, isin: str | None, suspended: bool, reason: str) -> None:
    suspensions.add(work.connection, isin, suspended, reason, work.actor.name, work.now)
    work.record((TradingSuspended if suspended else TradingResumed)(isin, reason))


def _end_crisis(work: Work, reason: str) -> None:
    day = work.day
    if not (day.rules.state.treasury_may_end_crisis and day.conditions_id):
        raise Refusal("crisis", Message("This crisis ends only when its indicators do"))
    work.record(CrisisEnded(day.business_date, reason))
    reassess_today(work, replace(day.conditions.carried, crisis_ended_by_treasury=True))
