"""What the promise costs once the bank's own credit counts.

A bond's gap is its fair value under the policy less its value on the credit curve, per 100.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.orders import Side
from bex.conventions.errors import InputError
from bex.conventions.money import HUNDRED, ZERO, per_100, to_cents
from bex.instruments.bond import Bond
from bex.instruments.terms import CREDIT_METHODS, Method, Seniority
from bex.market.curve import YEAR_DAYS
from bex.pricing.spreads import spread_giving
from bex.simulation.credit_curve import CreditValues
from bex.simulation.results.profit import NOTHING, Marks, Profit, amount_of, bought_sign, mark_for
from bex.simulation.run import Outcome

_KNOW_THEIR_CREDIT = CREDIT_METHODS | {Method.PROVIDER}


@dataclass
class CreditCost:
    """The trading book against the credit curve, in euro."""

    paid_above: Decimal = NOTHING  # on the bank's purchases: the price less the credit value
    sold_above: Decimal = NOTHING  # the same on its sales, where it is the client who overpays
    funding: Decimal = NOTHING
    # The inventory at fair value less the same on the credit curve.
    opening_shortfall: Decimal = NOTHING
    closing_shortfall: Decimal = NOTHING
    shortfall_by_day: dict[date, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    unvalued_bonds: int = 0  # the curve could never value them, so they stay at fair value

    @property
    def shortfall_growth(self) -> Decimal:
        return self.closing_shortfall - self.opening_shortfall


def credit_cost_of(outcome: Outcome, profit: Profit) -> CreditCost | None:
    """None if the market has no government yield, and so no credit curve."""
    rates_pct = _funding_rates_pct(outcome)
    if not rates_pct:
        return None
    books, start = outcome.books, outcome.scenario.spec.start
    cost = CreditCost(funding=_funding(outcome, profit, rates_pct))
    with_bank: dict[str, list[Trade]] = defaultdict(list)
    for trade in books.trades:
        if trade.counterparty is Counterparty.BANK:
            with_bank[trade.isin].append(trade)
    for isin, listing in outcome.registers.by_isin.items():
        terms, marks = books.bonds[isin].terms, books.fair_values.get(isin)
        if terms and marks and (listing.inventory or with_bank[isin]):
            first = max((day for day in marks if day < start), default=min(marks))
            gaps = dict(_gaps(outcome.credit_values, terms, marks, first))
            if gaps:
                _add_bond(cost, outcome, terms, listing.inventory, with_bank[isin], gaps)
            else:
                cost.unvalued_bonds += 1
    return cost


def _gaps(
    values: CreditValues, bond: Bond, marks: Marks, first: date
) -> Iterator[tuple[date, Decimal]]:
    """The bond's gap at each close that has both values.

    The curve is a senior one. A subordinated bond, or one whose fair value counts the bank's credit
    already, keeps the distance from the curve that it had at its first close.
    """
    position = values.positions[bond.isin]
    keeps_distance = bond.seniority != Seniority.SENIOR or bond.method in _KNOW_THEIR_CREDIT
    distance_pct: Decimal | None = None
    for day in sorted(day for day in marks if day >= first):
        on_the_curve, fair_value = values.clean_on(day)[position], marks[day][0]
        if on_the_curve is None:
            continue
        if not keeps_distance:
            yield day, fair_value - on_the_curve
            continue
        clean_at = values.on(day).clean_at(position)
        try:
            if distance_pct is None:
                distance_pct = spread_giving(fair_value, clean_at, day)
        except InputError:
            continue
        yield day, fair_value - per_100(clean_at(float(distance_pct) / 100))


def _add_bond(
    cost: CreditCost,
    outcome: Outcome,
    bond: Bond,
    opening: int,
    trades: Sequence[Trade],
    gaps: dict[date, Decimal],
) -> None:
    """On a day with no gap of its own the last one stands, or the first before there is any."""
    listed, marks = outcome.books.bonds[bond.isin], outcome.books.fair_values[bond.isin]
    traded_on: dict[date, list[Trade]] = defaultdict(list)
    for trade in trades:
        traded_on[trade.trade_date].append(trade)
    first, gap = next(iter(gaps.items()))
    shortfall = amount_of(opening * listed.outstanding_factor(first), gap)
    cost.opening_shortfall += shortfall
    held = opening
    for day in (each.day for each in outcome.days):
        gap = gaps.get(day, gap)
        for trade in traded_on.get(day, ()):
            assert trade.fair_value is not None
            own = mark_for(trade, outcome, bond, marks, day) if day in marks else trade.fair_value
            above = trade.principal - amount_of(
                trade.quantity * trade.outstanding_factor, own - gap
            )
            if trade.side is Side.SELL:
                cost.paid_above += above
            else:
                cost.sold_above += above
            held += bought_sign(trade) * trade.quantity
        shortfall = amount_of(held * listed.outstanding_factor(day), gap)
        cost.shortfall_by_day[day] += shortfall
    cost.closing_shortfall += shortfall


def _funding_rates_pct(outcome: Outcome) -> dict[date, Decimal]:
    """The curve's shortest rate on each day that has one, from the last close before the run."""
    start, market = outcome.scenario.spec.start, outcome.credit_values.market
    days = [outcome.rules.last_close_before(start), *(each.day for each in outcome.days)]
    return {day: next(iter(rates.values())) for day in days if (rates := market.rates_pct(day))}


def _funding(outcome: Outcome, profit: Profit, rates_pct: dict[date, Decimal]) -> Decimal:
    """Interest, night by night, on the opening inventory and the cash that has gone out since."""
    spec = outcome.scenario.spec
    first = outcome.rules.last_close_before(spec.start)
    rate_pct, borrowed, interest = next(iter(rates_pct.values())), profit.opening_value, ZERO
    for day in (first + timedelta(offset) for offset in range((spec.end - first).days)):
        rate_pct = rates_pct.get(day, rate_pct)
        borrowed -= profit.cash_by_day.get(day, ZERO)
        interest += borrowed * rate_pct
    return to_cents(interest / HUNDRED / YEAR_DAYS)
