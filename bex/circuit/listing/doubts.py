"""Terms that are possible, but are far more often a slip than what was meant."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from bex.conventions.errors import Message, Problem
from bex.conventions.money import HUNDRED, to_cents
from bex.instruments.bond import Bond
from bex.instruments.terms import SPREAD_METHODS, Seniority

_HIGHEST_COUPON_PCT = 15
_LOWEST_COUPON_PCT = Decimal("0.1")  # below it, 0.035 was probably meant as 3.5%
_LOWEST_REPAYMENT = 20  # below it, 1.01 or 1 was probably meant as 101
_SMALLEST_MARGIN_PCT = Decimal("0.02")
_LOWEST_SPREAD_PCT = -3
_HIGHEST_SENIOR_SPREAD_PCT, _HIGHEST_SUBORDINATED_SPREAD_PCT = 6, 12
# How far the market may honestly have taken a value, in points: at issue, each year, and at most.
_AT_ISSUE, _EACH_YEAR, _AT_MOST = 10, 5, 20


def doubts_about_rates(bond: Bond) -> Iterator[Problem]:
    """The first implausible value of each term. The spread may be one that was solved."""
    is_senior = bond.seniority is Seniority.SENIOR
    highest = _HIGHEST_SENIOR_SPREAD_PCT if is_senior else _HIGHEST_SUBORDINATED_SPREAD_PCT
    for rate in (*bond.coupon_pct, *bond.fixed_coupon_pct):
        if rate > _HIGHEST_COUPON_PCT or 0 < rate < _LOWEST_COUPON_PCT:
            doubt = Message("a coupon of {rate}% a year is implausible", rate=rate)
            yield Problem(doubt, column="coupon_pct")
            break
    for column in ("floor_pct", "cap_pct", "index_floor_pct"):
        if slips := [rate for rate in getattr(bond, column) if 0 < rate < _LOWEST_COUPON_PCT]:
            doubt = Message("a floor or cap of {rate}% a year is implausible", rate=slips[0])
            yield Problem(doubt, column=column)
    for column, prices in ("call_price", bond.call_price), ("redemption", (bond.redemption,)):
        if slips := [price for price in prices if price < _LOWEST_REPAYMENT]:
            doubt = Message("a repayment of {price} for each 100 is implausible", price=slips[0])
            yield Problem(doubt, column=column)
    for rate in bond.margins_pct:
        if not _LOWEST_SPREAD_PCT <= rate <= highest or 0 < abs(rate) < _SMALLEST_MARGIN_PCT:
            doubt = Message("a margin of {rate}% over the index is implausible", rate=rate)
            yield Problem(doubt, column="margin_pct")
            break
    spread = bond.spread_pct if bond.method in SPREAD_METHODS else None
    if spread is not None and not _LOWEST_SPREAD_PCT <= spread <= highest:
        doubt = Message("a spread of {rate}% a year is implausible", rate=to_cents(spread))
        yield Problem(doubt, column="spread_pct")


def doubt_about_value(
    clean: Decimal, day: date, issue_price: Decimal, issue_date: date, maturity_date: date
) -> Problem | None:
    """Compares a value with the issue price, which draws towards 100 as the bond ages."""
    age_days = max(0, (day - issue_date).days)
    expected = issue_price + (HUNDRED - issue_price) * age_days / (maturity_date - issue_date).days
    if abs(clean - expected) <= min(_AT_MOST, _AT_ISSUE + _EACH_YEAR * age_days // 365):
        return None
    return Problem(
        Message(
            "on these terms it is worth {value}, far from its issue price of {price}",
            value=to_cents(clean),
            price=issue_price,
        )
    )
