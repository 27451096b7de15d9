"""The exports, as tables. Their column names are a contract with whoever reads the files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from bex.conventions.errors import Message
from bex.files.export import ExportFormat, export_chunks
from bex.services.compliance import logs
from bex.services.compliance.cash import final_postings
from bex.services.compliance.exceptions import ExceptionsReport
from bex.services.compliance.findings import Finding
from bex.services.compliance.past_board import PastQuote
from bex.services.compliance.price_check import PriceCheck, PriceComparison
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.store.reports import postings
from bex.store.reports.logs import JournalEntry
from bex.store.reports.postings import CashPosting, HoldingLine

# Written out, so that a new field on a record never moves a column. Add new ones at the end.
_ORDER_COLUMNS = (
    *("id", "ref", "client", "isin", "side", "quantity", "limit_price", "placed_at", "entry_date"),
    *("branch", "operator", "rulebook_version", "deadline", "status", "reason", "filled_quantity"),
    *("lasting", "ended_at", "given_by"),
)
_TRADE_COLUMNS = (
    *("id", "contract_id", "order_id", "order_ref", "client", "branch", "operator", "isin"),
    *("description", "side", "counterparty", "quantity", "price", "outstanding_factor"),
    *("accrued_per_100", "principal", "accrued_amount", "fee", "total", "currency", "ordered_at"),
    *("executed_at", "trade_date", "settlement_date", "rulebook_version", "conditions_id"),
    *("terms_version", "market_version", "fair_value_id", "fair_value", "price_date", "spread_bp"),
    *("spread_reason", "correction", "issue_held_nominal", "total_held_eur"),
    *("total_outstanding_eur", "reversed"),
)
_FINDING_COLUMNS = (
    *("kind", "day", "detail", "isin", "client", "actor", "order_ids", "trade_ids", "quantity"),
    *("client_gain_eur", "reason", "id"),
)
_REVIEW_COLUMNS = ("review_note", "reviewed_by", "reviewed_at")


class Sheet(NamedTuple):
    """A table to export, in whichever format is asked for."""

    name: str  # of the file, without its suffix
    headers: Sequence[str]
    rows: Iterable[Sequence[object]]  # may be read once only

    def chunks(self, form: ExportFormat) -> Iterator[bytes]:
        return export_chunks(form, self.headers, self.rows)


def cash_sheet(bank: Bank, actor: Actor, day: date | None) -> Sheet:
    day, lines = final_postings(bank, actor, day)
    return Sheet(f"cash-{day}", CashPosting._fields, lines)


def orders_sheet(bank: Bank, actor: Actor, search: logs.OrderSearch) -> Sheet:
    orders = logs.ORDERS.everything(bank, actor, search)
    return Sheet("orders", _ORDER_COLUMNS, map(attrgetter(*_ORDER_COLUMNS), orders))


def trades_sheet(bank: Bank, actor: Actor, search: logs.TradeSearch) -> Sheet:
    figures = attrgetter(
        *(name if name == "reversed" else f"trade.{name}" for name in _TRADE_COLUMNS)
    )
    return Sheet(
        "trades", _TRADE_COLUMNS, map(figures, logs.TRADES.everything(bank, actor, search))
    )


def journal_sheet(bank: Bank, actor: Actor, search: logs.JournalSearch) -> Sheet:
    return Sheet("journal", JournalEntry._fields, logs.JOURNAL.everything(bank, actor, search))


def holdings_sheet(bank: Bank, actor: Actor) -> Sheet:
    """Lists the holdings as they are now, unsettled trades included."""
    actor.require(Role.COMPLIANCE, Role.TREASURY)
    with bank.read() as view:
        lines = postings.every_holding(view.connection)
        return Sheet(f"holdings-{view.calendar_date}", HoldingLine._fields, lines)


def exceptions_sheet(report: ExceptionsReport, worded: Callable[[Message], str] = str) -> Sheet:
    def cell(value: object) -> object:
        if isinstance(value, tuple):
            return " ".join(map(str, value))
        return worded(value) if isinstance(value, Message) else value

    def row(finding: Finding) -> list[object]:
        review = finding.review or (None,) * len(_REVIEW_COLUMNS)
        return [*(cell(getattr(finding, name)) for name in _FINDING_COLUMNS), *review]

    headers, rows = (*_FINDING_COLUMNS, *_REVIEW_COLUMNS), map(row, report.all_findings)
    return Sheet("exceptions-{}-{}".format(*report.period), headers, rows)


def price_check_sheet(check: PriceCheck) -> Sheet:
    return Sheet("price-check", PriceComparison._fields, check.comparisons)


def quotes_sheet(day: date, lines: Iterable[PastQuote]) -> Sheet:
    return Sheet(f"quotes-{day}", PastQuote._fields, lines)
