"""Market data, and the fair values and market states that are recomputed from it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any

from bex.circuit.conditions import assess
from bex.conventions.errors import BexError, Message
from bex.services.valuation.revaluation import value_listed
from bex.services.verification.chain import Entry
from bex.services.verification.differences import Check, Differs, require_recomputed
from bex.services.verification.past import Past
from bex.services.verification.tables import Tables
from bex.store import assessments, market
from bex.store.engine.documents import fields_of


class MarketReplay:
    def __init__(self, past: Past, tables: Tables) -> None:
        self.fair_value_count = 0
        self._past = past
        self._tables = tables

    def imported(self, entry: Entry) -> None:
        fields = entry.fields()
        self._tables["market_imports"].expect({**fields, "actor": entry.actor, "at": entry.at})
        if market.values_digest(self._values_of(fields["version"])) != fields["digest"]:
            altered = Message(
                "The market values of import {version} ({source}) are not those in the journal",
                version=str(fields["version"]),
                source=fields["source"],
            )
            raise Differs(Check.RECORDS, altered)
        self._past.market_version = fields["version"]

    def valued(self, entry: Entry) -> None:
        past, fields = self._past, entry.fields()
        day = date.fromisoformat(fields["day"])
        past.unvalued[day] = set(fields["failed"])
        listed = [past.bond_on(isin, day) for isin in fields["clean"]]
        if not listed:
            return
        values = value_listed(past.connection, listed, past.market(), day)
        for position, (bond, value) in enumerate(zip(listed, values, strict=True)):
            past.last_fair_value_id = fields["first_id"] + position
            stored = self._tables["fair_values"].expect(
                {
                    "id": past.last_fair_value_id,
                    "isin": bond.isin,
                    "day": day,
                    "clean": Decimal(fields["clean"][bond.isin]),
                    "terms_version": bond.terms_version,
                    "market_version": past.market_version,
                }
            )
            if isinstance(value, BexError):
                raise value
            what = Message("The fair value of {isin} on {day}", isin=bond.isin, day=day)
            require_recomputed(what, stored, {"clean": value.clean, "accrued": value.accrued})
        self.fair_value_count += len(listed)

    def swaps_valued(self, entry: Entry) -> None:
        """They price no trade, so they are held to the journal and not worked out again."""
        fields = entry.fields()
        for swap, figures in fields["values"].items():
            legs = {
                leg: figures[leg] and Decimal(figures[leg]) for leg in ("receive_leg", "pay_leg")
            }
            self._tables["swap_values"].expect({**fields, "swap": swap, **figures, **legs})

    def assessed(self, entry: Entry) -> None:
        past = self._past
        row = self._tables["conditions"].expect(entry.fields())
        assessment = assessments.assessment_by_id(past.connection, row["id"])
        rulebook = past.rulebook_on(row["day"])
        again = assess(rulebook.rules, past.market(), row["day"], assessment.conditions.carried)
        versions = {"rulebook_version": rulebook.version, "market_version": past.market_version}
        what = Message("The market state of {day}", day=row["day"])
        require_recomputed(what, row, {**versions, "state": again.state})
        require_recomputed(what, fields_of(assessment.conditions), fields_of(again))
        past.assessment = assessment

    def _values_of(self, version: int) -> Iterator[tuple[date, str, str]]:
        """Sorted as the digest was. A database's collation may order the series differently."""
        table, past = self._tables["market_values"], self._past
        for day, of_day in groupby(self._rows_up_to(version), key=itemgetter("day")):
            replaced = market.closes_on(past.connection, day, past.market_version)
            for row in sorted(of_day, key=itemgetter("series")):
                old = replaced.get(row["series"])
                old_text = None if old is None else market.value_text(old)
                if (row["version"], row["corrected_value"]) != (version, old_text):
                    table.compare(row, {"version": version, "corrected_value": old_text})
                yield day, row["series"], row["value"]

    def _rows_up_to(self, version: int) -> Iterator[dict[str, Any]]:
        table = self._tables["market_values"]
        while table.next_row and (row := table.fields(table.next_row))["version"] <= version:
            table.take()
            yield row
