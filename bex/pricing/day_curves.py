"""One day's curves, each built at most once and only if a bond needs it."""

from datetime import date

from bex.conventions.errors import InputError, Message, MissingMarketData
from bex.conventions.ratings import rating_notch
from bex.instruments.terms import CREDIT_METHODS, BondTerms, Seniority
from bex.market.curve import Curve, ready_made_curve
from bex.market.data import MarketData
from bex.market.risk_free import RISK_FREE, risk_free_curve
from bex.market.volatilities import RateVolatilities

_LOWEST_OF_CLASS = {1: "AAA", 2: "AA-", 3: "A-", 4: "BBB-", 5: "B-"}


class DayCurves:
    """The curves of one close, looked up by name: `riskfree`, `senior3`, `tier2` and so on."""

    def __init__(self, market: MarketData, day: date) -> None:
        self.market = market
        self.day = day
        self.volatilities = RateVolatilities(market, day)
        self._built: dict[str, Curve] = {}

    def __getitem__(self, name: str) -> Curve:
        if name not in self._built:
            self._built[name] = (
                risk_free_curve(self.market, self.day)
                if name == RISK_FREE
                else ready_made_curve(self.market, name, self.day)
            )
        return self._built[name]


def senior_class(rating: str) -> int:
    notch = rating_notch(rating)
    for credit_class, lowest in _LOWEST_OF_CLASS.items():
        if notch <= rating_notch(lowest):
            return credit_class
    raise InputError(Message("no senior credit curve covers {rating}, below B-", rating=rating))


def discount_curve_name(bond: BondTerms, day: date) -> str:
    """The curve that the bond is discounted on. The day serves only to word an error."""
    if bond.method not in CREDIT_METHODS:
        return RISK_FREE
    if bond.seniority != Seniority.SENIOR:
        return str(bond.seniority)
    if rating := bond.rating or bond.parent_rating:
        return f"senior{senior_class(rating)}"
    if bond.unrated_class:
        return f"senior{bond.unrated_class}"
    raise MissingMarketData(
        Message(
            "no rating to choose among zero.senior1.* to zero.senior5.* on {day}: "
            "give rating, parent_rating or unrated_class",
            day=day,
        )
    )
