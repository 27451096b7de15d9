"""Everything that orders are judged by and that orders themselves cannot change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Protocol

from bex.circuit.orders import Order
from bex.circuit.permissions import PermissionRecord
from bex.circuit.rulebook import Rulebook
from bex.circuit.state.conditions import Conditions, State
from bex.conventions.calendars import Calendar
from bex.conventions.clock import rome_instant
from bex.conventions.editions import Edition
from bex.conventions.money import HUNDRED
from bex.instruments.bond import Bond
from bex.instruments.terms import Repayment, Seniority
from bex.pricing.settlement import last_jump

_WHOLE = Decimal(1)
_outstanding_factor = lru_cache(maxsize=1024)(Bond.outstanding_factor)


@dataclass(frozen=True, slots=True)
class ListedBond:
    """A bond as the circuit knows it: the size of the issue, its lot and its current terms."""

    isin: str
    description: str
    issue_date: date
    maturity_date: date
    amount_issued: int
    min_lot: int
    terms_version: int
    terms: Bond | None  # None for a product that is valued and held, but never traded
    is_warrant: bool  # its notional is no debt, and stays out of the buyback ratios
    early_repayments: tuple[Repayment, ...] = ()  # of a product that has no `terms` to give them
    untraded_seniority: Seniority = Seniority.SENIOR  # likewise
    placement_end: date | None = None  # while this is set, the bond is still being placed
    last_trading_day: date | None = None  # only a called bond has this and the next
    call_price: Decimal | None = None

    @property
    def seniority(self) -> Seniority:
        return self.terms.seniority if self.terms else self.untraded_seniority

    @property
    def is_own_issue(self) -> bool:
        return self.terms is None or self.terms.issuer is None

    def is_live(self, day: date) -> bool:
        return self.issue_date <= day < self.maturity_date

    def is_admitted(self, rules: Rulebook) -> bool:
        """Whether bonds of its sort trade under those rules."""
        terms = self.terms
        return (
            terms is not None
            and terms.issuer is None
            and terms.seniority in rules.bonds.traded_seniorities
            and terms.features.issubset(rules.trading.admitted_features)
        )

    def outstanding_factor(self, day: date) -> Decimal:
        if self.terms is None:
            repaid_pct = sum(pct for paid, pct in self.early_repayments if paid <= day)
            return _WHOLE - repaid_pct / HUNDRED
        if day < self.maturity_date and not self.terms.amortisation:
            return _WHOLE
        return _outstanding_factor(self.terms, day)


@dataclass(frozen=True, slots=True)
class FairValue:
    """A bond's clean value at one day's close, per 100 outstanding."""

    id: int
    day: date
    clean: Decimal
    restated_for: date | None = None  # a settlement date, if `clean` is the value on that day


class Prices(Protocol):
    """Where the circuit gets fair values and accrued interest, so that it does no I/O itself."""

    def fair_value(self, isin: str, day: date) -> FairValue | None: ...

    def clean_at_settlement(
        self, bond: Bond, price_date: date, settlement_date: date
    ) -> Decimal | None:
        """The value of the flows after settlement, on the price date's market, if there is one."""

    def accrued_per_100(self, bond: ListedBond, settlement_date: date) -> Decimal | None:
        """The interest accrued at settlement, or None if it rests on a fixing that is missing."""


