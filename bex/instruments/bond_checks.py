"""What makes a bond's terms impossible or contradictory."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import compress

from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import COMPACT_ISIN
from bex.conventions.money import HUNDRED, ZERO
from bex.conventions.ratings import checked_rating
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.feature_checks import Faults, feature_faults, outside
from bex.instruments.indices import IndexFamily, family_of
from bex.instruments.terms import (
    NEXT_COUPON_METHODS,
    BondTerms,
    IndexFixing,
    Kind,
    Method,
    Seniority,
)

MAX_SPREAD_PCT = 50
_MAX_DESCRIPTION = 200
_FREQUENCIES_MONTHS = (1, 2, 3, 4, 6, 12)
_DATES = ("issue_date", "maturity_date", "first_coupon_date", "last_coupon_date", "first_call_date")
_OF_A_FLOATER = ("index", "index_fixing", "gearing_pct", "method")
_RANGES = {
    column: (Decimal(low), Decimal(high))
    for column, low, high in (
        ("gearing_pct", -1000, 1000),
        ("issue_price", 1, 1000),
        ("redemption", 1, 1000),
        ("issue_costs_pct", 0, 50),
        ("spread_pct", -MAX_SPREAD_PCT, MAX_SPREAD_PCT),
    )
}


def problems(bond: BondTerms) -> list[Problem]:
    calendar_faults = [*_dates(bond), *_frequency(bond)]
    faults = [
        *_names(bond),
        *(calendar_faults or _schedule(bond)),  # a schedule needs sound dates
        *_numbers(bond),
        *_coupons(bond),
        *_index(bond),
        *_valuation(bond),
        *feature_faults(bond, has_sound_dates=not calendar_faults),
    ]
    return [Problem(message, column=column) for column, message in faults]


def _names(bond: BondTerms) -> Faults:
    # The check digit catches slips of the hand, so it is tested wherever an ISIN comes in as text.
    if not COMPACT_ISIN.fullmatch(bond.isin):
        yield "isin", Message("{text!r} is not an ISIN", text=bond.isin)
    for column, text in ("rating", bond.rating), ("parent_rating", bond.parent_rating):
        try:
            if text is not None and (right := checked_rating(text)) != text:
                yield column, Message("write {text!r} as {right}", text=text, right=right)
        except InputError as error:
            yield column, error.message
    for column, text in ("description", bond.description), ("issuer", bond.issuer):
        if text and len(text) > _MAX_DESCRIPTION:
            yield column, Message("is longer than {limit} characters", limit=_MAX_DESCRIPTION)


def _dates(bond: BondTerms) -> Faults:
    for column in _DATES:
        if (day := getattr(bond, column)) is None:
            continue
        if not EARLIEST_DATE <= day <= LATEST_DATE:
            yield column, outside(day, EARLIEST_DATE, LATEST_DATE)
        elif column != "issue_date" and day <= bond.issue_date:
            yield column, Message("{day} is not after the issue date", day=day)
        elif column not in ("issue_date", "maturity_date") and day > bond.maturity_date:
            yield column, Message("{day} is after the maturity date", day=day)
    first, last = bond.first_coupon_date, bond.last_coupon_date
    if first and last and last < first:
        yield "last_coupon_date", Message("{day} is before the first coupon date", day=last)


def _frequency(bond: BondTerms) -> Faults:
    if bond.kind == Kind.ZERO:
        for column in ("first_coupon_date", "last_coupon_date", "amortisation"):
            if getattr(bond, column):
                yield column, Message("must be empty for a zero-coupon bond")
        if not bond.frequency_months:
            return
    if bond.frequency_months not in _FREQUENCIES_MONTHS:
        yield "frequency_months", Message("give the months between coupons: 1, 2, 3, 4, 6 or 12")


def _schedule(bond: BondTerms) -> Faults:
    if not (bond.first_coupon_date or bond.amortisation or len(bond.coupon_pct) > 1):
        return
    dates = CouponDates(bond)
    if bond.first_coupon_date and not dates.is_regular(bond.first_coupon_date):
        message = Message(
            "{day} is not a whole number of periods before {anchor}: "
            "check end_of_month, and give last_coupon_date if the last period is irregular",
            day=bond.first_coupon_date,
            anchor=bond.last_coupon_date or bond.maturity_date,
        )
        yield "first_coupon_date", message
        return
    if (rates := len(bond.coupon_pct)) > dates.periods:
        message = Message("{rates} rates for {periods} coupons", rates=rates, periods=dates.periods)
        yield "coupon_pct", message
    yield from (("amortisation", message) for message in amortisation_faults(bond, dates))


def amortisation_faults(bond: BondTerms, dates: CouponDates) -> Iterator[Message]:
    previous, total_pct = bond.issue_date, Decimal(0)
    for day, pct in bond.amortisation:
        due = dates.scheduled_for(day) if EARLIEST_DATE <= day <= LATEST_DATE else None
        if due is None:
            yield Message("{day} is not one of the bond's coupon dates", day=day)
        elif due <= previous:
            yield Message("{day} is repeated or out of order", day=day)
        if pct.is_finite() and 0 < pct <= 100:
            total_pct += pct
        else:
            yield Message("the repayment of {day} must be above 0 and at most 100", day=day)
        previous = due or previous
    if previous == bond.maturity_date:
        if total_pct != 100:
            yield Message("the repayments add up to {total}, not 100", total=total_pct)
    elif total_pct >= 100:
        yield Message("the repayments reach {total} before the maturity date", total=total_pct)


def _numbers(bond: BondTerms) -> Faults:
    given = vars(bond)  # a term that is not among these has its default
    for column, bounds in _RANGES.items():
        value = given.get(column)
        if value is not None and not (value.is_finite() and bounds[0] <= value <= bounds[1]):
            yield column, outside(value, *bounds)
    # A floater's known coupon is below zero when its index was fixed low enough.
    lowest_pct = -MAX_SPREAD_PCT if bond.kind == Kind.FLOATING else 0
    for rate_pct in bond.coupon_pct:
        if not (rate_pct.is_finite() and lowest_pct <= rate_pct <= HUNDRED):
            yield "coupon_pct", outside(rate_pct, lowest_pct, 100)


def _coupons(bond: BondTerms) -> Faults:
    if bond.kind == Kind.ZERO:
        if any(bond.coupon_pct):
            yield "coupon_pct", Message("must be empty for a zero-coupon bond")
    elif not bond.coupon_pct and bond.kind != Kind.FLOATING:
        yield "coupon_pct", Message("a fixed or step bond needs its yearly coupon rate")
    elif len(bond.coupon_pct) > 1 and bond.kind == Kind.FIXED:
        yield "coupon_pct", Message("a fixed bond has one rate: for several, the kind is step")


def _index(bond: BondTerms) -> Faults:
    if bond.kind == Kind.FLOATING:
        family = family_of(bond.index)
        if family is None:
            message = Message(
                "a floating bond needs an index such as euribor.6m, ecb.mro, bot.6m or overnight"
            )
            yield "index", message
        elif family is IndexFamily.COMPOUNDED and bond.index_fixing != IndexFixing.SINGLE:
            yield "index_fixing", Message("the overnight rate is compounded, and not averaged")
        return
    if vars(bond).keys().isdisjoint(_OF_A_FLOATER):
        return
    given = {
        "index": bond.index,
        "index_fixing": bond.index_fixing != IndexFixing.SINGLE,
        "gearing_pct": bond.gearing_pct.is_nan() or bond.gearing_pct not in (HUNDRED, ZERO),
        "method": bond.method in NEXT_COUPON_METHODS,
    }
    for column in compress(given, given.values()):
        yield (
            column,
            Message("{value} applies only to a floating bond", value=getattr(bond, column)),
        )


def _valuation(bond: BondTerms) -> Faults:
    if bond.unrated_class is not None and not 1 <= bond.unrated_class <= 5:
        yield "unrated_class", outside(bond.unrated_class, 1, 5)
    if bond.seniority != Seniority.AT1:
        if bond.first_call_date:
            yield (
                "first_call_date",
                Message("only an at1 bond has one: give a callable bond's dates in call_dates"),
            )
        return
    if not bond.first_call_date:
        yield "first_call_date", Message("an at1 bond needs its first call date")
    if bond.call_dates:
        yield "call_dates", Message("an at1 bond takes first_call_date alone")
    if bond.kind == Kind.ZERO or bond.amortisation:
        yield "seniority", Message("an at1 bond pays coupons and does not amortise")
    if bond.method == Method.ASSET_SWAP:
        yield "method", Message("an at1 bond has no maturity for an asset swap to run to")
