"""What an index has been fixed at, in exact arithmetic."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from bex.conventions.calendars import TARGET
from bex.conventions.errors import Message, MissingMarketData
from bex.instruments.indices import OVERNIGHT, IndexFamily, family_of
from bex.market.curve import YEAR_DAYS
from bex.market.data import MarketData
from bex.market.gaps import comes_daily

# Auctions are monthly, and one is sometimes called off. An older yield means that data is missing.
_AUCTION_STANDS_FOR = timedelta(days=70)


def fixed_index_pct(
    market: MarketData, index: str, averaged: bool, fixing_day: date
) -> Decimal | Fraction:
    if averaged:
        days = list(TARGET.business_days(fixing_day.replace(day=1), fixing_day))
        return sum(Fraction(fixed_index_pct(market, index, False, day)) for day in days) / Fraction(
            len(days)
        )
    if isinstance(rate_pct := market.on(fixing_day).get(index), Decimal):
        return rate_pct
    stands = family_of(index) in (IndexFamily.ECB, IndexFamily.BOT)
    if stands and not _was_skipped(market, index, fixing_day):
        return latest_index_pct(market, index, fixing_day)
    raise _no_fixing(index, fixing_day)


def _was_skipped(market: MarketData, index: str, day: date) -> bool:
    """Whether a rate that came daily until that day lacks it. It may have changed just then."""
    eve = TARGET.add(day, -1)
    return market.number(index, eve) is not None and comes_daily(market, index, eve)


def latest_index_pct(market: MarketData, index: str, day: date) -> Decimal:
    latest = market.latest(index, day)
    if latest is None:
        message = Message("no fixing of {series} up to {day}", series=index, day=day)
        raise MissingMarketData(message)
    if family_of(index) is IndexFamily.BOT and day - latest.day > _AUCTION_STANDS_FOR:
        raise MissingMarketData(
            Message(
                "the last auction of {series} up to {day} is as old as {last}",
                series=index,
                day=day,
                last=latest.day,
            )
        )
    return Decimal(latest.value)


def overnight_growth(market: MarketData, start: date, end: date, known_through: date) -> Decimal:
    """What 1 grows to between two days at the overnight rate, compounded on each TARGET day.

    A day's rate comes out the next morning. So from `known_through` on, the latest one stands in.
    """
    growth, day = Decimal(1), start
    while day < end:
        fixing_day, until = TARGET.preceding(day), min(TARGET.add(day, 1), end)
        rate_pct = (
            market.number(OVERNIGHT, fixing_day)
            if fixing_day < TARGET.preceding(known_through)
            else latest_index_pct(market, OVERNIGHT, known_through)
        )
        if rate_pct is None:
            raise _no_fixing(OVERNIGHT, fixing_day)
        growth *= 1 + rate_pct * (until - day).days / (100 * YEAR_DAYS)
        day = until
    return growth


def compounded_pct(market: MarketData, start: date, end: date, known_through: date) -> Decimal:
    """That growth as a simple ACT/360 rate."""
    growth = overnight_growth(market, start, end, known_through)
    return (growth - 1) * 100 * YEAR_DAYS / max((end - start).days, 1)


def _no_fixing(index: str, day: date) -> MissingMarketData:
    return MissingMarketData(Message("no fixing of {series} on {day}", series=index, day=day))
