"""Openings, closes, and the report that each close published."""

from datetime import date
from decimal import Decimal

from bex.circuit.contracts import Trade
from bex.circuit.orders import Side
from bex.circuit.transparency import ReportLine
from bex.conventions.errors import Message
from bex.conventions.money import ZERO
from bex.services.verification.chain import Entry
from bex.services.verification.differences import require_recomputed
from bex.services.verification.past import Past
from bex.services.verification.tables import Tables
from bex.store import days
from bex.store.days import Job
from bex.store.engine.documents import to_json

# Description, contracts, quantity, value, lowest and highest price.
_Sums = tuple[str, int, int, Decimal, Decimal, Decimal]


class DayReplay:
    def __init__(self, past: Past, tables: Tables) -> None:
        self.last_close: date | None = None
        self.day_of_closing_hash: dict[str, date] = {}
        self._past = past
        self._tables = tables
        self._sums: dict[tuple[str, Side], _Sums] = {}

    def opened(self, entry: Entry) -> None:
        self._ran(Job.OPEN, entry)

    def traded(self, trade: Trade) -> None:
        """A running sum, because a busy day's trades need not fit in memory."""
        if trade.id != trade.contract_id:
            return
        key, price = (trade.isin, trade.side), trade.price
        nothing_yet = (trade.description, 0, 0, ZERO, price, price)
        description, contracts, quantity, value, low, high = self._sums.get(key, nothing_yet)
        self._sums[key] = (
            description,
            contracts + 1,
            quantity + trade.quantity,
            value + trade.principal,
            min(low, price),
            max(high, price),
        )

    def closed(self, entry: Entry) -> None:
        day = self.last_close = self.day_of_closing_hash[entry.hash] = self._ran(Job.CLOSE, entry)
        self._tables["daily_reports"].expect(
            {
                "day": day,
                "document": entry.fields()["report"],
                "closing_seq": entry.seq,
                "closing_hash": entry.hash,
                "published_at": entry.at,
            }
        )
        report = days.report_of(self._past.connection, day)
        published = report.document.lines if report else []
        lines = [
            ReportLine(isin, sums[0], side, *sums[1:])
            for (isin, side), sums in sorted(self._sums.items())
        ]
        self._sums = {}
        if published != lines:
            what = Message("The public report of {day}", day=day)
            require_recomputed(what, {"lines": to_json(published)}, {"lines": to_json(lines)})

    def _ran(self, job: Job, entry: Entry) -> date:
        day = date.fromisoformat(entry.fields()["day"])
        self._tables["job_runs"].expect({"job": job.value, "day": day, "ran_at": entry.at})
        self._past.in_session = job is Job.OPEN
        return day
