"""Market data, and the values that are worked out from it again."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

from bex.circuit.trading_day import FairValue, ListedBond
from bex.conventions.editions import latest_edition
from bex.conventions.errors import BexError, Message, MissingMarketData
from bex.events.governance import RecordSealed
from bex.events.prices import SeriesRetired
from bex.events.trading import DayClosed
from bex.events.valuation import BondsValued, MarketImported, SwapsValued
from bex.market.gaps import Gap
from bex.pricing.structured.valuation import is_simulated
from bex.services.valuation.partial_closes import CloseWatch
from bex.services.valuation.revaluation import value_listed
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check, Differences
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Fields, Tables
from bex.store import bonds, market
from bex.store.engine.documents import fields_of, message_from_json
from bex.store.fair_values import AccruedDigest
from bex.store.intake import market_drafts

# Longer than any rulebook lets a fair value price an order.
_PRICES_KEPT_FOR = timedelta(days=120)


class MarketReplay(Replay):
    def __init__(self, past: Past, tables: Tables, differences: Differences) -> None:
        super().__init__(past, tables, differences)
        self.recomputed_count = self.not_recomputed_count = 0
        self._failures: dict[date, dict[str, str]] = {}
        self._unjournalled_accrued = AccruedDigest()
        self._retired: set[Gap] = set()

    @replays
    def imported(self, event: MarketImported, entry: JournalRow) -> None:
        self._tables["market_imports"].expect({**vars(event), "actor": entry.actor, "at": entry.at})
        self._past.market_version = event.version
        if market.values_digest(self._values_of(event.version)) != event.digest:
            altered = Message(
                "The market values of import {version} ({source}) are not those in the journal",
                version=str(event.version),
                source=event.source,
            )
            self._differences.add(Check.RECORDS, altered)

    @replays
    def series_retired(self, event: SeriesRetired, entry: JournalRow) -> None:
        self._retired.add(Gap(event.series, event.last_day))

    @replays
    def valued(self, event: BondsValued, entry: JournalRow) -> None:
        past, day = self._past, event.day
        past.unvalued.difference_update((day, isin) for isin in self._failures.pop(day, ()))
        past.unvalued.update((day, isin) for isin in event.failed)
        if event.failed:
            self._failures[day] = event.failed
        figures = {isin: self._stored(event, isin, at) for at, isin in enumerate(event.clean)}
        listed = [past.bond_on(isin, day) for isin in (*event.clean, *event.failed)]
        repeatable = list(filter(self._can_recompute, listed))
        recomputed_count = sum(bond.isin in figures for bond in repeatable)
        self.recomputed_count += recomputed_count
        self.not_recomputed_count += len(figures) - recomputed_count
        value_all = partial(
            value_listed, past.connection, repeatable, day=day, edition=past.edition
        )
        known, watch = past.market(), CloseWatch(past.day, lambda: self._retired)
        withheld = watch.withheld(known, day, repeatable, value_all)
        for bond, value in zip(repeatable, value_all(known), strict=True):
            if bond.isin in withheld:
                value = MissingMarketData(withheld[bond.isin])
            what = Message("The fair value of {isin} on {day}", isin=bond.isin, day=day)
            if not isinstance(value, BexError):
                again = {"clean": value.clean, "accrued": value.accrued}
                found = figures.get(bond.isin, {"clean": None})
                self._differences.expect_recomputed(what, found, again)
            elif bond.isin in figures:
                failed = Message(
                    "{what} cannot be recomputed: {cause}", what=what, cause=value.message
                )
                self._differences.add(Check.RECOMPUTATION, failed)

    @replays
    def swaps_valued(self, event: SwapsValued, entry: JournalRow) -> None:
        """They price no trade, so they are held to the journal and not worked out again."""
        for swap, figures in event.values.items():
            row = {"swap": swap, "day": event.day, "market_version": event.market_version}
            self._tables.expect_at_the_end("swap_values", row | fields_of(figures))
            self.not_recomputed_count += figures.failure is None

    @replays
    def sealed(self, event: RecordSealed, entry: JournalRow) -> None:
        if self._unjournalled_accrued.text() != event.accrued_digest:
            altered = Message(
                "The accrued interest of a structured product has changed since it was sealed"
            )
            self._differences.add(Check.RECORDS, altered)
        for day, isins in event.unvalued:
            for isin in sorted(set(isins).symmetric_difference(self._failures.get(day, ()))):
                forged = Message(
                    "{row} was not as the journal says when the bank was upgraded",
                    row=f"valuation_failures[{day}, {isin}]",
                )
                self._differences.add(Check.RECORDS, forged)

    @replays
    def closed(self, event: DayClosed, entry: JournalRow) -> None:
        kept = self._past.fair_values
        for day in [day for day in kept if day < event.day - _PRICES_KEPT_FOR]:
            del kept[day]

    def finish(self) -> None:
        self._pass_over_draft()
        self._tables.read_with("valuation_failures", _worded)
        for day, failed in self._failures.items():
            for isin, message in failed.items():
                row = {"day": day, "isin": isin, "message": message}
                self._tables.expect_at_the_end("valuation_failures", row)

    def _pass_over_draft(self) -> None:
        draft, table = market_drafts.find(self._past.connection), self._tables["market_values"]
        for row in table.remaining() if draft else ():
            if not (draft and row["version"] == draft.version > self._past.market_version):
                table.uncalled_for(row)

    def _stored(self, event: BondsValued, isin: str, position: int) -> dict[str, Decimal]:
        """Checks one fair value's row, and returns the figures that must recompute."""
        past, day, clean = self._past, event.day, event.clean[isin]
        bond, value_id = past.bond_on(isin, day), event.first_id + position
        past.last_fair_value_id = value_id
        past.fair_values.setdefault(day, {})[isin] = FairValue(value_id, day, clean)
        expected = {"id": value_id, "isin": isin, "day": day, "clean": clean}
        expected |= {"terms_version": bond.terms_version, "market_version": past.market_version}
        if isin in event.accrued:
            expected["accrued"] = event.accrued[isin]
        row = self._tables["fair_values"].expect(expected)
        if row is None:
            return {"clean": clean}
        if bond.terms is None and isin not in event.accrued:
            self._unjournalled_accrued.add(value_id, row["accrued"])
        return {"clean": clean, "accrued": row["accrued"]}

    def _can_recompute(self, bond: ListedBond) -> bool:
        """Only bonds that trade keep their old arithmetic, and random draws vary with NumPy."""
        if bond.terms:
            return True
        past = self._past
        return past.edition == latest_edition() and not is_simulated(
            bonds.security_at(past.connection, bond.terms_version)
        )

    def _values_of(self, version: int) -> Iterator[tuple[date, str, str]]:
        """Sorts the rows as the digest did, since a database's collation may differ."""
        table = self._tables["market_values"]
        for day, of_day in groupby(self._rows_of(version), key=itemgetter("day")):
            replaced = market.close_texts_on(self._past.connection, day, version - 1)
            for row in sorted(of_day, key=itemgetter("series")):
                if row["corrected_value"] != (old_text := replaced.get(row["series"])):
                    table.compare(row, {"corrected_value": old_text})
                yield day, row["series"], row["value"]

    def _rows_of(self, version: int) -> Iterator[dict[str, Any]]:
        table = self._tables["market_values"]
        while table.next_row and (row := table.fields(table.next_row))["version"] <= version:
            table.take()
            if row["version"] == version and isinstance(row["day"], date):
                yield row
            else:
                table.uncalled_for(row)


def _worded(failure: Fields) -> Fields:
    """The table keeps a message apart from its values, and the journal has it as a sentence."""
    try:
        return {**failure, "message": str(message_from_json(failure["message"]))}
    except (ValueError, LookupError, TypeError, AttributeError):
        return {**failure, "message": repr(failure["message"])}
