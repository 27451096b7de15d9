"""The bank as the journal alone says it stood, at the entry being replayed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from sqlalchemy import Connection

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.inventory import Position
from bex.circuit.listing.listing_state import ListingState
from bex.circuit.orders import Order
from bex.circuit.permissions import Cancellation, Permission, PermissionRecord
from bex.circuit.state.conditions import Carried, assess
from bex.circuit.trading_day import FairValue, ListedBond, TradingDay
from bex.conventions.calendars import CalendarChange
from bex.conventions.editions import FIRST_EDITION, Edition
from bex.services.kernel.prices import KnownPrices, StoredPrices
from bex.store import rulebooks
from bex.store.assessments import Assessment
from bex.store.market import StoredMarket
from bex.store.reports import audit
from bex.store.rulebooks import RulebookVersion


@dataclass
class Past:
    """Built up by the replays. Only market values are read from their table, once it is checked."""

    connection: Connection
    edition: Edition = FIRST_EDITION
    rulebooks: list[RulebookVersion] = field(default_factory=list)
    calendar_changes: tuple[CalendarChange, ...] = ()
    terms: dict[str, list[tuple[date, ListedBond]]] = field(default_factory=dict)
    listings: dict[str, ListingState] = field(default_factory=dict)
    redeemed_on: dict[str, date] = field(default_factory=dict)
    positions: dict[str, Position] = field(default_factory=dict)
    clients: dict[str, Client] = field(default_factory=dict)
    holdings: dict[str, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))
    open_orders: dict[int, Order] = field(default_factory=dict)
    misstored_trades: dict[int, Trade] = field(default_factory=dict)  # as the journal has them
    unsettled_trades: dict[int, Trade] = field(default_factory=dict)  # as many as may be kept
    approved: dict[int, dict[str, Any]] = field(default_factory=dict)  # by a second person
    suspensions: dict[str | None, str] = field(default_factory=dict)
    permissions: tuple[Permission, ...] = ()
    cancellations: tuple[Cancellation, ...] = ()
    assessment: Assessment | None = None
    in_session: bool = False
    market_version: int = 0
    fair_values: dict[date, dict[str, FairValue]] = field(default_factory=dict)  # recent days'
    unvalued: set[tuple[date, str]] = field(default_factory=set)
    last_fair_value_id: int = 0
    last_order_id: int = 0
    last_trade_id: int = 0
    _prices: StoredPrices | None = None

    def reference_data_changed(self) -> None:
        self._prices = None

    @property
    def day(self) -> TradingDay:
        return self.prices.known.day

    @property
    def prices(self) -> StoredPrices:
        """The live bank's own price source, held to what was known at this entry."""
        if self._prices is None:
            known = KnownPrices(
                self._trading_day(), self.last_fair_value_id, self.fair_values, self.unvalued
            )
            self._prices = StoredPrices(self.connection, known)
        return self._prices

    def market(self) -> StoredMarket:
        return StoredMarket(self.connection, self.market_version)

    def add_rulebook(self, version: RulebookVersion) -> None:
        self.rulebooks.append(replace(version, calendar_changes=self.calendar_changes))
        self.rulebooks.sort(key=lambda each: (each.effective_date, each.version))

    def change_calendar(self, changes: tuple[CalendarChange, ...]) -> None:
        known = self.calendar_changes = self.calendar_changes + changes
        self.rulebooks = [replace(each, calendar_changes=known) for each in self.rulebooks]

    def rulebook_on(self, day: date) -> RulebookVersion:
        return rulebooks.in_force(self.rulebooks, day)

    def bond_on(self, isin: str, day: date) -> ListedBond:
        """Returns the bond with the terms that value it on that day."""
        return [bond for effective_date, bond in self.terms[isin] if effective_date <= day][-1]

    def trades(self, ids: Sequence[int]) -> Iterator[Trade]:
        """Gives trades that have been replayed, in that order, as the journal has them."""
        kept = {
            each: trade
            for each in ids
            if (trade := self.unsettled_trades.pop(each, None) or self.misstored_trades.get(each))
        }
        stored = audit.trades_by_id(self.connection, [each for each in ids if each not in kept])
        return (kept.get(each) or next(stored) for each in ids)

    def change_holding(self, client: str, isin: str, nominal: int) -> None:
        holders = self.holdings[isin]
        holders[client] = holders.get(client, 0) + nominal

    def placed_nominal(self, isin: str) -> int:
        return self.positions[isin].held_nominal + sum(self.holdings[isin].values())

    def _trading_day(self) -> TradingDay:
        assessment = self.assessment or self._before_the_first_opening()
        in_use = {order.rulebook_version for order in self.open_orders.values()}
        in_use.add(assessment.rulebook_version)
        return TradingDay(
            conditions=assessment.conditions,
            conditions_id=assessment.id,
            in_session=self.in_session,
            rulebook_version=assessment.rulebook_version,
            rulebooks={
                each.version: each.rules for each in self.rulebooks if each.version in in_use
            },
            market_version=self.market_version,
            bonds={
                isin: versions[-1][1]
                for isin, versions in self.terms.items()
                if not self.listings[isin].withdrawn
            },
            suspensions=self.suspensions,
            edition=self.edition,
            permissions=PermissionRecord(self.permissions, self.cancellations),
        )

    def _before_the_first_opening(self) -> Assessment:
        first = self.rulebooks[0]
        conditions = assess(first.rules, self.market(), first.effective_date, Carried())
        return Assessment(0, first.version, self.market_version, conditions)
