"""Openings and closes, each day's market state, and the report that each close published."""

import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from bex.circuit.inventory import Inventory
from bex.circuit.orders import Side
from bex.circuit.state.conditions import Carried, Conditions, assess, carried_into, carried_within
from bex.circuit.transparency import ReportLine, notices
from bex.conventions.errors import Message
from bex.conventions.money import ZERO
from bex.events.governance import CorrectionShareSet, CrisisEnded
from bex.events.trading import DayClosed, DayOpened, DayReopened, TradeExecuted
from bex.events.valuation import StateAssessed
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Differences, cut_to_recorded
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store import assessments, days
from bex.store.assessments import Assessment
from bex.store.days import Job
from bex.store.engine.documents import to_json

# Description, contracts, quantity, value, lowest and highest price.
_Sums = tuple[str, int, int, Decimal, Decimal, Decimal]


class DayReplay(Replay):
    def __init__(self, past: Past, tables: Tables, differences: Differences) -> None:
        super().__init__(past, tables, differences)
        self.day_of_closing_hash: dict[str, date] = {}
        self._sums: dict[tuple[str, Side], _Sums] = {}
        self._yesterday: Conditions | None = None
        self._decided: tuple[int, dict[str, Any]] = (0, {})  # by treasury, in that entry

    @replays
    def opened(self, event: DayOpened, entry: JournalRow) -> None:
        self._ran(Job.OPEN, event.day, entry)

    @replays
    def reopened(self, event: DayReopened, entry: JournalRow) -> None:
        self._ran(Job.REOPEN, event.day, entry)

    @replays
    def decided(self, event: CrisisEnded | CorrectionShareSet, entry: JournalRow) -> None:
        if isinstance(event, CrisisEnded):
            self._decided = (entry.seq, {"crisis_ended_by_treasury": True})
        else:
            self._decided = (entry.seq, {"correction_share_pct": event.share_pct})

    @replays
    def assessed(self, event: StateAssessed, entry: JournalRow) -> None:
        past = self._past
        self._tables["conditions"].expect(vars(event))
        carried, recorded = self._carried(event.day, entry), assessments.from_json(event.detail)
        past.assessment = Assessment(
            event.id, event.rulebook_version, event.market_version, recorded
        )
        rulebook = past.rulebook_on(event.day)
        again = assess(rulebook.rules, past.market(), event.day, carried)
        versions = {"rulebook_version": rulebook.version, "market_version": past.market_version}
        what = Message("The market state of {day}", day=event.day)
        self._differences.expect_recomputed(what, vars(event), {**versions, "state": again.state})
        if recorded != again:
            detail = json.loads(assessments.to_json(again))
            self._expect_document(what, json.loads(event.detail), detail)

    @replays
    def traded(self, event: TradeExecuted, entry: JournalRow) -> None:
        """Keeps a running sum, because a busy day's trades need not fit in memory."""
        trade = event.trade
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

    @replays
    def closed(self, event: DayClosed, entry: JournalRow) -> None:
        self._ran(Job.CLOSE, event.day, entry)
        self.day_of_closing_hash[entry.hash] = event.day
        published = {"closing_seq": entry.seq, "closing_hash": entry.hash, "published_at": entry.at}
        self._tables["daily_reports"].expect(
            {"day": event.day, "document": event.report, **published}
        )
        sums, self._sums = sorted(self._sums.items()), {}
        lines = [ReportLine(isin, each[0], side, *each[1:]) for (isin, side), each in sums]
        day = self._past.day
        inventory = Inventory(day.business_date, day.bonds, self._past.positions)
        again = days.report_json(days.ReportDocument(lines, notices(day, inventory)))
        if event.report != again:
            what = Message("The public report of {day}", day=event.day)
            self._expect_document(what, _report(event.report), _report(again))

    def _carried(self, day: date, entry: JournalRow) -> Carried:
        """Works out what the day inherits, so that only treasury's entries can change it."""
        last = self._past.assessment.conditions if self._past.assessment else None
        if last is None or last.day != day:
            self._yesterday = last
            return carried_into(day, last)
        decided_in, decision = self._decided
        if decided_in == entry.seq - 1:
            return replace(last.carried, **decision)
        return carried_within(last.carried, self._yesterday)

    def _expect_document(
        self, what: Message, recorded: dict[str, Any], recomputed: dict[str, Any]
    ) -> None:
        found, again = (
            {
                key: value if isinstance(value, str) else to_json(value)
                for key, value in each.items()
            }
            for each in (recorded, cut_to_recorded(recomputed, recorded))
        )
        self._differences.expect_recomputed(what, found, again)

    def _ran(self, job: Job, day: date, entry: JournalRow) -> None:
        self._tables.expect_at_the_end(
            "job_runs", {"job": job.value, "day": day, "ran_at": entry.at}
        )
        self._past.in_session = job is not Job.CLOSE


def _report(text: str) -> dict[str, Any]:
    """The order of a report's notices means nothing."""
    report: dict[str, Any] = json.loads(text)
    report["notices"].sort(key=lambda notice: (notice["kind"], notice["isin"] or ""))
    return report
