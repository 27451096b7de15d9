"""Bonds, swaps and clients, and the positions that the bank and its clients hold."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from bex.circuit.contracts import Counterparty
from bex.circuit.inventory import Position
from bex.circuit.ledger import EntryKind, issuer_postings
from bex.circuit.listing.listing_state import ListingState
from bex.circuit.reversals import nominal_returned, reversal_postings
from bex.circuit.trading_day import ListedBond
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.events.bond_life import BondWithdrawn
from bex.events.registers import (
    BondListed,
    BondMatured,
    ClientSaved,
    HoldingsLoaded,
    SwapBooked,
    TermsChanged,
)
from bex.events.trading import TradeReversed
from bex.instruments.bond import Bond
from bex.instruments.structured.products import (
    Warrant,
    early_repayments,
    security_from,
    seniority_of,
)
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check, Differences
from bex.services.verification.ledger import LedgerReplay
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store import clients
from bex.store.engine.documents import fields_of, to_json


class RegisterReplay(Replay):
    def __init__(
        self, past: Past, tables: Tables, differences: Differences, ledger: LedgerReplay
    ) -> None:
        super().__init__(past, tables, differences)
        self._ledger = ledger
        self._opening: dict[str, dict[str, int]] = defaultdict(dict)  # by ISIN and client

    @replays
    def bond_listed(self, event: BondListed, entry: JournalRow) -> None:
        self._tables.expect_at_the_end("bonds", {**vars(event), "listed_at": entry.at})
        bond = ListedBond(
            isin=event.isin,
            description=event.description,
            issue_date=event.issue_date,
            maturity_date=event.maturity_date,
            amount_issued=event.amount_issued,
            min_lot=event.min_lot,
            terms_version=event.version,
            **_from_terms(event.terms, plain_vanilla=event.plain_vanilla),
        )
        self._add_terms(event, bond)
        self._past.listings[event.isin] = ListingState.as_listed(vars(event))
        self._past.positions[event.isin] = Position(event.opening_inventory)
        postings = issuer_postings(event.isin, [(None, event.opening_inventory)])
        self._ledger.expect(EntryKind.OPENING, rome_date(entry.at), postings, entry.at)

    @replays
    def terms_changed(self, event: TermsChanged, entry: JournalRow) -> None:
        bond = self._past.terms[event.isin][-1][1]
        read = _from_terms(event.terms, plain_vanilla=bond.terms is not None)
        self._add_terms(event, replace(bond, terms_version=event.version, **read))

    @replays
    def positions_closed(self, event: BondMatured | BondWithdrawn, entry: JournalRow) -> None:
        past, isin = self._past, event.isin
        holders = {client: held for client, held in past.holdings[isin].items() if held}
        due = {"bank_nominal": past.positions[isin].held_nominal, "holders": holders}
        what = Message("The redemption of {isin}", isin=isin)
        self._differences.expect_recomputed(what, vars(event), due)
        leaving = [(None, event.bank_nominal), *event.holders.items()]
        postings = issuer_postings(isin, [(holder, -held) for holder, held in leaving])
        if isinstance(event, BondMatured):
            kind, day = EntryKind.MATURITY, event.day
        else:
            kind, day = EntryKind.WITHDRAWAL, rome_date(entry.at)
        self._ledger.expect(kind, day, postings, entry.at)
        past.positions[isin] = Position(0)
        past.holdings[isin] = dict.fromkeys(past.holdings[isin], 0)
        past.redeemed_on[isin] = day

    @replays
    def swap_booked(self, event: SwapBooked, entry: JournalRow) -> None:
        row = {"id": event.id, "terms": to_json(event.terms), "booked_at": entry.at}
        self._tables.expect_at_the_end("swaps", row)

    @replays
    def client_saved(self, event: ClientSaved, entry: JournalRow) -> None:
        known = self._past.clients.get(event.code)
        client = replace(event.client, block_reason=known.block_reason if known else None)
        self._past.clients[event.code] = client
        self._tables.expect_at_the_end("clients", clients.row_of(client))

    @replays
    def holdings_loaded(self, event: HoldingsLoaded, entry: JournalRow) -> None:
        self._opening[event.isin] |= event.holders
        for client, nominal in event.holders.items():
            self._past.change_holding(client, event.isin, nominal)
        postings = issuer_postings(event.isin, event.holders.items())
        self._ledger.expect(EntryKind.OPENING, rome_date(entry.at), postings, entry.at)

    @replays
    def trade_reversed(self, event: TradeReversed, entry: JournalRow) -> None:
        past = self._past
        (trade,) = past.trades([event.trade_id])
        if past.approved.get(event.proposal_id, {}).get("contract_id") != trade.contract_id:
            alone = Message(
                "Trade {number} was reversed without a second person's approval",
                number=str(trade.id),
            )
            self._differences.add(Check.RECORDS, alone)
        self._tables.expect_at_the_end("reversals", {**vars(event), "reversed_at": entry.at})
        past.change_holding(trade.client, trade.isin, nominal_returned(trade))
        if trade.counterparty is Counterparty.BANK:
            past.positions[trade.isin].held_nominal -= nominal_returned(trade)
        if event.value_date:
            postings = reversal_postings(trade)
            self._ledger.expect(EntryKind.REVERSAL, event.value_date, postings, entry.at, trade.id)

    def finish(self) -> None:
        for isin, position in self._past.positions.items():
            row = {
                "isin": isin,
                **fields_of(position),
                "redeemed_on": self._past.redeemed_on.get(isin),
            }
            self._tables.expect_at_the_end("inventory", row)
        self._compare_holdings()

    def _compare_holdings(self) -> None:
        """Goes row by row, because there can be as many holdings as trades."""
        table, holdings = self._tables["holdings"], self._past.holdings
        for found in table.remaining():
            client, isin = found["client"], found["isin"]
            if (nominal := holdings[isin].pop(client, None)) is None:
                table.uncalled_for(found)
            else:
                opening = self._opening[isin].get(client)
                table.compare(found, {"nominal": nominal, "opening_nominal": opening})
        for isin, holders in holdings.items():
            for client in holders:
                table.missing({"client": client, "isin": isin})

    def _add_terms(self, event: BondListed | TermsChanged, bond: ListedBond) -> None:
        self._tables["bond_terms"].expect({**vars(event), "terms": to_json(event.terms)})
        self._past.terms.setdefault(event.isin, []).append((event.effective_date, bond))


def _from_terms(terms: dict[str, Any], *, plain_vanilla: bool) -> dict[str, Any]:
    """The fields of a listed bond that its stored terms give."""
    if plain_vanilla:
        return {"terms": Bond.from_record(terms), "is_warrant": False}
    security = security_from(terms)
    return {
        "terms": None,
        "is_warrant": Warrant.kind in terms,
        "early_repayments": early_repayments(security),
        "untraded_seniority": seniority_of(security),
    }
