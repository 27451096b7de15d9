"""What a trade would have come to on other market data, or on other terms."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from bex.circuit.contracts import Trade, contract_amounts
from bex.circuit.orders import Side
from bex.circuit.quotes import make_quote
from bex.circuit.rulebook import Rulebook
from bex.circuit.state.conditions import Conditions, State, assess, carried_within
from bex.circuit.trading_day import FairValue
from bex.conventions.calendars import ONE_DAY
from bex.conventions.errors import BexError
from bex.instruments.bond import Bond
from bex.pricing.accrued import accrued_at_settlement
from bex.pricing.settlement import clean_at_settlement, last_jump
from bex.services.compliance.stories import exposure_before
from bex.services.kernel.bank import View
from bex.store import assessments, bonds
from bex.store.market import StoredMarket
from bex.store.reports import surveillance


class Outcome(NamedTuple):
    price: Decimal
    total: Decimal

    def client_gain_eur(self, trade: Trade) -> Decimal:
        """How much better the client did in the trade as it was made. Negative is a loss."""
        return self.total - trade.total if trade.side is Side.BUY else trade.total - self.total


class Repricer:
    """Prices trades again at one version of the market data, with all else as it was."""

    def __init__(self, view: View, rulebooks: Mapping[int, Rulebook], market_version: int) -> None:
        connection = self._connection = view.connection
        self._rulebooks = rulebooks
        self._exposure_before = partial(exposure_before, view)
        self._edition = view.day.edition
        self._market = StoredMarket(connection, market_version)
        self._terms = cache(partial(bonds.terms_at, connection))
        self._stored_cleans = cache(
            partial(surveillance.clean_prices_at, connection, market_version=market_version)
        )
        self._conditions = cache(self._reassess)
        self._valued = cache(self._value)
        self._accrued = cache(self._accrue)

    def outcome(
        self, trade: Trade, ordered_quantity: int, terms: Bond | None = None
    ) -> Outcome | None:
        """On the trade's own terms, or on those given. None if the bank would not have quoted."""
        bond, price = terms or self._terms(trade.terms_version), trade.price
        rules = self._rulebooks[trade.rulebook_version]
        if trade.price_date is not None:
            conditions = self._conditions(trade.conditions_id)
            clean = self._clean(trade, trade.price_date, terms)
            if conditions.state is State.CRISIS or clean is None:
                return None
            fair_value = FairValue(0, trade.price_date, clean)
            exposure = self._exposure_before(trade)
            price = make_quote(
                rules, conditions, bond, trade.side, ordered_quantity, fair_value, exposure
            ).price
        last_close = rules.last_close_before(trade.trade_date)
        accrued = self._accrued(bond, trade.settlement_date, last_close)
        if accrued is None:
            return None
        factor = (
            terms.outstanding_factor(trade.settlement_date) if terms else trade.outstanding_factor
        )
        amounts = contract_amounts(trade.side, trade.quantity, factor, price, accrued, trade.fee)
        return Outcome(price, amounts.total)

    def _clean(self, trade: Trade, price_date: date, terms: Bond | None) -> Decimal | None:
        bond = terms or self._terms(trade.terms_version)
        if last_jump(bond, price_date, trade.settlement_date):
            return self._valued(bond, price_date, trade.settlement_date)
        if terms:
            return self._valued(terms, price_date, price_date)
        return self._stored_cleans(price_date)[trade.isin]

    def _value(self, bond: Bond, price_date: date, day: date) -> Decimal | None:
        return clean_at_settlement(bond, self._market, price_date, day, self._edition)

    def _reassess(self, conditions_id: int) -> Conditions:
        stored = assessments.assessment_by_id(self._connection, conditions_id)
        rules, was = self._rulebooks[stored.rulebook_version], stored.conditions
        before = assessments.last_assessment(self._connection, was.day - ONE_DAY)
        carried = carried_within(was.carried, before.conditions if before else None)
        return assess(rules, self._market, was.day, carried)

    def _accrue(self, bond: Bond, settlement_date: date, last_close: date) -> Decimal | None:
        try:
            return accrued_at_settlement(bond, settlement_date, self._market, last_close)
        except BexError:
            return None
