"""Keeps a bond from having a fair value on a day whose close lacks a series that it needs."""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from math import nan

from bex.circuit.trading_day import ListedBond, TradingDay
from bex.conventions.errors import BexError, Message
from bex.events.prices import SeriesRetired
from bex.market.data import MarketData
from bex.market.gaps import Gap, PartialClose, partial_close
from bex.market.provider import has_close
from bex.pricing.partial_closes import unsafe_values
from bex.pricing.settlement import clean_at_settlement, last_jump
from bex.pricing.structured.valuation import SecurityValuation
from bex.pricing.valuations import Valuation
from bex.services.kernel.bank import View

ListValuer = Callable[[MarketData], Iterable[Valuation | SecurityValuation | BexError]]


def retired_gaps(view: View) -> set[Gap]:
    return {Gap(each.event.series, each.event.last_day) for each in view.recorded(SeriesRetired)}


@dataclass(frozen=True, slots=True)
class CloseWatch:
    """Judges closes by one day's rules, for the live bank and for verification alike."""

    day: TradingDay
    retired: Callable[[], Container[Gap]]  # asked for only when a close has gaps

    def close(self, market: MarketData, day: date) -> PartialClose:
        """That day's close with its gaps, apart from the series that treasury has retired."""
        if not (self.day.edition.screens_partial_closes and has_close(market, day)):
            return PartialClose(market, day, ())
        close = partial_close(market, day, self.day.rules.market_calendar)
        retired = self.retired() if close.gaps else ()
        return replace(close, gaps=tuple(gap for gap in close.gaps if gap not in retired))

    def withheld(
        self, market: MarketData, day: date, listed: Sequence[ListedBond], value_all: ListValuer
    ) -> dict[str, Message]:
        """Why each bond that the gaps move by more than the rulebook allows has no value, by ISIN.

        A bond that this close could price across a repayment is tried after the repayment too.
        """
        close, rules, edition = self.close(market, day), self.day.rules, self.day.edition
        if not close.gaps:
            return {}
        last_settlement = rules.calendar.add(
            day, rules.price_reach_days + rules.trading.settlement_days
        )
        jumping = [
            (terms, jump)
            for bond in listed
            if (terms := bond.terms) and (jump := last_jump(terms, day, last_settlement))
        ]

        def values_on(other: MarketData) -> list[float]:
            now = [None if isinstance(each, BexError) else each.clean for each in value_all(other)]
            later = [clean_at_settlement(bond, other, day, jump, edition) for bond, jump in jumping]
            return [nan if clean is None else float(clean) for clean in now + later]

        isins = [bond.isin for bond in listed] + [terms.isin for terms, _ in jumping]
        unsafe = unsafe_values(close, values_on, rules.fair_value.missing_series_tolerance)
        return {
            isins[position]: Message("{isin}: {cause}", isin=isins[position], cause=error.message)
            for position, error in unsafe.items()
        }


def watch_of(view: View) -> CloseWatch:
    return CloseWatch(view.day, partial(retired_gaps, view))
