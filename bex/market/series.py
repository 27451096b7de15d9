"""The names of market series, and their units."""

import re
from enum import StrEnum
from functools import lru_cache

from bex.conventions.errors import InputError, Message
from bex.conventions.tenors import Tenor


class Unit(StrEnum):
    PERCENT = "percent"
    BASIS_POINTS = "bp"
    RATING = "rating"
    LEVEL = "level"  # a price, an exchange rate or an index level


_TENOR = r"[0-9]+[dwmy]"
_NAME = r"[a-z0-9_]{1,32}"
_STRIKE = r"(atm|(0|-?[1-9][0-9]{0,3})bp)"
_FAMILIES = {
    "overnight": Unit.PERCENT,
    rf"(euribor|irs|btp|bot|cct)\.{_TENOR}": Unit.PERCENT,
    rf"zero\.{_NAME}\.{_TENOR}": Unit.PERCENT,
    r"ecb\.(mro|deposit)": Unit.PERCENT,
    r"itraxx\.(crossover|financials|main)": Unit.BASIS_POINTS,
    r"credit\.(a|bbb)": Unit.BASIS_POINTS,
    rf"btp_bidask\.{_TENOR}": Unit.BASIS_POINTS,
    r"rating\.(sp|moodys|fitch)": Unit.RATING,
    rf"(ois|irs1m|irs3m|inflation)\.{_TENOR}": Unit.PERCENT,
    r"fra\.[1-9][0-9]?x[1-9][0-9]?": Unit.PERCENT,
    r"future\.20[0-9]{2}-(0[1-9]|1[0-2])": Unit.LEVEL,
    rf"basis\.(1m3m|1m6m|3m6m)\.{_TENOR}": Unit.BASIS_POINTS,
    r"price\.[a-z]{2}[a-z0-9]{9}[0-9]": Unit.LEVEL,
    "cpi": Unit.LEVEL,
    rf"(cms|vol\.swaption)\.{_TENOR}\.{_TENOR}": Unit.PERCENT,
    rf"vol\.cap\.{_TENOR}\.{_STRIKE}": Unit.PERCENT,
    rf"vol\.normal\.(cap\.{_TENOR}\.{_STRIKE}|swaption\.{_TENOR}\.{_TENOR})": Unit.BASIS_POINTS,
    r"vol\.shift": Unit.PERCENT,
    rf"(fx|spot)\.{_NAME}": Unit.LEVEL,
    rf"(vol\.fx|vol\.spot|dividend|foreign_rate)\.{_NAME}": Unit.PERCENT,
    rf"correlation\.{_NAME}\.{_NAME}": Unit.PERCENT,
}
# The market says "Euribor 12 months" but "the 1-year swap".
_QUOTED_IN_YEARS = re.compile(r"irs|btp|cct|ois|basis|inflation|cms|vol")


@lru_cache(maxsize=4096)
def unit_of(series: str) -> Unit:
    for pattern, unit in _FAMILIES.items():
        if re.fullmatch(pattern, series):
            return unit
    raise InputError(
        Message("{series!r} is not a known series, such as euribor.3m or irs.5y", series=series)
    )


@lru_cache(maxsize=4096)
def checked_series(text: str) -> str:
    """The one spelling of a series: `EURIBOR.1Y` is `euribor.12m`, and `irs.12m` is `irs.1y`."""
    series = text.strip().lower()
    unit_of(series)
    family, *parts = series.split(".")
    parts = [str(Tenor.parse(part)) if re.fullmatch(_TENOR, part) else part for part in parts]
    if _QUOTED_IN_YEARS.match(family):
        parts = ["1y" if part == "12m" else part for part in parts]
    if family == "correlation":
        parts.sort()
    return ".".join([family, *parts])


def has_tenor(series: str) -> bool:
    return bool(re.fullmatch(_TENOR, series.rpartition(".")[2]))


def tenor_of(series: str) -> Tenor:
    return Tenor.parse(series.rpartition(".")[2])
