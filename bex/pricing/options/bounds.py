"""A coupon's floor and cap as options on its index."""

from typing import NamedTuple

import numpy as np

from bex.pricing.options.models import CALL, PUT, Distribution, Values


class IndexOption(NamedTuple):
    """What a bound adds to a coupon's rate: `weight` options on the index. Rates are fractions."""

    strike: Values
    side: Values
    weight: Values

    def value(self, index: Distribution) -> Values:
        return self.weight * index.option(self.strike, self.side)


def floor_option(gearing: Values, margin: Values, floor: Values) -> IndexOption:
    """The holder owns it. It is a put, or a call if the coupon falls as the index rises."""
    return IndexOption((floor - margin) / gearing, PUT * np.sign(gearing), np.abs(gearing))


def cap_option(gearing: Values, margin: Values, cap: Values) -> IndexOption:
    """The holder has sold it."""
    return IndexOption((cap - margin) / gearing, CALL * np.sign(gearing), -np.abs(gearing))
