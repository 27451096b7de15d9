"""The prices that orders are filled from, for the live bank and for verification alike."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from sqlalchemy import Connection

from bex.circuit.trading_day import FairValue, ListedBond, TradingDay
from bex.conventions.errors import MissingMarketData
from bex.instruments.bond import Bond
from bex.pricing.accrued import accrued_at_settlement
from bex.pricing.settlement import clean_at_settlement
from bex.store import fair_values, market


@dataclass(frozen=True)
class KnownPrices:
    """How far a trading day's knowledge goes, and what has been looked up for it so far."""

    day: TradingDay
    last_fair_value_id: int
    fair_values: dict[date, dict[str, FairValue]]
    unvalued: set[tuple[date, str]]  # a value stored before a correction no longer counts
    accrued: dict[tuple[str, date], Decimal | None] = field(default_factory=dict)
    at_settlement: dict[tuple[str, date, date], Decimal | None] = field(default_factory=dict)
    public_figures: dict[object, object] = field(default_factory=dict)  # yields, and the like


@dataclass(frozen=True, slots=True)
class StoredPrices:
    """Reads fair values and accrued interest on first use, and remembers them."""

    connection: Connection
    known: KnownPrices

    def fair_value(self, isin: str, day: date) -> FairValue | None:
        known = self.known
        if (day, isin) in known.unvalued:
            return None
        if day not in known.fair_values:
            stored = fair_values.on_day(self.connection, day, known.last_fair_value_id)
            known.fair_values[day] = {
                value.isin: FairValue(value.id, value.day, value.clean) for value in stored.values()
            }
        return known.fair_values[day].get(isin)

    def clean_at_settlement(
        self, bond: Bond, price_date: date, settlement_date: date
    ) -> Decimal | None:
        day, known = self.known.day, self.known.at_settlement
        if (key := (bond.isin, price_date, settlement_date)) not in known:
            closes = market.as_of(self.connection, day.market_version)
            dates, edition = (price_date, settlement_date), day.edition
            known[key] = closes.remembered(
                ("clean at settlement", bond, dates, edition),
                lambda: clean_at_settlement(bond, closes, *dates, edition),
            )
        return known[key]

    def accrued_per_100(self, bond: ListedBond, settlement_date: date) -> Decimal | None:
        known, key = self.known.accrued, (bond.isin, settlement_date)
        if key not in known:
            known[key] = self._accrued_per_100(bond, settlement_date)
        return known[key]

    def _accrued_per_100(self, bond: ListedBond, settlement_date: date) -> Decimal | None:
        if (terms := bond.terms) is None:
            return None
        day = self.known.day
        closes = market.as_of(self.connection, day.market_version)
        last_close = day.rules.last_close_before(day.business_date)
        try:
            return closes.remembered(
                ("accrued", terms, settlement_date, last_close),
                lambda: accrued_at_settlement(terms, settlement_date, closes, last_close),
            )
        except MissingMarketData:
            return None
