"""The effective yield, gross and net, of Italian price lists: annually compounded, ACT/365."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from math import expm1, log1p
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import Floats, Ints
from bex.conventions.editions import Edition, latest_edition
from bex.conventions.errors import BexError, InputError, Message, MissingMarketData
from bex.conventions.money import HUNDRED, ZERO, per_100
from bex.instruments.bond import Bond
from bex.instruments.terms import Method, OptionValue
from bex.market.data import MarketData, MarketHistory
from bex.market.risk_free import has_risk_free_curve
from bex.pricing.accrued import accrued_days
from bex.pricing.day_curves import DayCurves
from bex.pricing.failures import Failures, naming
from bex.pricing.flows import Projection, Projector
from bex.pricing.issue_discount import accrued_discount

_MAX_PRICE = 10_000
_LONGEST_SETTLEMENT_DAYS = 5
_LOWEST_YIELD_PCT, _HIGHEST_YIELD_PCT = -99, 1_000_000


@dataclass(frozen=True, slots=True)
class BondYield:
    """What a price means to a buyer: the yield, its duration and the interest accrued."""

    accrued: Decimal
    accrued_days: int
    yield_pct: float
    modified_duration: float
    yield_to_worst_pct: float  # the lowest of those to maturity and to each call date
    worst_date: date  # when the bond is repaid in that case
    net_yield_pct: float | None = None  # to maturity; these two only if a tax rate was given
    net_accrued: Decimal | None = None


class Receipts(NamedTuple):
    """What a holder will be paid, date by date, per 100 outstanding."""

    days: Ints  # from settlement
    coupons: Floats
    repayments: Floats
    discounts: Floats  # the part of each repayment that is above the issue price

    def taxes(self, tax_pct: Decimal) -> Floats:
        return (np.maximum(self.coupons, 0) + self.discounts) * (float(tax_pct) / 100)


class _Projected(NamedTuple):
    """One bond among those whose payments were projected together."""

    bond: Bond
    position: int
    projector: Projector
    projection: Projection


def bond_yield(
    bond: Bond,
    clean_price: Decimal,
    settlement: date,
    market: MarketData | None = None,
    known_through: date | None = None,
    tax_pct: Decimal | None = None,
    edition: Edition | None = None,
) -> BondYield:
    """The yield at a clean price per 100 outstanding, for a purchase that settles on that day.

    Only a floater needs a market. Its coupons are projected as of the close of `known_through`,
    by default the last one up to settlement, and the duration holds them still. A floor or a
    cap bounds each projected rate, so no volatility is needed.
    """
    _require_price(bond, clean_price)
    if tax_pct is not None:
        require_tax_rate(tax_pct)
    projected = _projected_alone(bond, settlement, market, known_through, edition)
    return _yield_of(projected, clean_price, settlement, tax_pct)


def bond_yields(
    priced: Sequence[tuple[Bond, Decimal]],
    settlement: date,
    market: MarketData,
    known_through: date,
    tax_pct: Decimal,
    edition: Edition,
) -> list[BondYield | None]:
    """As `bond_yield`, with the flows of all projected in one pass. None stands for an error."""
    bonds, curves = [bond for bond, _ in priced], DayCurves(market, known_through)
    found: list[BondYield | None] = []
    for projected, (bond, price) in zip(
        _projected(bonds, settlement, curves, edition), priced, strict=True
    ):
        try:
            _require_price(bond, price)
            if isinstance(projected, BexError):
                raise projected
            found.append(_yield_of(projected, price, settlement, tax_pct))
        except BexError:
            found.append(None)
    return found


def _require_price(bond: Bond, clean_price: Decimal) -> None:
    if not (clean_price.is_finite() and 0 < clean_price <= _MAX_PRICE):
        message = Message("the price must be above 0 and at most {limit}", limit=_MAX_PRICE)
        raise naming(bond, InputError(message))


def _yield_of(
    projected: _Projected, clean_price: Decimal, settlement: date, tax_pct: Decimal | None
) -> BondYield:
    bond, position, _, projection = projected
    accrued = float(projection.accrued[position])
    days_to_pay, amounts = projection.flows.of(position)
    years, dirty = days_to_pay / 365, float(clean_price) + accrued
    if (growth := continuous_yield(amounts, years, dirty)) is None:
        message = Message(
            "a price of {price} on {day} gives no yield between {low}% and {high}%",
            price=clean_price,
            day=settlement,
            low=_LOWEST_YIELD_PCT,
            high=_HIGHEST_YIELD_PCT,
        )
        raise naming(bond, InputError(message))
    duration = float((years * amounts * np.exp(-growth * (years + 1))).sum()) / dirty
    days = accrued_days(bond, settlement)
    outcomes = [(growth, int(days_to_pay[-1])), *_if_called(projected, dirty)]
    worst, days_to_worst = min(outcomes, key=itemgetter(0))
    gross = BondYield(
        per_100(accrued),
        days,
        100 * expm1(growth),
        duration,
        100 * expm1(worst),
        settlement + timedelta(days_to_worst),
    )
    if tax_pct is None:
        return gross
    # The buyer is credited with the tax on what has accrued, and later pays it on the whole.
    receipts = _receipts(projected)
    taxed = max(accrued, 0) + float(accrued_discount(bond, settlement))
    net_cost = dirty - taxed * float(tax_pct) / 100
    net_growth = continuous_yield(amounts - receipts.taxes(tax_pct), years, net_cost)
    return replace(
        gross,
        net_yield_pct=None if net_growth is None else 100 * expm1(net_growth),
        net_accrued=net_accrued(gross.accrued, tax_pct),
    )


def require_tax_rate(tax_pct: Decimal) -> None:
    if not (tax_pct.is_finite() and 0 <= tax_pct <= HUNDRED):
        raise InputError(Message("A tax rate is a percentage from 0 to 100, such as 26"))


def net_accrued(accrued: Decimal, tax_pct: Decimal) -> Decimal:
    """Per 100. As on Borsa Italiana's pages, it starts from the gross figure once rounded."""
    return per_100(accrued - max(accrued, ZERO) * tax_pct / HUNDRED)


