"""Orders, trades, and the days on which they happen."""

from decimal import Decimal

from bex.circuit.contracts import Counterparty
from bex.circuit.orders import Side
from bex.conventions.errors import Message
from bex.conventions.money import as_price
from bex.events import trading as events
from bex.web.labels.journal.base import sentence


@sentence.register
def _order_placed(event: events.OrderPlaced) -> Message:
    order = event.order
    terms = Message("at market")
    if order.limit_price is not None:
        terms = Message("with a limit of {price}", price=as_price(order.limit_price))
    if order.given_by:
        terms = Message("{terms}, through {person}", terms=terms, person=order.given_by)
    if order.side is Side.BUY:
        return Message(
            "Order {number}: client {client} asked to buy {nominal} of {isin} {terms}.",
            number=str(order.id),
            client=order.client,
            nominal=Decimal(order.quantity),
            isin=order.isin,
            terms=terms,
        )
    return Message(
        "Order {number}: client {client} asked to sell {nominal} of {isin} {terms}.",
        number=str(order.id),
        client=order.client,
        nominal=Decimal(order.quantity),
        isin=order.isin,
        terms=terms,
    )


@sentence.register
def _order_waiting(event: events.OrderWaiting) -> Message:
    return _with_cause(
        event, Message("Order {number} is waiting", number=str(event.change.order_id))
    )


@sentence.register
def _order_filled(event: events.OrderFilled) -> Message:
    return Message(
        "Order {number} was filled in full, for {filled}.",
        number=str(event.change.order_id),
        filled=Decimal(event.change.filled_quantity),
    )


@sentence.register
def _order_cancelled(event: events.OrderCancelled) -> Message:
    return _with_cause(
        event, Message("Order {number} was cancelled", number=str(event.change.order_id))
    )


@sentence.register
def _order_expired(event: events.OrderExpired) -> Message:
    return _with_cause(event, Message("Order {number} expired", number=str(event.change.order_id)))


@sentence.register
def _order_rejected(event: events.OrderRejected) -> Message:
    return _with_cause(
        event, Message("Order {number} was rejected", number=str(event.change.order_id))
    )


def _with_cause(event: events.OrderMoved, what: Message) -> Message:
    if event.change.filled_quantity:
        what = Message(
            "{what}, with {filled} filled", what=what, filled=Decimal(event.change.filled_quantity)
        )
    if event.change.reason:
        return Message("{what}. {reason}.", what=what, reason=event.change.reason)
    return Message("{what}.", what=what)


@sentence.register
def _trade_executed(event: events.TradeExecuted) -> Message:
    trade = event.trade
    other = (
        Message("the bank")
        if trade.counterparty is Counterparty.BANK
        else Message("another client")
    )
    if trade.side is Side.BUY:
        return Message(
            "Trade {number}: client {client} bought {nominal} of {bond} from {other} at "
            "{price}, for € {total}, settling on {day}.",
            number=str(trade.id),
            client=trade.client,
            nominal=Decimal(trade.quantity),
            bond=trade.description or trade.isin,
            other=other,
            price=as_price(trade.price),
            total=trade.total,
            day=trade.settlement_date,
        )
    return Message(
        "Trade {number}: client {client} sold {nominal} of {bond} to {other} at {price}, "
        "for € {total}, settling on {day}.",
        number=str(trade.id),
        client=trade.client,
        nominal=Decimal(trade.quantity),
        bond=trade.description or trade.isin,
        other=other,
        price=as_price(trade.price),
        total=trade.total,
        day=trade.settlement_date,
    )


@sentence.register
def _trades_settled(event: events.TradesSettled) -> Message:
    return Message(
        "Bonds and cash changed hands with value {day}. Trades settled: {count}.",
        day=event.day,
        count=len(event.trade_ids),
    )


@sentence.register
def _trade_reversed(event: events.TradeReversed) -> Message:
    if event.value_date:
        return Message(
            "Trade {number} was reversed, and its bonds and cash went back "
            "with value {value_date}.",
            number=str(event.trade_id),
            value_date=event.value_date,
        )
    return Message("Trade {number} was reversed before it settled.", number=str(event.trade_id))


@sentence.register
def _day_opened(event: events.DayOpened) -> Message:
    return Message("The business day {day} opened.", day=event.day)


@sentence.register
def _day_reopened(event: events.DayReopened) -> Message:
    return Message("Trading started again after the break of {day}.", day=event.day)


@sentence.register
def _day_closed(event: events.DayClosed) -> Message:
    return Message("The business day {day} closed, and its report was published.", day=event.day)
