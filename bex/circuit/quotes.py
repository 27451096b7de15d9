"""From a fair value to the bank's bid or ask."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from enum import StrEnum
from typing import NamedTuple

from bex.circuit.inventory import Exposure
from bex.circuit.orders import Side
from bex.circuit.rulebook import GridRow, Rulebook, Spreads
from bex.circuit.state.conditions import Conditions, State
from bex.circuit.trading_day import FairValue
from bex.conventions.money import CENT, HUNDRED, ZERO, per_100
from bex.instruments.bond import Bond

_DAYS_A_YEAR = 365
_NO_CORRECTION = per_100(ZERO)


class SpreadReason(StrEnum):
    """The rule that set a quote's spread."""

    NORMAL = "normal"
    STRESS = "stress"
    GOVERNMENT_GAP = "government_gap"
    ORDER_SIZE = "order_size"
    ISSUE_HOLDING = "issue_holding"
    TOTAL_HOLDING = "total_holding"


class Quote(NamedTuple):
    """The bank's clean price to a client, per 100 outstanding, with the parts that make it up."""

    price: Decimal
    fair_value: FairValue
    spread_bp: Decimal
    spread_reason: SpreadReason
    correction: Decimal  # the sovereign correction, per 100
    exposure: Exposure  # before the fill

    @property
    def mid_price(self) -> Decimal:
        return self.fair_value.clean - self.correction


def make_quote(
    rules: Rulebook,
    conditions: Conditions,
    bond: Bond,
    side: Side,
    order_quantity: int,
    fair_value: FairValue,
    exposure: Exposure,
) -> Quote:
    """The fair value, less any sovereign correction, with the spread against the client."""
    days_left = (bond.maturity_date - conditions.day).days
    spread_bp, reason = _state_spread(rules.spreads, conditions, bond, days_left)
    wide_bp = rules.spreads.wide_bp
    widened_by = _widened_by(rules, side, order_quantity, exposure)
    if widened_by and wide_bp is not None and wide_bp > spread_bp:
        spread_bp, reason = wide_bp, widened_by
    correction = sovereign_correction(rules, conditions, bond)
    centre = fair_value.clean - correction
    # Rounding toward the centre keeps the spread within the policy's maximum.
    if side is Side.BUY:
        price = (centre + spread_bp / HUNDRED).quantize(CENT, ROUND_FLOOR)
    else:
        price = (centre - spread_bp / HUNDRED).quantize(CENT, ROUND_CEILING)
    shown = per_100(correction) if correction else _NO_CORRECTION
    return Quote(price, fair_value, spread_bp, reason, shown, exposure)


def sovereign_correction(rules: Rulebook, conditions: Conditions, bond: Bond) -> Decimal:
    """How far both quotes are lowered, per 100. A bond with no frozen spread counts as zero."""
    gap_bp = conditions.month_end_gap_bp
    rule = rules.sovereign_correction
    if rule is None or gap_bp is None or gap_bp <= rule.above_bp:
        return ZERO
    excess_pct = max(ZERO, gap_bp / HUNDRED - (bond.spread_pct or ZERO))
    days_left = (bond.maturity_date - conditions.day).days
    share_pct = conditions.carried.correction_share_pct
    return excess_pct * days_left * share_pct / (_DAYS_A_YEAR * HUNDRED)


def _state_spread(
    spreads: Spreads, conditions: Conditions, bond: Bond, days_left: int
) -> tuple[Decimal, SpreadReason]:
    row = _grid_row(spreads, bond, days_left)
    if conditions.state is State.NORMAL:
        return (row or spreads).normal_bp, SpreadReason.NORMAL
    stress_bp = spreads.stress_bp_of(row)
    if not spreads.stress_follows_government_gap:
        return stress_bp, SpreadReason.STRESS
    gap_bp = conditions.government_gap_bp(days_left)
    counts_above_bp = stress_bp if spreads.grid_caps_government_gap else spreads.stress_bp
    if gap_bp is None or gap_bp <= counts_above_bp:
        return stress_bp, SpreadReason.STRESS
    if spreads.grid_caps_government_gap and row and row.stress_bp and gap_bp > row.stress_bp:
        return row.stress_bp, SpreadReason.STRESS
    # Cut at the fair value's last decimal, where it can no longer move the quote.
    return Decimal(math.floor(gap_bp * 1000)) / 1000, SpreadReason.GOVERNMENT_GAP


def _grid_row(spreads: Spreads, bond: Bond, days_left: int) -> GridRow | None:
    for row in spreads.grid:
        fits_life = row.up_to_years is None or days_left <= row.up_to_years * _DAYS_A_YEAR
        if fits_life and bond.kind in row.kinds:
            return row
    return None


def _widened_by(
    rules: Rulebook, side: Side, order_quantity: int, exposure: Exposure
) -> SpreadReason | None:
    if rules.order_size.widens(order_quantity):
        return SpreadReason.ORDER_SIZE
    if side is Side.SELL:
        if exposure.one_issue.is_above(rules.buyback.one_issue.wide_above_pct):
            return SpreadReason.ISSUE_HOLDING
        if exposure.all_issues.is_above(rules.buyback.all_issues.wide_above_pct):
            return SpreadReason.TOTAL_HOLDING
    return None
