"""Day counts. They count in integers, so that one rule serves both floats and exact money."""

from datetime import date
from enum import StrEnum

import numpy as np

from bex.conventions.day_arrays import Ints, day_numbers, days_of_month, month_numbers


class DayCount(StrEnum):
    ACT_ACT_ICMA = "ACT/ACT"
    ACT_360 = "ACT/360"
    ACT_365 = "ACT/365"
    THIRTY_360 = "30/360"  # the bond basis
    THIRTY_E_360 = "30E/360"


# ACT/ACT ICMA has no year of fixed length: it counts in a schedule's coupon periods.
DAYS_IN_YEAR = {
    DayCount.ACT_360: 360,
    DayCount.ACT_365: 365,
    DayCount.THIRTY_360: 360,
    DayCount.THIRTY_E_360: 360,
}


def counted_days(day_count: DayCount, start: Ints, end: Ints) -> Ints:
    if day_count not in (DayCount.THIRTY_360, DayCount.THIRTY_E_360):
        return end - start
    start_day, end_day = np.minimum(days_of_month(start), 30), days_of_month(end)
    capped = (start_day == 30) | (day_count == DayCount.THIRTY_E_360)
    end_day = np.where(capped, np.minimum(end_day, 30), end_day)
    return 30 * (month_numbers(end) - month_numbers(start)) + end_day - start_day


def year_fraction(day_count: DayCount, start: date, end: date) -> float:
    """The years between two dates, under any day count but ACT/ACT ICMA."""
    days = counted_days(day_count, day_numbers([start]), day_numbers([end]))
    return int(days[0]) / DAYS_IN_YEAR[day_count]
