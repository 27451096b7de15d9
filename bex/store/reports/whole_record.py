"""Whole tables at once, for the simulator: to measure a run, and to start from a live bank."""

from decimal import Decimal

from sqlalchemy import Connection, func, select

from bex.circuit.contracts import Trade
from bex.circuit.ledger import Account
from bex.circuit.orders import Order
from bex.market.data import Observation
from bex.store.engine.prepared import Prepared
from bex.store.market import stored_value
from bex.store.tables import market, trading

BANK_ACCOUNTS = (Account.BANK, Account.FEES)

_values, _fair = market.market_values.c, market.fair_values.c
_holdings, _postings = trading.holdings.c, trading.ledger_postings.c

_ORDERS = Prepared(select(trading.orders).order_by(trading.orders.c.id))
_TRADES = Prepared(select(trading.trades).order_by(trading.trades.c.id))


def orders(connection: Connection) -> list[Order]:
    return [Order(*row) for row in _ORDERS.rows(connection)]


def trades(connection: Connection) -> list[Trade]:
    return [Trade(*row) for row in _TRADES.rows(connection)]


def bank_balances(connection: Connection) -> dict[str, Decimal]:
    """Sums the bank's own accounts, by asset."""
    own = _postings.account.in_(BANK_ACCOUNTS)
    query = select(_postings.asset, func.sum(_postings.amount)).where(own).group_by(_postings.asset)
    return dict(connection.execute(query).all())


def holdings(connection: Connection) -> list[tuple[str, str, int]]:
    """Lists each holding as client, ISIN and nominal."""
    query = select(_holdings.client, _holdings.isin, _holdings.nominal).where(_holdings.nominal > 0)
    return list(connection.execute(query.order_by(_holdings.client, _holdings.isin)))


def market_history(connection: Connection) -> list[Observation]:
    """Lists every observation, a corrected value after the one that it replaces."""
    query = select(_values.day, _values.series, _values.value).where(market.IS_PUBLISHED)
    return [
        Observation(day, series, stored_value(series, text))
        for day, series, text in connection.execute(query.order_by(_values.version))
    ]
