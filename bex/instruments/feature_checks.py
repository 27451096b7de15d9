"""What makes a bond's floors, caps, steps or calls impossible or contradictory."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from bex.conventions.errors import Message
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.records import as_text
from bex.instruments.terms import BondTerms, Kind, step_at

Faults = Iterator[tuple[str, Message]]

MAX_CALLS = 120

_STEP_RANGES = {
    "margin_pct": (-50, 50),
    "floor_pct": (-50, 100),
    "cap_pct": (-50, 100),
    "index_floor_pct": (-50, 100),
    "fixed_coupon_pct": (0, 100),
    "call_price": (0, 1000),
}
STEPPING_TERMS = ("margin_pct", "floor_pct", "cap_pct", "index_floor_pct")
_FEATURE_TERMS = (*_STEP_RANGES, "fixed_from_date", "call_dates")


def feature_faults(bond: BondTerms, *, has_sound_dates: bool) -> Faults:
    if not any(map(vars(bond).get, _FEATURE_TERMS)):
        return
    steps = {name: getattr(bond, name) for name in _STEP_RANGES} | {"margin_pct": bond.margins_pct}
    if unsound := list(_numbers(steps)):
        yield from unsound
        return
    if bond.kind == Kind.FLOATING:
        yield from _bounds(bond)
    else:
        yield from _only_for_floaters(bond, steps)
    if has_sound_dates:
        dates = CouponDates(bond)
        for name in STEPPING_TERMS:
            yield from too_many_rates(name, len(steps[name]), dates.periods)
        if bond.kind == Kind.FLOATING:
            yield from _fixed_years(bond, dates)
        yield from _calls(bond, dates)


def outside(value: object, low: object, high: object) -> Message:
    return Message("{value} is not between {low} and {high}", value=value, low=low, high=high)


def _numbers(steps: dict[str, tuple[Decimal, ...]]) -> Faults:
    for name, values in steps.items():
        low, high = _STEP_RANGES[name]
        for value in values:
            if not (value.is_finite() and low <= value <= high):
                yield name, outside(value, low, high)


def _only_for_floaters(bond: BondTerms, steps: dict[str, tuple[Decimal, ...]]) -> Faults:
    """A zero is let through: lists of mixed bonds often fill the unused cells with it."""
    given = [name for name in (*STEPPING_TERMS, "fixed_coupon_pct") if any(steps[name])]
    for name in given + ["fixed_from_date"] * bool(bond.fixed_from_date):
        value = as_text(getattr(bond, name))
        yield name, Message("{value} applies only to a floating bond", value=value)


def _bounds(bond: BondTerms) -> Faults:
    floors, caps = bond.floor_pct, bond.cap_pct
    if caps and max(caps) <= 0:
        yield "cap_pct", Message("this cap leaves no coupon: if there is no cap, leave it empty")
    elif crossed := crossed_bounds(floors, caps):
        floor, cap = crossed
        yield "cap_pct", Message("the cap {cap} is below the floor {floor}", cap=cap, floor=floor)


def crossed_bounds(
    floors: Sequence[Decimal], caps: Sequence[Decimal]
) -> tuple[Decimal, Decimal] | None:
    """The floor and the cap of the first coupon whose cap is the lower."""
    periods = range(max(len(floors), len(caps))) if floors and caps else ()
    pairs = ((step_at(floors, period), step_at(caps, period)) for period in periods)
    return next(((floor, cap) for floor, cap in pairs if cap < floor), None)


def too_many_rates(name: str, rates: int, periods: int) -> Faults:
    if rates > periods:
        yield name, Message("{rates} rates for {periods} coupons", rates=rates, periods=periods)


def _is_early_coupon_date(day: date, bond: BondTerms, dates: CouponDates) -> bool:
    in_life = bond.issue_date < day < bond.maturity_date
    return in_life and dates.scheduled_for(day) not in (None, bond.maturity_date)


def _not_a_coupon_date(day: date) -> Message:
    return Message("{day} is not a coupon date before maturity", day=day)


def _fixed_years(bond: BondTerms, dates: CouponDates) -> Faults:
    day = bond.fixed_from_date
    if day is None:
        if bond.fixed_coupon_pct:
            yield "fixed_from_date", Message("give the coupon date from which the rate is fixed")
    elif not bond.fixed_coupon_pct:
        yield "fixed_coupon_pct", Message("give the rate that is paid from {day}", day=day)
    elif not _is_early_coupon_date(day, bond, dates):
        yield "fixed_from_date", _not_a_coupon_date(day)
    elif (before := dates.coupons_up_to(day)) <= len(bond.coupon_pct):
        yield "fixed_from_date", Message("no coupon floats before {day}", day=day)
    else:
        left = dates.periods - before
        yield from too_many_rates("fixed_coupon_pct", len(bond.fixed_coupon_pct), left)


def _calls(bond: BondTerms, dates: CouponDates) -> Faults:
    prices, days = len(bond.call_price), len(bond.call_dates)
    if prices and not days:
        yield "call_dates", Message("a call price needs the dates of the call")
    elif prices > days:
        yield "call_price", Message("{prices} prices for {days} dates", prices=prices, days=days)
    if not all(bond.call_price):
        yield "call_price", Message("a price must be above zero")
    if days > MAX_CALLS:
        yield "call_dates", Message("there are more than {limit} dates", limit=MAX_CALLS)
        return
    previous = bond.issue_date
    for day in bond.call_dates:
        if bond.kind == Kind.ZERO and not bond.issue_date < day < bond.maturity_date:
            yield "call_dates", Message("{day} is not between issue and maturity", day=day)
        elif bond.kind != Kind.ZERO and not _is_early_coupon_date(day, bond, dates):
            yield "call_dates", _not_a_coupon_date(day)
        elif (due := dates.scheduled_for(day) or day) <= previous:
            yield "call_dates", Message("{day} is repeated or out of order", day=day)
        else:
            previous = due
