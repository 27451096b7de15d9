"""A run as plain tables: the one source of its JSON, its CSV files and what is printed."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from bex.conventions.clock import ROME
from bex.conventions.money import ZERO, to_cents
from bex.services.trading.orders import OrderRequest
from bex.simulation.results.catalogue import Figure
from bex.simulation.run import Outcome


class Table(NamedTuple):
    """Headers and rows, ready to be printed or written in any format."""

    headers: Sequence[str]
    rows: Sequence[Sequence[object]]

    def records(self) -> list[dict[str, object]]:
        return [dict(zip(self.headers, row, strict=True)) for row in self.rows]

    def only(self, *headers: str) -> "Table":
        positions = [self.headers.index(header) for header in headers]
        return Table(headers, [[row[at] for at in positions] for row in self.rows])


_DAY_FIELDS = ("state", "suspended", "data_missing", "waiting_orders", "waiting_nominal")
_ORDER_FIELDS = (
    *("ref", "status", "reason", "filled_quantity"),
    *("client", "isin", "side", "quantity", "limit_price"),
)
_TRADE_FIELDS = (
    *("order_ref", "client", "isin", "side", "counterparty", "trade_date", "settlement_date"),
    *("quantity", "price", "principal", "accrued_amount", "fee", "total"),
    *("fair_value", "price_date", "spread_bp", "spread_reason", "correction"),
)


def days_table(outcome: Outcome) -> Table:
    rows = [
        (
            each.day,
            *attrgetter(*_DAY_FIELDS)(each),
            to_cents(ZERO + each.all_issues.held),
            to_cents(each.all_issues.pct),
            each.fullest_isin,
            to_cents(each.fullest_issue.pct),
        )
        for each in outcome.days
    ]
    held = ("inventory_eur", "all_issues_pct", "fullest_isin", "fullest_issue_pct")
    return Table(("date", *_DAY_FIELDS, *held), rows)


def orders_table(outcome: Outcome) -> Table:
    """Every order: first the scripted ones in their file's order, then the random ones."""
    refs = (
        each.what.ref for each in outcome.scenario.orders if isinstance(each.what, OrderRequest)
    )
    place = {ref: position for position, ref in enumerate(refs)}
    orders = sorted(outcome.books.orders, key=lambda order: place.get(order.ref, len(place)))
    fields = attrgetter(*_ORDER_FIELDS)
    rows = [(*fields(order), order.placed_at.astimezone(ROME)) for order in orders]
    return Table((*_ORDER_FIELDS, "time"), rows)


def trades_table(outcome: Outcome) -> Table:
    fields = attrgetter(*_TRADE_FIELDS)
    rows = [(*fields(trade), trade.executed_at.astimezone(ROME)) for trade in outcome.books.trades]
    return Table((*_TRADE_FIELDS, "time"), rows)


def run_tables(outcome: Outcome, figures: dict[str, Figure]) -> dict[str, Table]:
    return {
        "metrics": Table(("metric", "value"), list(figures.items())),
        "days": days_table(outcome),
        "orders": orders_table(outcome),
        "trades": trades_table(outcome),
    }


def run_document(outcome: Outcome, figures: dict[str, Figure]) -> dict[str, object]:
    """The run as JSON. A cross has no quote, so its trades leave out the quote's keys."""
    spec = outcome.scenario.spec
    return {
        "scenario": outcome.scenario.name,
        "rulebook": outcome.rules.name,
        "seed": outcome.seed,
        "start": spec.start,
        "end": spec.end,
        "metrics": figures,
        "days": days_table(outcome).records(),
        "orders": orders_table(outcome).records(),
        "trades": _without_nulls(trades_table(outcome).records()),
    }


def _without_nulls(records: Iterable[dict[str, object]]) -> list[dict[str, object]]:
    return [{key: v for key, v in record.items() if v is not None} for record in records]
