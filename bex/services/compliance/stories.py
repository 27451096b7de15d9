"""All that is on record about one order, or one trade, as it stood at the time."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.inventory import Exposure, Share
from bex.circuit.orders import Order
from bex.circuit.state.conditions import Conditions
from bex.conventions.errors import Message, NotFound
from bex.events.trading import OrderPlaced
from bex.instruments.bond import Bond
from bex.market.closes import HeldStill
from bex.pricing.day_curves import DayCurves, discount_curve_name
from bex.pricing.portfolio import Portfolio
from bex.pricing.settlement import last_jump
from bex.pricing.valuations import Flow
from bex.services.compliance.logs import TRADES
from bex.services.kernel.actors import Actor
from bex.services.kernel.bank import Bank, View
from bex.services.registers.client_history import client_at_order, client_at_trade, issued_at_trade
from bex.services.trading.reversals import contract_of, proposals_on
from bex.store import assessments, bonds, editions, fair_values, orders, rulebooks
from bex.store.fair_values import StoredFairValue
from bex.store.market import StoredMarket
from bex.store.proposals import Proposal
from bex.store.reports import logs, postings
from bex.store.reports.logs import JournalEntry, LoggedTrade
from bex.store.reports.postings import BookedPosting
from bex.store.rulebooks import RulebookVersion


class CurveNode(NamedTuple):
    date: date
    days: int
    zero_pct: float
    discount_factor: float


@dataclass(frozen=True, slots=True)
class Pricing:
    """How the bank came to its fair value. The curve and the flows are worked out again."""

    fair_value: StoredFairValue
    edition: int  # of the arithmetic that made the fair value
    recomputed: Decimal
    accrued: Decimal
    restated_for: date | None  # the settlement date, if the flows are those after it
    corrected: Decimal | None  # that day's fair value now, if it has changed since
    terms: Bond
    curve_name: str
    curve: list[CurveNode]
    flows: list[Flow]
    exposure: Exposure


@dataclass(frozen=True, slots=True)
class OrderStory:
    order: Order
    client: Client
    trades: list[LoggedTrade]
    journal: list[JournalEntry]


@dataclass(frozen=True, slots=True)
class TradeStory:
    trade: Trade
    reversed: bool
    order: Order
    client: Client
    other_side: Trade | None  # of a cross
    rulebook: RulebookVersion
    conditions: Conditions
    pricing: Pricing | None  # a cross is priced by the resting order
    postings: list[BookedPosting]
    reversal_proposals: list[Proposal]  # newest first
    journal: list[JournalEntry]  # of its order


def order_story(bank: Bank, actor: Actor, order_id: int) -> OrderStory:
    actor.require(*TRADES.readers)
    with bank.read() as view:
        return _order_story(view, order_id)


def trade_story(bank: Bank, actor: Actor, trade_id: int) -> TradeStory:
    actor.require(*TRADES.readers)
    with bank.read() as view:
        connection = view.connection
        sides = {side.id: side for side in contract_of(view, trade_id).trades}
        trade = sides.pop(trade_id)
        of_order = _order_story(view, trade.order_id)
        versions = {each.version: each for each in rulebooks.versions(connection)}
        return TradeStory(
            trade=trade,
            reversed=_logged(view, trade).reversed,
            order=of_order.order,
            client=client_at_trade(view, trade),
            other_side=next(iter(sides.values()), None),
            rulebook=versions[trade.rulebook_version],
            conditions=assessments.assessment_by_id(connection, trade.conditions_id).conditions,
            pricing=_pricing(view, trade),
            postings=postings.of_trade(connection, trade.id),
            reversal_proposals=proposals_on(view, trade.contract_id),
            journal=of_order.journal,
        )


def exposure_before(view: View, trade: Trade) -> Exposure:
    """What the bank held just before a trade of its own."""
    return Exposure(
        Share(trade.issue_held_nominal or 0, issued_at_trade(view, trade)),
        Share(trade.total_held_eur or 0, trade.total_outstanding_eur or 0),
    )


def _order_story(view: View, order_id: int) -> OrderStory:
    connection = view.connection
    order = orders.find(connection, order_id)
    if order is None:
        raise NotFound(Message("There is no order {number}", number=order_id))
    return OrderStory(
        order,
        client_at_order(view, order),
        [_logged(view, trade) for trade in orders.trades_of(connection, order_id)],
        logs.entries_about(connection, OrderPlaced.about(order_id)),
    )


def _logged(view: View, trade: Trade) -> LoggedTrade:
    return LoggedTrade(trade, bool(orders.proposal_that_reversed(view.connection, trade.id)))


def _pricing(view: View, trade: Trade) -> Pricing | None:
    connection = view.connection
    used = fair_values.by_id(connection, trade.fair_value_id) if trade.fair_value_id else None
    if used is None:
        return None
    terms = bonds.terms_at(connection, used.terms_version)
    market = StoredMarket(connection, used.market_version)
    edition = editions.of_fair_value(connection, used.id)
    restated_for, trade_edition = None, editions.of_trade(connection, trade.id)
    traded_terms = bonds.terms_at(connection, trade.terms_version)
    if trade_edition.prices_at_settlement and last_jump(
        traded_terms, used.day, trade.settlement_date
    ):
        terms, edition, restated_for = traded_terms, trade_edition, trade.settlement_date
        market = StoredMarket(connection, trade.market_version)
    day, market_then = restated_for or used.day, HeldStill(market, used.day)
    valuation = Portfolio([terms], edition).value(market_then, day)[0]
    curve_name = discount_curve_name(terms, used.day)
    curve = DayCurves(market_then, day)[curve_name]
    nodes = zip(
        curve.node_days, curve.node_rates, curve.discount_factors(curve.node_days), strict=True
    )
    in_force = fair_values.on_day(connection, used.day)[trade.isin].clean
    return Pricing(
        fair_value=used,
        edition=edition.number,
        recomputed=valuation.clean,
        accrued=valuation.accrued,
        restated_for=restated_for,
        corrected=in_force if in_force != used.clean else None,
        terms=terms,
        curve_name=curve_name,
        curve=[
            CurveNode(day + timedelta(span), int(span), 100 * float(rate), float(factor))
            for span, rate, factor in nodes
        ],
        flows=valuation.flows,
        exposure=exposure_before(view, trade),
    )
