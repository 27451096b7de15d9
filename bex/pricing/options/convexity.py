"""The convexity adjustment of a swap rate that is paid once, and not over the swap's life.

The model is the linear terminal swap rate, with no mean reversion: the payment date's discount
factor, over the swap's annuity, is taken as linear in the swap rate. Its slope is that of a
parallel move of the curve.
"""

from datetime import date

import numpy as np

from bex.conventions.day_arrays import day_number
from bex.conventions.day_counts import DayCount, counted_days
from bex.market.curve import Curve
from bex.market.swap_legs import SwapLeg
from bex.pricing.options.models import OPTION_YEAR_DAYS, Distribution


def convexity_adjustment(rate: Distribution, fixed: SwapLeg, paid: date, curve: Curve) -> float:
    """What to add to the forward rate of the swap with that fixed leg, as a fraction."""
    dates = fixed.dates
    factors = curve.discount_factors(dates[1:] - day_number(curve.day))
    weights = counted_days(DayCount.THIRTY_E_360, dates[:-1], dates[1:]) / 360 * factors
    years = (dates[1:] - dates[0]) / OPTION_YEAR_DAYS
    annuity, mean_years = weights.sum(), np.average(years, weights=weights)
    # For each unit that the curve rises: how much the swap rate does, and the ratio in proportion.
    rate_rise = factors[-1] * years[-1] / annuity + rate.forward * mean_years
    ratio_rise = mean_years - (day_number(paid) - dates[0]) / OPTION_YEAR_DAYS
    return float(ratio_rise / rate_rise * rate.variance)
