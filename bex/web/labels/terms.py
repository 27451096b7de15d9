"""A bond's terms in words. Templates have this module as `wording`."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from bex.conventions.errors import Message
from bex.conventions.money import HUNDRED
from bex.instruments.bond import Bond
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.indices import OVERNIGHT
from bex.instruments.payoff import bounds_by_period
from bex.instruments.records import TERMS, Term
from bex.instruments.terms import Call, step_at
from bex.web.labels.names import FIELDS, series_name

TERM_LABELS = {
    "isin": Message("ISIN"),
    "description": Message("Description"),
    "kind": Message("Type"),
    "issue_date": Message("Issue date"),
    "maturity_date": Message("Maturity"),
    "coupon_pct": Message("Yearly coupon"),
    "frequency_months": Message("Months between coupons"),
    "first_coupon_date": Message("First coupon"),
    "last_coupon_date": Message("Last coupon before maturity"),
    "end_of_month": Message("Coupons fall on the last day of the month"),
    "day_count": Message("Day count"),
    "accrual": Message("Interest runs"),
    "payment_convention": Message("A payment due on a holiday"),
    "index": Message("Index"),
    "index_fixing": Message("Fixing"),
    "margin_pct": Message("Margin"),
    "gearing_pct": Message("Gearing"),
    "floor_pct": Message("Lowest coupon (floor)"),
    "cap_pct": Message("Highest coupon (cap)"),
    "index_floor_pct": Message("Floor on the index"),
    "fixed_from_date": Message("Fixed rate from"),
    "fixed_coupon_pct": Message("Fixed rate from then on"),
    "amortisation": Message("Early repayments"),
    "redemption": Message("Repaid at maturity, per 100"),
    "call_dates": Message("The bank can call it on"),
    "call_price": Message("Call price"),
    "issue_price": Message("Issue price"),
    "issue_costs_pct": Message("Issue costs"),
    "method": Message("Method"),
    "spread_pct": Message("Frozen spread"),
    "option_value": Message("Value of the options"),
    "rating": Message("Rating"),
    "parent_rating": Message("Parent's rating"),
    "unrated_class": Message("Class if unrated, 1 to 5"),
    "issuer": Message("Issuer"),
    "seniority": Message("Seniority"),
    "first_call_date": Message("First call"),
}
INDICES = (
    *("euribor.1m", "euribor.3m", "euribor.6m", "euribor.12m"),
    *("ecb.mro", "ecb.deposit", "bot.3m", "bot.6m", "bot.12m", OVERNIGHT),
)

_INDEX_NAMES = {
    "ecb.mro": Message("ECB main refinancing rate"),
    "ecb.deposit": Message("ECB deposit rate"),
    OVERNIGHT: Message("Compounded €STR"),
}
_ALWAYS_SHOWN = ("method", "issue_price")
_SHOWN_APART = ("isin", "description", "spread_pct")  # each page has its own place for these


def term_label(name: str) -> Message:
    """With its unit, for a value that is shown as it was typed."""
    return FIELDS.get(name) or TERM_LABELS[name]


def index_name(index: str) -> Message:
    return _INDEX_NAMES.get(index) or Message("{code}", code=series_name(index))


def given_terms(bond: Bond) -> Iterator[tuple[Term, object]]:
    """Every term that differs from its default, and the few that always matter."""
    for name, term in TERMS.items():
        value = getattr(bond, name)
        if name in _ALWAYS_SHOWN or (value != term.default and name not in _SHOWN_APART):
            yield term, value


def stepping(
    bond: Bond, rates_pct: Sequence[Decimal], first: int = 0, stop: int | None = None
) -> Message:
    """The rates of the coupons from `first` up to `stop`, and the days on which they change."""
    starts = [bond.issue_date, *CouponDates(bond).every_date()]
    words = Message("{rate}%", rate=_plain(last := step_at(rates_pct, first)))
    for period, rate_pct in enumerate(rates_pct[first + 1 : stop], first + 1):
        if rate_pct != last:
            words = Message(
                "{before}, then {rate}% from {day}",
                before=words,
                rate=_plain(last := rate_pct),
                day=starts[period],
            )
    return words


def explanations(bond: Bond, day: date) -> Iterator[Message]:
    """What each feature means for one who buys on that day, in words to read out to them."""
    dates = CouponDates(bond)
    running = bisect_right(dates.every_date(), day)
    first = max(running, len(bond.coupon_pct))  # the stated first coupons have no bounds
    stop = dates.coupons_up_to(bond.fixed_from_date) if bond.fixed_from_date else dates.periods
    if bond.index and first < stop:
        yield from _bound_explanations(bond, first, stop)
    if bond.fixed_from_date:
        yield Message(
            "From {day} the coupon no longer floats: it is {rates}.",
            day=bond.fixed_from_date,
            rates=stepping(bond, bounds_by_period(bond)[0], stop),
        )
    if calls := [call for call in bond.calls() if call.day > day]:
        yield _call_explanation(calls)
    if bond.redemption != HUNDRED:
        yield Message("At maturity it repays {price} for each 100.", price=_plain(bond.redemption))


def _bound_explanations(bond: Bond, first: int, stop: int) -> Iterator[Message]:
    if bond.floor_pct:
        yield Message(
            "Floor: however low the index goes, the floating coupon's yearly rate is at least "
            "{rates}.",
            rates=stepping(bond, bond.floor_pct, first, stop),
        )
    if bond.index_floor_pct:
        yield Message(
            "Floor on the index: before the margin is added, it counts as at least {rates}.",
            rates=stepping(bond, bond.index_floor_pct, first, stop),
        )
    if bond.cap_pct:
        yield Message(
            "Cap: however high the index goes, the floating coupon's yearly rate is at most "
            "{rates}.",
            rates=stepping(bond, bond.cap_pct, first, stop),
        )


def _call_explanation(calls: Sequence[Call]) -> Message:
    figures = {"day": calls[0].day, "price": _plain(calls[0].price)}
    if len(calls) == 1:
        when = Message("on {day}, at {price}", **figures)
    else:
        when = Message(
            "on {day}, at {price}, or on later dates up to {last}", last=calls[-1].day, **figures
        )
    return Message(
        "Call: the bank may repay the bond early {when}. It is likeliest to do so if rates have "
        "fallen, and the later coupons are then not paid.",
        when=when,
    )


def _plain(figure: Decimal) -> Decimal:
    return figure.normalize() + 0
