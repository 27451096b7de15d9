"""A provider's daily clean prices. They are market data, with one series for each bond."""

from datetime import date
from decimal import Decimal

from bex.conventions.errors import Message, MissingMarketData
from bex.conventions.money import HUNDRED, per_100
from bex.market.data import MarketData
from bex.market.lookups import within

PRICE_PREFIX = "price."

_LOWEST_PRICE, _HIGHEST_PRICE = 0.00001, 10_000


def price_series(isin: str) -> str:
    return PRICE_PREFIX + isin.lower()


def is_price(series: str) -> bool:
    return series.startswith(PRICE_PREFIX)


def isin_of(series: str) -> str:
    return series.removeprefix(PRICE_PREFIX).upper()


def provider_price(market: MarketData, isin: str, day: date) -> Decimal:
    """Per 100 outstanding on that day. An older price never stands in."""
    series = price_series(isin)
    price = market.on(day).get(series)
    if not isinstance(price, Decimal):
        raise MissingMarketData(Message("no provider's price on {day}", day=day))
    within(price, _LOWEST_PRICE, _HIGHEST_PRICE, series, day)
    return price


def after_repayment(price: Decimal, outstanding_then: Decimal, outstanding_now: Decimal) -> Decimal:
    """What is repaid goes at par, and leaves the whole premium or discount to the rest."""
    return per_100(HUNDRED + (price - HUNDRED) * outstanding_then / outstanding_now)


def has_close(market: MarketData, day: date) -> bool:
    """Whether any of that day's market data is in. Prices come in a file of their own."""
    return not all(map(is_price, market.on(day)))