@dataclass(frozen=True)
class TradingDay:
    """The rules, bonds, market state and suspensions of one business day.

    It is the day that opened last, or the first one while the circuit waits for it to open.
    """

    conditions: Conditions
    conditions_id: int
    in_session: bool  # its opening has run, and its close has not
    rulebook_version: int
    rulebooks: Mapping[int, Rulebook]  # today's, and those that open orders were placed under
    market_version: int
    bonds: Mapping[str, ListedBond]
    suspensions: Mapping[str | None, str]  # treasury's reasons by ISIN; None is the whole circuit
    edition: Edition  # of the arithmetic, for every figure made from now on
    permissions: PermissionRecord

    @cached_property
    def business_date(self) -> date:
        return self.conditions.day

    @cached_property
    def rules(self) -> Rulebook:
        return self.rulebooks[self.rulebook_version]

    @cached_property
    def calendar(self) -> Calendar:
        """The one calendar of the day, for orders under earlier rulebooks too."""
        return self.rules.calendar

    @cached_property
    def hours(self) -> list[tuple[datetime, datetime]]:
        """When trading starts and stops: once, or on either side of a break."""
        day = self.business_date
        sessions = self.rules.trading.sessions(day)
        return [(rome_instant(day, opens), rome_instant(day, closes)) for opens, closes in sessions]

    @cached_property
    def oldest_price_date(self) -> date:
        """The earliest day whose fair value could still price an order."""
        reach_days = max(rules.price_reach_days for rules in self.rulebooks.values())
        return self.rules.market_calendar.preceding(
            self.calendar.add(self.business_date, -reach_days)
        )

    @cached_property
    def closed_early(self) -> bool:
        return any(closure.day == self.business_date for closure in self.rules.closures)

    def open_until(self, now: datetime) -> datetime | None:
        """The close or the break that comes next, or None if the circuit is not open now."""
        if self.in_session and not self.closed_early:
            for opens_at, closes_at in self.hours:
                if opens_at <= now < closes_at:
                    return closes_at
        return None

    def is_open(self, now: datetime) -> bool:
        return self.open_until(now) is not None

    def is_suspended(self, isin: str | None = None) -> bool:
        return (
            self.conditions.state is State.CRISIS
            or None in self.suspensions
            or isin in self.suspensions
        )

    def settlement_date(self, rules: Rulebook) -> date:
        """When a trade made today settles, for an order placed under those rules."""
        return self.calendar.add(self.business_date, rules.trading.settlement_days)

    def is_on_board(self, bond: ListedBond) -> bool:
        return bond.terms is not None and bond.is_own_issue and bond.is_live(self.business_date)

    def needs_permission(self, bond: ListedBond) -> bool:
        """The law is that of the day, so this holds for orders under earlier rulebooks too."""
        return bond.seniority in self.rules.buyback.permission.needed_for

    def is_tradable(self, bond: ListedBond) -> bool:
        return (
            bond.is_admitted(self.rules)
            and bond.issue_date <= self.business_date <= (bond.last_trading_day or date.max)
            and bond.placement_end is None
            and self.settlement_date(self.rules) < bond.maturity_date
        )

    def is_last_chance(self, bond: ListedBond, rules: Rulebook) -> bool:
        """Whether a trade on any later day would be too late for the bond's call or maturity."""
        if bond.last_trading_day and bond.last_trading_day <= self.business_date:
            return True
        return self.calendar.add(self.settlement_date(rules), 1) >= bond.maturity_date

    def last_trading_day(self, bond: ListedBond) -> date:
        """The last day whose trades settle before the bond is repaid, or its call's earlier one."""
        settles_in_time = -1 - self.rules.trading.settlement_days
        latest = self.calendar.add(bond.maturity_date, settles_in_time)
        return min(latest, bond.last_trading_day or latest)

    def deadline(self, bond: ListedBond) -> date:
        """The last day of an order placed today. It is never after the bond's last trading day."""
        usual = self.calendar.add(self.business_date, self.rules.trading.deadline_days)
        return min(usual, self.last_trading_day(bond))

    def limit_is_current(self, order: Order) -> bool:
        """Whether a trade today would deliver the bond as it was when the limit was set.

        After a jump in the clean value, another client could pick the old limit off.
        """
        bond, rules = self.bonds[order.isin], self.rulebooks[order.rulebook_version]
        if not (self.edition.prices_at_settlement and bond.terms):
            return True
        then = self.rules.calendar.add(order.entry_date, rules.trading.settlement_days)
        return last_jump(bond.terms, then, self.settlement_date(rules)) is None

    def price_dates(self, rules: Rulebook, entry_date: date) -> Sequence[date]:
        """The days whose fair value may price the order today, the preferred one first."""
        anchor = entry_date if rules.fair_value.dated_from == "entry_day" else self.business_date
        closes = self.rules.market_calendar if self.rules.trading.open_on_target_holidays else None
        return _price_dates(self.calendar, closes, anchor, rules.fair_value.days_back)


@lru_cache(maxsize=256)  # every quote asks for the same few
def _price_dates(
    calendar: Calendar, closes: Calendar | None, anchor: date, days_back: tuple[int, ...]
) -> tuple[date, ...]:
    dates = tuple(calendar.add(anchor, -days) for days in days_back)
    if closes is None:
        return dates
    # A business day without a close has no value of its own: the close before it stands in.
    return tuple(dict.fromkeys(each for day in dates for each in (day, closes.preceding(day))))
