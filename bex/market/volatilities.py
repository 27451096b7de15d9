"""Cap and swaption volatilities, shifted lognormal or normal: linear between quotes, then flat."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from functools import cached_property

import numpy as np

from bex.conventions.day_arrays import Floats, Ints, day_number
from bex.conventions.tenors import Tenor
from bex.market.data import MarketData
from bex.market.lookups import missing, required, required_fraction, within

MAX_VOLATILITY_PCT = 500
MAX_SHIFT_PCT = 100
SHIFT = "vol.shift"
NORMAL = "vol.normal."  # in place of `vol.`, it names the same quote as a normal one, in bp

_MAX_NORMAL_BP = 2000

# Where a series' last part puts it across a surface, or None if it is not on that surface.
_Column = Callable[[str], float | None]


def normal_twin(series: str) -> str | None:
    """The name that a cap or swaption volatility has when it is quoted in basis points."""
    is_of_a_rate = series.startswith(("vol.cap.", "vol.swaption."))
    return NORMAL + series.removeprefix("vol.") if is_of_a_rate else None


class Surface:
    """Volatilities as fractions, by expiry and by strike or swap tenor.

    They are lognormal on the rate plus `shift`, or normal if that is None. Each expiry has its own
    columns, so a quote that is absent leaves no hole.
    """

    def __init__(self, rows: Mapping[int, Mapping[float, float]], shift: float | None) -> None:
        self.shift = shift
        self._expiries = np.array(sorted(rows))
        self._quotes = [np.array(sorted(rows[expiry].items())).T for expiry in sorted(rows)]

    def at(self, expiry: date, column: float = 0.0) -> float:
        only = np.zeros(1, np.int64)
        return float(self.at_each(only + day_number(expiry), np.array([column]), only)[0])

    def at_each(self, expiries: Ints, columns: Floats, column_of: Ints) -> Floats:
        """The volatility for each expiry, a day number, at `columns[column_of]`."""
        table = np.array([np.interp(columns, *quotes) for quotes in self._quotes])
        rises = np.diff(table, axis=0, append=table[-1:])
        # The place of each day among the expiries is worked out once, for the whole span.
        first = expiries.min()
        days = np.arange(first, expiries.max() + 1)
        share, row = np.modf(np.interp(days, self._expiries, np.arange(len(table))))
        day = expiries - first
        cell = (row.astype(np.int64) * len(columns))[day] + column_of
        return np.asarray(table.take(cell) + share[day] * rises.take(cell))


class RateVolatilities:
    """One day's cap and swaption surfaces. Each is read when it is first needed."""

    def __init__(self, market: MarketData, day: date) -> None:
        self._market = market
        self._day = day

    @cached_property
    def caps(self) -> Surface:
        return self._surface(
            "cap.<expiry>.<strike>bp",
            lambda column: None if column == "atm" else int(column.removesuffix("bp")) / 10_000,
        )

    @cached_property
    def caps_at_the_money(self) -> Surface:
        return self._surface("cap.<expiry>.atm", lambda column: 0 if column == "atm" else None)

    @cached_property
    def swaptions(self) -> Surface:
        return self._surface("swaption.<expiry>.<swap tenor>", lambda text: Tenor.parse(text).years)

    def _surface(self, pattern: str, column_of: _Column) -> Surface:
        """If the day has quotes of both conventions, the fuller set is taken."""
        family = pattern.partition("<")[0]
        shifted, normal = (self._places(head + family, column_of) for head in ("vol.", NORMAL))
        if not (shifted or normal):
            raise missing(f"vol.{pattern}", self._day)
        is_normal = len(normal) >= len(shifted)
        most, units_in_one = (_MAX_NORMAL_BP, 10_000) if is_normal else (MAX_VOLATILITY_PCT, 100)
        rows: dict[int, dict[float, float]] = defaultdict(dict)
        for series, (expiry, column) in (normal if is_normal else shifted).items():
            quote = required(self._market, series, self._day)
            rows[expiry][column] = within(quote, 0, most, series, self._day) / units_in_one
        if is_normal:
            return Surface(rows, None)
        return Surface(rows, required_fraction(self._market, SHIFT, self._day, 0, MAX_SHIFT_PCT))

    def _places(self, prefix: str, column_of: _Column) -> dict[str, tuple[int, float]]:
        places = {}
        for series in self._market.on(self._day):
            if series.startswith(prefix):
                expiry, column = series.removeprefix(prefix).split(".")
                if (place := column_of(column)) is not None:
                    places[series] = day_number(Tenor.parse(expiry).after(self._day)), place
        return places
