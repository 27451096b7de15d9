"""The bank's own credit curve, and its bonds valued on it.

A small bank seldom borrows for less than its government, so the curve is the day's BOT and BTP
yields, taken as zero rates, plus the scenario's margin.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from bex.conventions.money import HUNDRED, per_100
from bex.conventions.tenors import Tenor
from bex.instruments.bond import Bond
from bex.instruments.terms import Method
from bex.market.data import MarketData, Observation, Value
from bex.market.risk_free import RISK_FREE
from bex.pricing.portfolio import Portfolio
from bex.pricing.valuations import Valuations

_ANY_RATING = "AAA"  # every class has the same curve here


class CreditMarket(MarketData):
    """A market in which the bank's credit curve stands in for every curve but the risk-free one."""

    def __init__(self, market: MarketData, margin_bp: Decimal) -> None:
        self._market = market
        self._margin_pct = margin_bp / HUNDRED
        self._rates_pct: dict[date, dict[Tenor, Decimal]] = {}

    def on(self, day: date) -> Mapping[str, Value]:
        return self._market.on(day)

    def latest(self, series: str, day: date) -> Observation | None:
        return self._market.latest(series, day)

    def by_tenor(self, family: str, day: date) -> dict[Tenor, Decimal]:
        if family.startswith("zero.") and family != f"zero.{RISK_FREE}":
            return self.rates_pct(day)
        return self._market.by_tenor(family, day)

    def rates_pct(self, day: date) -> dict[Tenor, Decimal]:
        """The curve's points, shortest first; none if the day has no government yield."""
        if day not in self._rates_pct:
            yields = self._market.by_tenor("bot", day) | self._market.by_tenor("btp", day)
            self._rates_pct[day] = {
                tenor: yields[tenor] + self._margin_pct
                for tenor in sorted(yields, key=lambda each: each.years)
            }
        return self._rates_pct[day]


class CreditValues:
    """Values the bonds on the credit curve, each day at most once."""

    def __init__(self, bonds: Iterable[Bond], market: MarketData, margin_bp: Decimal) -> None:
        self.market = CreditMarket(market, margin_bp)
        self._portfolio = Portfolio(
            replace(bond, method=Method.CREDIT, spread_pct=None, rating=_ANY_RATING)
            for bond in bonds
        )
        self.positions = {bond.isin: at for at, bond in enumerate(self._portfolio.bonds)}
        self._valued: dict[date, Valuations] = {}
        self._clean: dict[date, list[Decimal | None]] = {}

    def on(self, day: date) -> Valuations:
        if day not in self._valued:
            self._valued[day] = self._portfolio.value(self.market, day)
        return self._valued[day]

    def clean_on(self, day: date) -> list[Decimal | None]:
        """Each bond's clean value, by position. It is None if the bond could not be valued."""
        if day not in self._clean:
            values = self.on(day)
            self._clean[day] = [
                None if position in values.failures else per_100(clean)
                for position, clean in enumerate(values.clean.tolist())
            ]
        return self._clean[day]
