"""The bank as counterparty: what it quotes, and what it would trade."""

from collections.abc import Hashable, Iterable
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

from bex.circuit.inventory import Inventory
from bex.circuit.orders import Order, Reason, Side
from bex.circuit.permissions import PermittedRoom
from bex.circuit.quotes import Quote, make_quote, sovereign_correction
from bex.circuit.rulebook import Buyback, Rulebook
from bex.circuit.trading_day import FairValue, ListedBond, Prices, TradingDay
from bex.conventions.money import CENT, HUNDRED
from bex.instruments.bond import Bond
from bex.instruments.terms import Seniority
from bex.pricing.settlement import last_jump


class Offer(NamedTuple):
    """The nominal of an order that the bank would fill now, and at which quote."""

    quote: Quote
    quantity: int


# The most that the bank would fill, or why it has no quote, for each sort of order.
Answers = dict[Hashable, Offer | Reason]


class LimitBand(NamedTuple):
    """The limits that an order may have, both included."""

    lowest: Decimal
    highest: Decimal


class Dealer(NamedTuple):
    """The bank's side of the market. It quotes from fair values, and trades within its limits.

    It only answers questions: the `Matcher` makes the fills.
    """

    day: TradingDay
    inventory: Inventory
    prices: Prices

    def quote(self, bond: ListedBond, side: Side, quantity: int) -> Quote | Reason:
        """The quote for an order placed today, or why there is none."""
        return self._quote(self.day.rules, self.day.business_date, bond, side, quantity)

    def fair_value(self, bond: Bond) -> FairValue | None:
        """The value that prices an order placed today, whether or not the bank is quoting."""
        day = self.day
        price_dates = day.price_dates(day.rules, day.business_date)
        return self._first_value(bond, price_dates, day.settlement_date(day.rules))

    def offer(self, order: Order, answers: Answers) -> Offer | Reason:
        """What the bank would fill of the order now, or why it must wait.

        A long queue asks the same few questions, so the caller keeps `answers` until the next fill.
        """
        day, side = self.day, order.side
        rules = day.rulebooks[order.rulebook_version]
        price_dates = day.price_dates(rules, order.entry_date)
        is_large = rules.order_size.widens(order.quantity)
        question = (order.isin, side, order.rulebook_version, price_dates, is_large)
        if (answer := answers.get(question)) is None:
            answer = answers[question] = self._largest_offer(order, rules)
        if isinstance(answer, Reason):
            return answer
        quote, capacity = answer
        if not order.accepts(quote.price):
            return Reason.NO_MATCH
        if rules.order_size.refuses(order.remaining_quantity):
            return Reason.SIZE_LIMIT
        if capacity == 0:
            return Reason.NO_INVENTORY if order.side is Side.BUY else Reason.BUYBACK_LIMIT
        return Offer(quote, min(capacity, order.remaining_quantity))

    def capacity(self, bond: ListedBond, side: Side, caps: Buyback, on: date | None = None) -> int:
        """The most that the bank can trade with a client on that side, in whole lots.

        A permission is judged `on` that day, by default the business date.
        """
        day, nominal = self.day, self.inventory.capacity(bond, side, caps)
        if side is Side.BUY or not nominal or not day.needs_permission(bond):
            return nominal
        permitted = self.permitted_nominal(bond, on or day.business_date)
        return min(nominal, permitted) // bond.min_lot * bond.min_lot

    def permitted_nominal(self, bond: ListedBond, on: date) -> int:
        """How much more of the bond the permission of that day lets the bank hold."""
        in_tier = self.room_in_tier(bond.seniority, on).left
        factor = bond.outstanding_factor(self.day.business_date)
        return int(min(self.room_in_issue(bond, on).left, in_tier // factor))

    def room_in_issue(self, bond: ListedBond, on: date) -> PermittedRoom:
        """In nominal at issue. The permission's amount binds the tier, and not each issue."""
        cap_pct = self.day.rules.buyback.permission.one_issue_cap_pct
        held, issued = self.inventory.exposure(bond).one_issue
        permission = self.day.permissions.in_force(bond.seniority, on)
        if permission is None:
            return PermittedRoom(0, cap_pct, issued, held, 0)
        cancellations = self.day.permissions.cancelled_under(permission)
        cancelled = sum(each.nominal for each in cancellations if each.isin == bond.isin)
        return PermittedRoom(issued + cancelled, cap_pct, issued, held, cancelled)

    def room_in_tier(self, seniority: Seniority, on: date) -> PermittedRoom:
        """In euro of nominal not yet repaid."""
        day, cap_pct = self.day, self.day.rules.buyback.permission.tier_cap_pct
        held, outstanding = self.inventory.of_seniority(seniority)
        permission = day.permissions.in_force(seniority, on)
        if permission is None:
            return PermittedRoom(0, cap_pct, outstanding, held, 0)
        cancelled = sum(
            nominal * bond.outstanding_factor(cancelled_on)
            for isin, cancelled_on, nominal in day.permissions.cancelled_under(permission)
            if (bond := day.bonds.get(isin)) and bond.seniority is seniority
        )
        return PermittedRoom(permission.amount, cap_pct, outstanding, held, cancelled)

    def limit_band(self, bond: ListedBond) -> LimitBand | None:
        """How far from the fair value a limit may be today, or None if the rulebook takes any.

        A sovereign correction extends the band downward, so that the bank's quotes stay in it.
        """
        day, within_pct = self.day, self.day.rules.trading.limit_within_pct
        if within_pct is None or bond.terms is None:
            return None
        newest = day.price_dates(day.rules, day.business_date)[0]
        days = reversed(list(day.calendar.business_days(day.oldest_price_date, newest)))
        fair_value = self._first_value(bond.terms, days, day.settlement_date(day.rules))
        if fair_value is None:
            # Clients can cross without a fair value. This still stops a misplaced decimal point.
            low, high = sorted((bond.terms.issue_price, HUNDRED))
            return LimitBand(low / 2, high * 2)
        corrected = fair_value.clean - sovereign_correction(day.rules, day.conditions, bond.terms)
        return LimitBand(
            (corrected * (1 - within_pct / HUNDRED)).quantize(CENT, ROUND_CEILING),
            (fair_value.clean * (1 + within_pct / HUNDRED)).quantize(CENT, ROUND_FLOOR),
        )

    def _largest_offer(self, order: Order, rules: Rulebook) -> Offer | Reason:
        bond = self.day.bonds[order.isin]
        quote = self._quote(rules, order.entry_date, bond, order.side, order.quantity)
        if isinstance(quote, Reason):
            return quote
        return Offer(quote, self.capacity(bond, order.side, rules.buyback))

    def _quote(
        self, rules: Rulebook, entry_date: date, bond: ListedBond, side: Side, quantity: int
    ) -> Quote | Reason:
        day = self.day
        if day.is_suspended(bond.isin):
            return Reason.SUSPENDED
        settlement_date = day.settlement_date(rules)
        if (
            bond.terms is None
            or not bond.is_admitted(rules)
            or settlement_date >= bond.maturity_date
        ):
            return Reason.NO_PRICE
        fair_value = self._first_value(
            bond.terms, day.price_dates(rules, entry_date), settlement_date
        )
        if fair_value is None or self.prices.accrued_per_100(bond, settlement_date) is None:
            return Reason.NO_PRICE
        exposure = self.inventory.exposure(bond)
        quote = make_quote(rules, day.conditions, bond.terms, side, quantity, fair_value, exposure)
        return quote if quote.price > 0 else Reason.NO_PRICE

    def _first_value(
        self, bond: Bond, price_dates: Iterable[date], settlement_date: date
    ) -> FairValue | None:
        """The first of those days' values, restated if the bond changes before settlement."""
        prices, restates = self.prices, self.day.edition.prices_at_settlement
        for price_date in price_dates:
            found = prices.fair_value(bond.isin, price_date)
            if found is None:
                continue
            if not (restates and last_jump(bond, price_date, settlement_date)):
                return found
            if (clean := prices.clean_at_settlement(bond, price_date, settlement_date)) is not None:
                return FairValue(found.id, price_date, clean, settlement_date)
        return None