def receipts_after(
    bond: Bond, settlement: date, market: MarketData, known_through: date, edition: Edition
) -> Receipts:
    """The payments that a yield to maturity is worked out on."""
    return _receipts(_projected_alone(bond, settlement, market, known_through, edition))


def _projected_alone(
    bond: Bond,
    settlement: date,
    market: MarketData | None,
    known_through: date | None,
    edition: Edition | None,
) -> _Projected:
    known = market or MarketHistory()
    curves = DayCurves(known, known_through or _last_close(known, settlement))
    (projected,) = _projected([bond], settlement, curves, edition or latest_edition())
    if market is None and isinstance(projected, MissingMarketData):
        message = Message("its yield needs market data, to project {series}", series=bond.index)
        raise naming(bond, MissingMarketData(message))
    if isinstance(projected, BexError):
        raise projected
    return projected


def _projected(
    bonds: Sequence[Bond], settlement: date, curves: DayCurves, edition: Edition
) -> list[_Projected | BexError]:
    failures = Failures(bonds)
    for position, bond in enumerate(bonds):
        if settlement < bond.issue_date:
            message = Message("it cannot settle before its issue on {day}", day=bond.issue_date)
            failures.add([position], InputError(message))
    every_flow = Projector(
        [replace(b, method=Method.RISK_FREE, option_value=OptionValue.INTRINSIC) for b in bonds],
        edition,
    )
    projection = every_flow.project(settlement, curves, failures)
    return [
        failures.get(position) or _Projected(bond, position, every_flow, projection)
        for position, bond in enumerate(bonds)
    ]


def _receipts(projected: _Projected) -> Receipts:
    bond, position, projector, projection = projected
    flows = projection.flows
    days, amounts = flows.of(position)
    rows = slice(flows.first[position], flows.stop[position])
    outstanding = projector.nominal[rows] * flows.scale[position]
    retired = -np.diff(outstanding, append=0)
    repayments = retired.copy()
    if rows.stop > projector.schedule.last_row[position]:
        repayments[-1] *= float(bond.redemption) / 100
    discounts = np.maximum(repayments - retired * float(bond.issue_price) / 100, 0)
    return Receipts(days, amounts - repayments, repayments, discounts)


def _if_called(projected: _Projected, dirty: float) -> Iterator[tuple[float, int]]:
    """The continuous yield to each call date that is to come, and the days to that date."""
    _, position, projector, projection = projected
    flows = projection.flows
    days, amounts = flows.of(position)
    for call in projector.calls_after(position, flows.day):
        kept, days_to_call = call.first_spared_row - flows.first[position], call.paid - flows.day
        repaid = call.price * projector.nominal[call.first_spared_row] * flows.scale[position] / 100
        received = np.append(amounts[:kept], repaid)
        growth = continuous_yield(received, np.append(days[:kept], days_to_call) / 365, dirty)
        if growth is not None:
            yield growth, days_to_call
        elif received.sum() < dirty:  # a call within days, far below the price
            yield log1p(_LOWEST_YIELD_PCT / 100), days_to_call


def _last_close(market: MarketData, settlement: date) -> date:
    """The last day with a curve up to settlement, which is a few days after the trade."""
    recent = (TARGET.add(settlement, -back) for back in range(_LONGEST_SETTLEMENT_DAYS + 1))
    return next((day for day in recent if has_risk_free_curve(market, day)), settlement)


def continuous_yield(amounts: Floats, years: Floats, dirty: float) -> float | None:
    from scipy.optimize import brentq  # slow to import

    def excess(growth: float) -> float:
        return float((amounts * np.exp(-growth * years)).sum()) - dirty

    low, high = log1p(_LOWEST_YIELD_PCT / 100), log1p(_HIGHEST_YIELD_PCT / 100)
    if dirty <= 0 or not excess(low) >= 0 >= excess(high):
        return None
    return float(brentq(excess, low, high, xtol=1e-14, maxiter=500))
