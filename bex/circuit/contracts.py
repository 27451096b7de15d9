"""Turns a fill into trades, with their amounts and all that went into their price."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from bex.circuit.orders import Order, Side
from bex.circuit.quotes import Quote, SpreadReason
from bex.circuit.rulebook import Trading
from bex.circuit.trading_day import Prices, TradingDay
from bex.conventions.money import CURRENCY, HUNDRED, ZERO, to_cents


class Counterparty(StrEnum):
    BANK = "bank"
    CLIENT = "client"


class Amounts(NamedTuple):
    """The money side of a trade, in euro."""

    principal: Decimal
    accrued_amount: Decimal
    fee: Decimal
    total: Decimal  # what the client pays for a purchase, or receives for a sale


def amount_at(per_100: Decimal, quantity: int, outstanding_factor: Decimal) -> Decimal:
    """What a price, or any other figure per 100 outstanding, comes to in euro."""
    return to_cents(quantity * outstanding_factor / HUNDRED * per_100)


def contract_amounts(
    side: Side,
    quantity: int,
    outstanding_factor: Decimal,
    price: Decimal,
    accrued_per_100: Decimal,
    fee_eur: Decimal,
) -> Amounts:
    principal = amount_at(price, quantity, outstanding_factor)
    accrued = amount_at(accrued_per_100, quantity, outstanding_factor)
    fee = to_cents(fee_eur)
    return Amounts(
        principal, accrued, fee, principal + accrued + (fee if side is Side.BUY else -fee)
    )


def fee_of_fill(trading: Trading, order: Order, principal: Decimal) -> Decimal:
    """What this fill adds to its order's fee, so that an order costs the same however it fills."""
    if not order.filled_quantity:
        return trading.fee_on(principal)
    before = order.fee_basis_eur or ZERO
    return trading.fee_on(before + principal) - trading.fee_on(before)


@dataclass(slots=True)
class Trade:
    """One client's side of a fill: the permanent record of what was agreed, and on which figures.

    A fill against the bank is one trade. A cross between two clients is two, of one contract.
    """

    id: int
    contract_id: int  # both sides of a cross carry the id of the incoming order's trade
    order_id: int
    order_ref: str
    client: str
    branch: str
    operator: str
    isin: str
    description: str
    side: Side
    counterparty: Counterparty
    quantity: int
    price: Decimal
    outstanding_factor: Decimal
    accrued_per_100: Decimal
    principal: Decimal
    accrued_amount: Decimal
    fee: Decimal
    total: Decimal
    currency: str
    ordered_at: datetime
    executed_at: datetime
    trade_date: date
    settlement_date: date
    # The versions that it used.
    rulebook_version: int
    conditions_id: int
    terms_version: int
    market_version: int
    # The bank's quote, and its holdings just before. A cross has none of these.
    fair_value_id: int | None = None
    fair_value: Decimal | None = None
    price_date: date | None = None
    spread_bp: Decimal | None = None
    spread_reason: SpreadReason | None = None
    correction: Decimal | None = None
    issue_held_nominal: int | None = None
    total_held_eur: Decimal | None = None
    total_outstanding_eur: Decimal | None = None


def draw_up(
    day: TradingDay,
    prices: Prices,
    now: datetime,
    contract_id: int,
    orders: list[Order],
    quantity: int,
    price: Decimal,
    quote: Quote | None,
) -> list[Trade]:
    """The trades of one fill. It also notes on each order what its fee has been charged on.

    With a quote, `orders` is the one order that the bank fills. With none it is the incoming
    order and the resting order that it crosses.
    """
    bond = day.bonds[orders[0].isin]
    settlement_date = day.settlement_date(day.rulebooks[orders[0].rulebook_version])
    factor = bond.outstanding_factor(settlement_date)
    accrued_per_100 = prices.accrued_per_100(bond, settlement_date)
    if accrued_per_100 is None:
        raise RuntimeError(f"{bond.isin} was matched without its accrued interest")
    trades = []
    for trade_id, order in enumerate(orders, start=contract_id):
        trading = day.rulebooks[order.rulebook_version].trading
        fee_eur = fee_of_fill(trading, order, amount_at(price, quantity, factor))
        amounts = contract_amounts(order.side, quantity, factor, price, accrued_per_100, fee_eur)
        if trading.fee_pct:
            order.fee_basis_eur = (order.fee_basis_eur or ZERO) + amounts.principal
        trade = Trade(
            id=trade_id,
            contract_id=contract_id,
            order_id=order.id,
            order_ref=order.ref,
            client=order.client,
            branch=order.branch,
            operator=order.operator,
            isin=bond.isin,
            description=bond.description,
            side=order.side,
            counterparty=Counterparty.BANK if quote else Counterparty.CLIENT,
            quantity=quantity,
            price=price,
            outstanding_factor=factor,
            accrued_per_100=accrued_per_100,
            principal=amounts.principal,
            accrued_amount=amounts.accrued_amount,
            fee=amounts.fee,
            total=amounts.total,
            currency=CURRENCY,
            ordered_at=order.placed_at,
            executed_at=now,
            trade_date=day.business_date,
            settlement_date=settlement_date,
            rulebook_version=order.rulebook_version,
            conditions_id=day.conditions_id,
            terms_version=bond.terms_version,
            market_version=day.market_version,
        )
        if quote:
            _note_quote(trade, quote)
        trades.append(trade)
    return trades


def _note_quote(trade: Trade, quote: Quote) -> None:
    trade.fair_value_id = quote.fair_value.id
    trade.fair_value = quote.fair_value.clean
    trade.price_date = quote.fair_value.day
    trade.spread_bp = quote.spread_bp
    trade.spread_reason = quote.spread_reason
    trade.correction = quote.correction
    trade.issue_held_nominal = int(quote.exposure.one_issue.held)
    trade.total_held_eur = Decimal(quote.exposure.all_issues.held)
    trade.total_outstanding_eur = Decimal(quote.exposure.all_issues.outstanding)
