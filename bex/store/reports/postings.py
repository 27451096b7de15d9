"""Reads the ledger: a trade's entries, a day's cash, and everyone's holdings."""

from datetime import date, datetime
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Date, case, func, literal, select

from bex.circuit.ledger import Account, EntryKind
from bex.circuit.orders import Side
from bex.store.bonds import current
from bex.store.days import Job
from bex.store.tables.circuit import job_runs
from bex.store.tables.trading import (
    bonds,
    clients,
    holdings,
    ledger_entries,
    ledger_postings,
    trades,
)

_entries, _postings = ledger_entries.c, ledger_postings.c
_WITH_TRADES = ledger_entries.join(ledger_postings).join(trades)
_IS_CASH = _postings.asset == trades.c.currency


class BookedPosting(NamedTuple):
    entry_id: int
    kind: EntryKind
    value_date: date
    booked_at: datetime
    account: Account
    client: str | None
    asset: str
    amount: Decimal
    iban: str | None


class CashPosting(NamedTuple):
    entry_id: int
    line: int
    booking_date: date
    value_date: date  # the trade's settlement date, which a reversal keeps
    kind: EntryKind
    account: Account
    client: str | None
    client_name: str | None
    iban: str | None
    amount: Decimal  # positive when the account is credited
    currency: str
    trade_id: int
    isin: str
    side: Side
    quantity: int
    branch: str
    posting_key: str


class CashTotals(NamedTuple):
    account: Account
    postings: int
    debits: Decimal
    credits: Decimal


class HoldingLine(NamedTuple):
    client: str
    client_name: str
    branch: str
    isin: str
    description: str
    nominal: int


def _booked_on(day: date) -> ColumnElement[bool]:
    """A day that the bank opens takes in those before it that a late rulebook made holidays."""
    openings = select(func.max(job_runs.c.day)).where(job_runs.c.job == Job.OPEN.value)
    previous = openings.where(job_runs.c.day < day).scalar_subquery()
    this = openings.where(job_runs.c.day == day).scalar_subquery()
    return (_entries.value_date > func.coalesce(previous, date.min)) & (_entries.value_date <= this)


def of_trade(connection: Connection, trade_id: int) -> list[BookedPosting]:
    entry = (_entries.id, _entries.kind, _entries.value_date, _entries.booked_at)
    query = (
        select(*entry, *_postings["account", "client", "asset", "amount", "iban"])
        .join_from(ledger_entries, ledger_postings)
        .where(_entries.trade_id == trade_id)
        .order_by(_entries.id, _postings.line)
    )
    return list(map(BookedPosting._make, connection.execute(query)))


def cash_on(connection: Connection, day: date, after_entry: int, entries: int) -> list[CashPosting]:
    """Returns the cash lines of a day's next so many ledger entries, each entry whole."""
    of_day = (_booked_on(day), _entries.trade_id.is_not(None), _entries.id > after_entry)
    next_entries = select(_entries.id).where(*of_day).order_by(_entries.id).limit(entries)
    query = (
        select(
            *_postings["entry_id", "line"],
            literal(day, Date),
            trades.c.settlement_date,
            _entries.kind,
            *_postings["account", "client"],
            clients.c.name,
            *_postings["iban", "amount", "asset"],
            *trades.c["id", "isin", "side", "quantity", "branch"],
            *trades.c["executed_at", "client", "total"],
        )
        .select_from(_WITH_TRADES.outerjoin(clients, clients.c.code == _postings.client))
        .where(_entries.id.in_(next_entries.correlate(None)), _IS_CASH)
        .order_by(_postings.entry_id, _postings.line)
    )
    return [
        _keyed(CashPosting._make((*row[:-3], "")), *row[-3:]) for row in connection.execute(query)
    ]


def _keyed(posting: CashPosting, executed_at: datetime, client: str, total: Decimal) -> CashPosting:
    """Gives a posting a key made from its trade, which is the same whenever the trade is booked.

    Other systems keep these keys, so the recipe must never change.
    """
    trade = (posting.trade_id, executed_at.isoformat(timespec="microseconds"), client, posting.isin)
    terms = (posting.side, posting.quantity, f"{total:.2f}", posting.kind, posting.line)
    digest = sha256("\n".join(map(str, (*trade, *terms))).encode()).hexdigest()
    return posting._replace(posting_key=f"P{digest[:31]}")  # no spreadsheet takes it for a number


def cash_totals(connection: Connection, day: date) -> list[CashTotals]:
    amount = _postings.amount
    debits = func.sum(case((amount < 0, -amount), else_=0), type_=amount.type)
    credits = func.sum(case((amount > 0, amount), else_=0), type_=amount.type)
    query = (
        select(_postings.account, func.count(), debits, credits)
        .select_from(_WITH_TRADES)
        .where(_booked_on(day), _IS_CASH)
        .group_by(_postings.account)
    )
    totals = map(CashTotals._make, connection.execute(query))
    return sorted(totals, key=lambda each: list(Account).index(each.account))


def every_holding(connection: Connection) -> list[HoldingLine]:
    query = (
        select(
            *clients.c["code", "name", "branch"],
            bonds.c.isin,
            current("description"),
            holdings.c.nominal,
        )
        .select_from(holdings.join(clients).join(bonds))
        .where(holdings.c.nominal > 0)
        .order_by(holdings.c.client, holdings.c.isin)
    )
    return list(map(HoldingLine._make, connection.execute(query)))
