"""The public holidays that bex is built on: those of the `holidays` library, release 0.111.

They are written out here so that no figure, and no verification of an old one, depends on what is
installed. Never change them. A bank adopts a new holiday as its own data, in its journal.
"""

from datetime import date, timedelta
from enum import StrEnum
from functools import cache

_LAST_YEAR = 2100


class Authority(StrEnum):
    """Who declares a closing day."""

    TARGET = "target"
    ITALY = "italy"
    BANK = "bank"


# The first year, the last year, and either a month and a day or the days from Easter Sunday.
# Holidays that always fall on a Sunday are left out.
_RULES: dict[Authority, tuple[tuple[int, int, tuple[int, int] | int], ...]] = {
    Authority.TARGET: (
        (1999, _LAST_YEAR, (1, 1)),
        (2000, _LAST_YEAR, -2),  # Good Friday
        (2000, _LAST_YEAR, 1),  # Easter Monday
        (2000, _LAST_YEAR, (5, 1)),
        (1999, _LAST_YEAR, (12, 25)),
        (2000, _LAST_YEAR, (12, 26)),
        (1999, 1999, (12, 31)),
        (2001, 2001, (12, 31)),
    ),
    Authority.ITALY: (
        (1949, _LAST_YEAR, (1, 1)),
        (1949, 1977, (1, 6)),  # Epiphany
        (1986, _LAST_YEAR, (1, 6)),
        (1961, 1961, (3, 17)),  # the anniversaries of the unification
        (2011, 2011, (3, 17)),
        (1949, 1976, (3, 19)),  # Saint Joseph
        (1950, _LAST_YEAR, 1),  # Easter Monday
        (1949, _LAST_YEAR, (4, 25)),  # Liberation Day
        (1949, _LAST_YEAR, (5, 1)),
        (1949, 1976, 39),  # Ascension
        (1949, 1976, 60),  # Corpus Christi
        (1949, 1976, (6, 2)),  # Republic Day
        (2001, _LAST_YEAR, (6, 2)),
        (1949, 1976, (6, 29)),  # Saints Peter and Paul
        (1949, _LAST_YEAR, (8, 15)),
        (2026, _LAST_YEAR, (10, 4)),  # Saint Francis
        (1949, _LAST_YEAR, (11, 1)),
        (1949, 1976, (11, 4)),  # National Unity Day
        (1949, _LAST_YEAR, (12, 8)),
        (1949, _LAST_YEAR, (12, 25)),
        (1949, _LAST_YEAR, (12, 26)),
    ),
    Authority.BANK: (),
}


@cache
def built_in_holidays(authority: Authority, year: int) -> frozenset[date]:
    """The year's holidays that fall from Monday to Friday."""
    days = (
        _easter(year) + timedelta(days=when) if isinstance(when, int) else date(year, *when)
        for first_year, last_year, when in _RULES[authority]
        if first_year <= year <= last_year
    )
    return frozenset(day for day in days if day.weekday() < 5)


def _easter(year: int) -> date:
    """The Sunday after the Church's full moon of spring, in the Gregorian calendar."""
    century, moon_cycle = year // 100, year % 19
    moon_shift = 15 + (3 * century + 3) // 4 - (8 * century + 13) // 25
    moon_age = (19 * moon_cycle + moon_shift) % 30
    full_moon = date(year, 3, 21) + timedelta(days=moon_age - (moon_age + moon_cycle // 11) // 29)
    return full_moon + timedelta(days=7 - full_moon.isoweekday() % 7)
