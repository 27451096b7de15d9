"""Market values that a valuation cannot do without: each is there, or is an error that names it."""

from datetime import date
from decimal import Decimal

from bex.conventions.errors import InputError, Message, MissingMarketData
from bex.market.data import MarketData


def missing(series: str, day: date) -> MissingMarketData:
    return MissingMarketData(Message("no {series} on {day}", series=series, day=day))


def no_curve(name: str, sources: str, day: date) -> MissingMarketData:
    return MissingMarketData(
        Message(
            "no curve {series} on {day}, and no {sources} to build it from",
            series=f"zero.{name}.*",
            day=day,
            sources=sources,
        )
    )


def required(market: MarketData, series: str, day: date) -> Decimal:
    value = market.number(series, day)
    if value is None:
        raise missing(series, day)
    return value


def within(value: Decimal, lowest: float, highest: float, series: str, day: date) -> float:
    if not lowest <= value <= highest:
        raise InputError(
            Message(
                "{series} is {value} on {day}, outside {lowest} to {highest}",
                series=series,
                value=value,
                day=day,
                lowest=f"{lowest:g}",
                highest=f"{highest:g}",
            )
        )
    return float(value)


def required_fraction(
    market: MarketData, series: str, day: date, lowest_pct: float, highest_pct: float
) -> float:
    """A series in percent, as a fraction."""
    return within(required(market, series, day), lowest_pct, highest_pct, series, day) / 100


def required_level(market: MarketData, series: str, day: date) -> float:
    """A price or an index level, which is safe to divide by."""
    return within(required(market, series, day), 1e-6, 1e12, series, day)
