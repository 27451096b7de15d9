"""Compares the bank's calendar with the installed `holidays` library, which is only ever advice."""

import logging
from collections.abc import Mapping
from datetime import date
from functools import cache
from importlib import import_module
from typing import NamedTuple

from bex.conventions.calendars import LATEST_DATE, Calendar, CalendarChange
from bex.conventions.holiday_tables import Authority

_log = logging.getLogger(__name__)


class Library(NamedTuple):
    """A release of the library, and the names of the holidays that it gives for each year."""

    version: str
    holidays: Mapping[tuple[Authority, int], Mapping[date, str]]

    def differences(self, calendar: Calendar, after: date) -> list[CalendarChange]:
        """The changes, to days after that one, that would make the calendar agree with it."""
        found = [
            CalendarChange(day, authority, day in names, names.get(day, ""))
            for (authority, year), names in self.holidays.items()
            if names  # a year with no holiday at all is one that the library does not cover
            for day in calendar.holidays(authority, year).symmetric_difference(names)
            if day > after and day.weekday() < 5
        ]
        return sorted(found, key=lambda change: (change.day, change.authority))


@cache
def installed_library(first_year: int) -> Library | None:
    """None if the library cannot be read, which must never stop the bank."""
    try:
        library = import_module("holidays")
        holidays = {}
        for year in range(first_year, LATEST_DATE.year + 1):
            holidays[Authority.TARGET, year] = _of(
                library.financial_holidays("XECB", years=year), year
            )
            holidays[Authority.ITALY, year] = _of(library.country_holidays("IT", years=year), year)
        return Library(str(getattr(library, "__version__", "")), holidays)
    except Exception:
        _log.exception("The holidays library cannot be read")
        return None


def _of(table: Mapping[date, object], year: int) -> dict[date, str]:
    return {day: str(name) for day, name in table.items() if day.year == year}
