"""Fair values and trades that lie too far from a provider's price."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from bex.circuit.contracts import Trade
from bex.circuit.orders import Side
from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import Message
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.market.closes import HeldStill
from bex.market.provider import is_price, price_series
from bex.pricing.provider_prices import clean_on_what_is_left
from bex.services.compliance.findings import Finding, FindingKind, Period
from bex.services.kernel.bank import View
from bex.store import fair_values, rulebooks
from bex.store.reports import surveillance


def far_from_provider(
    view: View, period: Period, rules: Mapping[int, Rulebook]
) -> Iterator[Finding]:
    """Compares with the prices as last corrected. A bond or a day with none is passed over."""
    reach = min(
        each.calendar.add(period.first_day, -each.price_reach_days) for each in rules.values()
    )
    if any(map(is_price, view.market.last_days(reach, period.last_day))):
        yield from _fair_values(view, period)
        for trade in surveillance.standing_contracts(view.connection, *period):
            yield from _trade(view, trade, rules[trade.rulebook_version])


def _tolerance_bp(rules: Rulebook) -> Decimal:
    stated_bp = rules.fair_value.provider_tolerance_bp
    return rules.spreads.normal_bp if stated_bp is None else stated_bp


def _fair_values(view: View, period: Period) -> Iterator[Finding]:
    history = rulebooks.versions(view.connection)
    for day in view.day.rules.calendar.business_days(*period):
        close, tolerance_bp = (
            view.market.on(day),
            _tolerance_bp(rulebooks.in_force(history, day).rules),
        )
        for isin, value in sorted(fair_values.standing_on(view.connection, day).items()):
            price = close.get(price_series(isin))
            if (
                isinstance(price, Decimal)
                and abs(gap_bp := _bp(value.clean - price)) > tolerance_bp
            ):
                detail = Message(
                    "The fair value of {value} is {gap} bp from the provider's {price}; "
                    "the tolerance is {tolerance} bp",
                    value=value.clean,
                    gap=to_cents(abs(gap_bp)),
                    price=price,
                    tolerance=tolerance_bp,
                )
                yield Finding(FindingKind.FAIR_VALUE_OFF_PROVIDER, day, detail, isin=isin)


def _trade(view: View, trade: Trade, rules: Rulebook) -> Iterator[Finding]:
    """The bank's spread and correction are allowed for. Two clients may be a normal spread off."""
    if (found := _price_for(view, trade, rules)) is None:
        return
    day, price = found
    centre = price
    if terms := view.day.bonds[trade.isin].terms:
        centre = clean_on_what_is_left(
            terms, price, HeldStill(view.market, day), trade.settlement_date
        )
    against_client = 1 if trade.side is Side.BUY else -1
    allowed_bp = _tolerance_bp(rules)
    if trade.spread_bp is None:
        expected, allowed_bp = centre, allowed_bp + rules.spreads.normal_bp
    else:
        expected = centre - (trade.correction or ZERO) + against_client * trade.spread_bp / HUNDRED
    if abs(gap_bp := _bp(trade.price - expected)) > allowed_bp:
        detail = Message(
            "Traded at {price}, {gap} bp from what the provider's {provided} of {day} gives; "
            "the tolerance is {tolerance} bp",
            price=trade.price,
            gap=to_cents(abs(gap_bp)),
            provided=price,
            day=day,
            tolerance=allowed_bp,
        )
        nominal = trade.quantity * trade.outstanding_factor
        yield Finding(
            FindingKind.TRADE_OFF_PROVIDER,
            trade.trade_date,
            detail,
            isin=trade.isin,
            client=trade.client,
            trade_ids=(trade.id,),
            quantity=trade.quantity,
            client_gain_eur=to_cents(against_client * (expected - trade.price) * nominal / HUNDRED),
        )


def _price_for(view: View, trade: Trade, rules: Rulebook) -> tuple[date, Decimal] | None:
    """The price of the day whose fair value was used, or else the newest up to the trade's day."""
    recent = (
        rules.calendar.add(trade.trade_date, -back) for back in range(rules.price_reach_days + 1)
    )
    for day in (trade.price_date, *recent):
        if day and (price := view.market.number(price_series(trade.isin), day)) is not None:
            return day, price
    return None


def _bp(price_gap: Decimal) -> Decimal:
    return price_gap * HUNDRED
