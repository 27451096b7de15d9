"""Rulebooks, bonds, clients and their positions, and the decisions that people took."""

from dataclasses import replace
from datetime import date
from typing import Any

from bex.circuit.clients import Client
from bex.circuit.contracts import Counterparty
from bex.circuit.inventory import Position
from bex.circuit.ledger import EntryKind, issuer_postings
from bex.circuit.reversals import nominal_returned, reversal_postings
from bex.circuit.trading_day import ListedBond
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.instruments.bond import Bond
from bex.instruments.structured.products import Warrant
from bex.services.verification.chain import Entry
from bex.services.verification.differences import Check, Differs, require_recomputed
from bex.services.verification.ledger import LedgerReplay
from bex.services.verification.past import Past
from bex.services.verification.tables import Tables
from bex.store import clients
from bex.store.engine.documents import fields_of, to_json
from bex.store.reports import audit
from bex.store.rulebooks import RulebookVersion


class RegisterReplay:
    def __init__(self, past: Past, tables: Tables, ledger: LedgerReplay) -> None:
        self._past = past
        self._tables = tables
        self._ledger = ledger
        self._redeemed_on: dict[str, date] = {}
        self._waiting: dict[int, tuple[str, dict[str, Any]]] = {}  # who proposed what
        self._approved: dict[int, dict[str, Any]] = {}

    def bank_created(self, entry: Entry) -> None:
        fields = entry.fields()
        del fields["last_tick_at"]  # the scheduler's heartbeat is not a record
        self._tables["bank"].expect(fields)

    def rulebook_adopted(self, entry: Entry) -> None:
        row = self._tables["rulebooks"].expect(entry.fields())
        self._past.rulebooks.append(RulebookVersion(**row))

    def bond_listed(self, entry: Entry) -> None:
        fields = entry.fields()
        isin, held_nominal = fields["isin"], fields["opening_inventory"]
        self._tables.expect_at_the_end("bonds", isin, {**fields, "listed_at": entry.at})
        bond = ListedBond(
            isin=isin,
            description=fields["description"],
            issue_date=date.fromisoformat(fields["issue_date"]),
            maturity_date=date.fromisoformat(fields["maturity_date"]),
            amount_issued=fields["amount_issued"],
            min_lot=fields["min_lot"],
            terms_version=fields["version"],
            terms=Bond.from_record(fields["terms"]) if fields["plain_vanilla"] else None,
            is_warrant=Warrant.kind in fields["terms"],
        )
        self._past.terms[isin] = [(self._terms_stored(fields), bond)]
        self._past.positions[isin] = Position(held_nominal)
        postings = issuer_postings(isin, [(None, held_nominal)])
        self._ledger.expect(EntryKind.OPENING, rome_date(entry.at), postings, entry.at)

    def terms_changed(self, entry: Entry) -> None:
        fields = entry.fields()
        versions = self._past.terms[fields["isin"]]
        bond = versions[-1][1]
        terms = Bond.from_record(fields["terms"]) if bond.terms else None
        bond = replace(bond, terms_version=fields["version"], terms=terms)
        versions.append((self._terms_stored(fields), bond))

    def bond_matured(self, entry: Entry) -> None:
        fields = entry.fields()
        isin, day = fields["isin"], date.fromisoformat(fields["day"])
        held_nominal = self._past.positions[isin].held_nominal
        what = Message("The redemption of {isin}", isin=isin)
        require_recomputed(what, fields, {"bank_nominal": held_nominal})
        holders = [(None, held_nominal), *fields["holders"].items()]
        postings = issuer_postings(isin, [(holder, -held) for holder, held in holders])
        self._ledger.expect(EntryKind.MATURITY, day, postings, entry.at)
        self._past.positions[isin] = Position(0)
        self._redeemed_on[isin] = day

    def swap_booked(self, entry: Entry) -> None:
        fields = entry.fields()
        row = {"id": fields["id"], "terms": to_json(fields["terms"]), "booked_at": entry.at}
        self._tables.expect_at_the_end("swaps", fields["id"], row)

    def inventory_offered(self, entry: Entry) -> None:
        fields = entry.fields()
        self._past.positions[fields["isin"]].withheld_nominal = fields["withheld_nominal"]

    def client_saved(self, entry: Entry) -> None:
        fields = entry.fields()
        client = Client(**{name: fields[name] for name in Client.__slots__})
        self._past.ibans[client.code] = client.iban
        self._tables.expect_at_the_end("clients", client.code, clients.row_of(client))

    def holdings_loaded(self, entry: Entry) -> None:
        fields = entry.fields()
        postings = issuer_postings(fields["isin"], fields["holders"].items())
        self._ledger.expect(EntryKind.OPENING, rome_date(entry.at), postings, entry.at)

    def suspension_set(self, entry: Entry) -> None:
        fields, suspended = entry.fields(), entry.kind == "trading.suspended"
        by_whom = {"suspended": suspended, "actor": entry.actor, "at": entry.at}
        self._tables["suspensions"].expect(fields | by_whom)
        if suspended:
            self._past.suspensions[fields["isin"]] = fields["reason"]
        else:
            del self._past.suspensions[fields["isin"]]

    def proposed(self, entry: Entry) -> None:
        fields = entry.fields()
        by_whom = {"proposed_by": entry.actor, "proposed_at": entry.at}
        self._tables["proposals"].expect(fields | by_whom | {"payload": to_json(fields["payload"])})
        self._waiting[fields["id"]] = (entry.actor, fields["payload"])

    def decided(self, entry: Entry) -> None:
        number, approved = entry.fields()["id"], entry.kind == "proposal.approved"
        decision = {"approved": approved, "decided_by": entry.actor, "decided_at": entry.at}
        self._tables.expect_at_the_end("decisions", number, {"proposal_id": number, **decision})
        proposer, payload = self._waiting.pop(number)
        if approved and proposer != entry.actor:
            self._approved[number] = payload

    def trade_reversed(self, entry: Entry) -> None:
        fields = entry.fields()
        (trade,) = audit.trades_by_id(self._past.connection, [fields["trade_id"]])
        if self._approved.get(fields["proposal_id"], {}).get("contract_id") != trade.contract_id:
            alone = Message(
                "Trade {number} was reversed without a second person's approval",
                number=str(trade.id),
            )
            raise Differs(Check.RECORDS, alone)
        self._tables.expect_at_the_end("reversals", trade.id, {**fields, "reversed_at": entry.at})
        if trade.counterparty is Counterparty.BANK:
            self._past.positions[trade.isin].held_nominal -= nominal_returned(trade)
        if fields["value_date"]:
            day = date.fromisoformat(fields["value_date"])
            postings = reversal_postings(trade)
            self._ledger.expect(EntryKind.REVERSAL, day, postings, entry.at, trade.id)

    def expect_positions(self) -> None:
        for isin, position in self._past.positions.items():
            row = {"isin": isin, **fields_of(position), "redeemed_on": self._redeemed_on.get(isin)}
            self._tables.expect_at_the_end("inventory", isin, row)

    def check_holdings(self) -> None:
        """Last, because it sums the trades and the ledger, which by then agree with the journal."""
        gap = audit.first_holding_gap(self._past.connection)
        if gap is None:
            return
        table, key = self._tables.opened("holdings"), {"client": gap.client, "isin": gap.isin}
        if gap.stored_nominal is None:
            table.missing(key)
        if gap.nominal is None:
            table.uncalled_for(key)
        table.compare(
            {**key, "nominal": gap.stored_nominal, "opening_nominal": gap.stored_opening},
            {"nominal": gap.nominal, "opening_nominal": gap.opening},
        )

    def _terms_stored(self, fields: dict[str, Any]) -> date:
        """Returns the day from which they apply."""
        self._tables["bond_terms"].expect({**fields, "terms": to_json(fields["terms"])})
        return date.fromisoformat(fields["effective_date"])
