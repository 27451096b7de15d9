"""Cap and swaption volatilities: shifted lognormal, linear between quotes and flat outside."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import cached_property

import numpy as np

from bex.conventions.tenors import Tenor
from bex.market.data import MarketData
from bex.market.lookups import missing, required_fraction

MAX_VOLATILITY_PCT = 500
_MAX_SHIFT_PCT = 100


class _Surface:
    """Volatilities by expiry and column. Each expiry has its own columns, so there are no holes."""

    def __init__(self, rows: dict[date, dict[float, float]]) -> None:
        self._days = [expiry.toordinal() for expiry in sorted(rows)]
        self._rows = [np.array(sorted(rows[expiry].items())).T for expiry in sorted(rows)]

    def at(self, expiry: date, column: float) -> float:
        by_expiry = [np.interp(column, columns, quotes) for columns, quotes in self._rows]
        return float(np.interp(expiry.toordinal(), self._days, by_expiry))


class RateVolatilities:
    """One day's cap and swaption volatilities, as fractions. Each surface is read when needed."""

    def __init__(self, market: MarketData, day: date) -> None:
        self._market = market
        self._day = day

    @cached_property
    def shift(self) -> float:
        return required_fraction(self._market, "vol.shift", self._day, 0, _MAX_SHIFT_PCT)

    def cap(self, expiry: date, strike: float) -> float:
        return self._by_strike.at(expiry, strike)

    def cap_at_the_money(self, expiry: date) -> float:
        return self._at_the_money.at(expiry, 0)

    def swaption(self, expiry: date, swap_years: float) -> float:
        return self._swaptions.at(expiry, swap_years)

    @cached_property
    def _by_strike(self) -> _Surface:
        return self._surface(
            "vol.cap.<expiry>.<strike>bp",
            lambda column: None if column == "atm" else int(column.removesuffix("bp")) / 10_000,
        )

    @cached_property
    def _at_the_money(self) -> _Surface:
        return self._surface("vol.cap.<expiry>.atm", lambda column: 0 if column == "atm" else None)

    @cached_property
    def _swaptions(self) -> _Surface:
        return self._surface(
            "vol.swaption.<expiry>.<swap tenor>", lambda column: Tenor.parse(column).years
        )

    def _surface(self, pattern: str, position: Callable[[str], float | None]) -> _Surface:
        prefix = pattern.partition("<")[0]
        rows: dict[date, dict[float, float]] = defaultdict(dict)
        for series in self._market.on(self._day):
            if series.startswith(prefix):
                expiry, column = series.removeprefix(prefix).split(".")
                if (place := position(column)) is not None:
                    rows[Tenor.parse(expiry).after(self._day)][place] = required_fraction(
                        self._market, series, self._day, 0, MAX_VOLATILITY_PCT
                    )
        if not rows:
            raise missing(pattern, self._day)
        return _Surface(rows)
