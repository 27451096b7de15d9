"""The exports, as tables. Their column names are a contract with whoever reads the files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from bex.circuit.contracts import Trade
from bex.circuit.orders import Order
from bex.conventions.errors import Message
from bex.files.export import ExportFormat, export_chunks
from bex.services.compliance import logs
from bex.services.compliance.cash import final_postings
from bex.services.compliance.exceptions import ExceptionsReport
from bex.services.compliance.findings import Finding
from bex.services.compliance.price_check import PriceCheck, PriceComparison
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.store.reports import postings
from bex.store.reports.logs import JournalEntry
from bex.store.reports.postings import CashPosting, HoldingLine

_ORDER_COLUMNS = [name for name in Order.__slots__ if name != "idempotency_key"]


class Sheet(NamedTuple):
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
    figures = attrgetter(*Trade.__slots__)
    trades = logs.TRADES.everything(bank, actor, search)
    rows = ((*figures(trade), undone) for trade, undone in trades)
    return Sheet("trades", [*Trade.__slots__, "reversed"], rows)


def journal_sheet(bank: Bank, actor: Actor, search: logs.JournalSearch) -> Sheet:
    return Sheet("journal", JournalEntry._fields, logs.JOURNAL.everything(bank, actor, search))


def holdings_sheet(bank: Bank, actor: Actor) -> Sheet:
    """As they are now, unsettled trades included."""
    actor.require(Role.COMPLIANCE, Role.TREASURY)
    with bank.read() as view:
        lines = postings.every_holding(view.connection)
        return Sheet(f"holdings-{view.calendar_date}", HoldingLine._fields, lines)


def exceptions_sheet(report: ExceptionsReport, worded: Callable[[Message], str] = str) -> Sheet:
    def cell(value: object) -> object:
        if isinstance(value, tuple):
            return " ".join(map(str, value))
        return worded(value) if isinstance(value, Message) else value

    findings = (finding for of_kind in report.findings.values() for finding in of_kind)
    rows = ([cell(getattr(each, name)) for name in Finding.__slots__] for each in findings)
    return Sheet("exceptions-{}-{}".format(*report.period), Finding.__slots__, rows)


def price_check_sheet(check: PriceCheck) -> Sheet:
    return Sheet("price-check", PriceComparison._fields, check.comparisons)
