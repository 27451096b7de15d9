"""The bank as the journal alone says it stood, at the entry being replayed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from sqlalchemy import Connection

from bex.circuit.dealer import Dealer
from bex.circuit.inventory import Inventory, Position
from bex.circuit.trading_day import FairValue, ListedBond, TradingDay
from bex.conventions.errors import Message
from bex.pricing.accrued import accrued_at_settlement
from bex.services.verification.differences import Check, Differs
from bex.store import rulebooks
from bex.store.assessments import Assessment
from bex.store.market import StoredMarket
from bex.store.reports import audit
from bex.store.rulebooks import RulebookVersion


@dataclass
class Past:
    """Market values and fair values are read from their tables, once those rows are checked."""

    connection: Connection
    rulebooks: list[RulebookVersion] = field(default_factory=list)
    terms: dict[str, list[tuple[date, ListedBond]]] = field(default_factory=dict)
    positions: dict[str, Position] = field(default_factory=dict)
    ibans: dict[str, str | None] = field(default_factory=dict)
    suspensions: dict[str | None, str] = field(default_factory=dict)
    assessment: Assessment | None = None
    in_session: bool = False
    market_version: int = 0
    last_fair_value_id: int = 0
    unvalued: dict[date, set[str]] = field(default_factory=dict)
    _dealer: Dealer | None = None

    def changed(self) -> None:
        self._dealer = None

    @property
    def dealer(self) -> Dealer:
        if self._dealer is None:
            day = self._trading_day()
            inventory = Inventory(day.business_date, day.bonds, self.positions)
            self._dealer = Dealer(day, inventory, _PastPrices(self, day))
        return self._dealer

    def market(self) -> StoredMarket:
        return StoredMarket(self.connection, self.market_version)

    def rulebook_on(self, day: date) -> RulebookVersion:
        history = sorted(self.rulebooks, key=lambda each: (each.effective_date, each.version))
        return rulebooks.in_force(history, day)

    def bond_on(self, isin: str, day: date) -> ListedBond:
        """With the terms that value it on that day."""
        return [bond for effective_date, bond in self.terms[isin] if effective_date <= day][-1]

    def _trading_day(self) -> TradingDay:
        if self.assessment is None or not self.in_session:
            raise Differs(Check.RECOMPUTATION, Message("A trade is recorded outside a trading day"))
        return TradingDay(
            conditions=self.assessment.conditions,
            conditions_id=self.assessment.id,
            in_session=True,
            rulebook_version=self.assessment.rulebook_version,
            rulebooks={each.version: each.rules for each in self.rulebooks},
            market_version=self.market_version,
            bonds={isin: versions[-1][1] for isin, versions in self.terms.items()},
            suspensions=self.suspensions,
        )


class _PastPrices:
    def __init__(self, past: Past, day: TradingDay) -> None:
        self._past = past
        self._market = past.market()
        self._last_close = day.rules.calendar.add(day.business_date, -1)
        self._fair_values: dict[date, Mapping[str, FairValue]] = {}
        self._accrued: dict[tuple[str, date], Decimal] = {}

    def fair_value(self, isin: str, day: date) -> FairValue | None:
        if isin in self._past.unvalued.get(day, ()):
            return None
        if day not in self._fair_values:
            past = self._past
            known = audit.fair_values_known(past.connection, day, past.last_fair_value_id)
            self._fair_values[day] = {
                bond: FairValue(value_id, day, clean) for bond, (value_id, clean) in known.items()
            }
        return self._fair_values[day].get(isin)

    def accrued_per_100(self, bond: ListedBond, settlement_date: date) -> Decimal | None:
        key = (bond.isin, settlement_date)
        if key not in self._accrued and bond.terms:
            self._accrued[key] = accrued_at_settlement(
                bond.terms, settlement_date, self._market, self._last_close
            )
        return self._accrued.get(key)
