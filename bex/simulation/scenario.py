"""A scenario with its files read and checked, ready to run under any rulebook and seed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from bex.circuit.clients import Category, Client
from bex.circuit.orders import Side
from bex.circuit.rulebook import Rulebook
from bex.conventions.clock import rome_date
from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.files.bonds import read_bonds
from bex.files.clients import Branches, read_clients, read_holdings
from bex.files.market.reader import read_market_history, screened
from bex.files.orders import OrderRow, read_orders
from bex.files.outside_prices import as_market_data, read_outside_prices
from bex.files.rulebooks import read_rulebook
from bex.files.tabular.options import ReadOptions
from bex.files.tabular.records import Parsed, Reading
from bex.files.toml.document import TomlDocument
from bex.files.toml.lines import Key
from bex.market.data import Observation
from bex.services.kernel.batches import Batch
from bex.services.kernel.text import NAME_LENGTH
from bex.services.registers.clients import Holding
from bex.services.simulated import LiveCopy
from bex.services.trading.orders import OrderRequest, checked_request
from bex.simulation.driver import Timed
from bex.simulation.markets import Closes, by_day, starting_levels
from bex.simulation.registers import BRANCH, Registers, completed
from bex.simulation.scenario_file import Correction, FileEntry, Permit, ScenarioFile
from bex.simulation.shipped import is_shipped, moved_to, scenario_document
from bex.simulation.shocks import matches
from bex.simulation.synthetic_bonds import synthetic_listings

Record = TypeVar("Record")

MAX_FLOW_ORDERS = 2_000_000

_USUAL_RATE_PCT = Decimal(2)


@dataclass(frozen=True)
class Scenario:
    """A scenario file, together with the checked contents of every file that it names."""

    name: str
    spec: ScenarioFile
    rules: Rulebook
    run_judge: Rulebook | None  # tells the flow's clients when to run
    registers: Registers
    history: Closes
    orders: list[Timed]  # in the file's order
    readings: list[Reading]
    warnings: list[Problem]


def load_scenario(
    name_or_file: str, rules: Rulebook | None = None, live: LiveCopy | None = None
) -> Scenario:
    """A shipped scenario by name, or a file. `rules` and `live` replace what it says."""
    document = scenario_document(name_or_file)
    table = document.table
    if live and is_shipped(name_or_file):
        table = moved_to(table, live.today)
    spec = document.validated(ScenarioFile, table)
    if live:  # the bank's own bonds are traded, by its own clients
        flow = spec.flow and spec.flow.model_copy(update={"clients": None})
        spec = spec.model_copy(update={"synthetic_bonds": None, "flow": flow})
    return _Loader(document, spec, Path(name_or_file).parent, live).scenario(rules)


class _Loader:
    """Reads a scenario's files, and gathers all their faults so that they are reported at once."""

    def __init__(
        self, document: TomlDocument, spec: ScenarioFile, folder: Path, live: LiveCopy | None
    ) -> None:
        self._document = document
        self._spec = spec
        self._folder = folder
        self._live = live
        self._problems: list[Problem] = []
        self._warnings: list[Problem] = []
        self._readings: list[Reading] = []

    def scenario(self, rules: Rulebook | None) -> Scenario:
        spec, live = self._spec, self._live
        if live:
            spec = spec.model_copy(update={"actions": (*_permits(live, spec), *spec.actions)})
        if rules is None and live and spec.rulebook is None:
            rules = live.rules
        rules = rules or self._rulebook(("rulebook",), spec.rulebook or "standard")
        run = spec.flow and spec.flow.run
        judge = self._rulebook(("flow", "run", "judged_by"), run.judged_by) if run else None
        history = self._history()
        given = self._live_registers(live) if live else self._registers(history)
        orders = self._orders()
        self._problems += [self._document.problem(*fault) for fault in self._missing_or_too_much()]
        InputError.raise_any(self._problems)
        assert rules

        self._check_events(given, history)
        named = [each.what.client for each in orders if isinstance(each.what, OrderRequest)]
        InputError.raise_any(self._problems)
        registers, warnings = completed(given, named, spec.start)
        name = spec.name or _name_of(Path(self._document.name))
        warnings = [*self._warnings, *warnings]
        return Scenario(
            name, spec, rules, judge, registers, history, orders, self._readings, warnings
        )

    def _note(self, key: Key, error: BexError) -> None:
        """A fault that names no file of its own is put at the scenario's key."""
        self._problems += [
            each if each.file else self._document.problem(key, each.message)
            for each in error.problems
        ]

    def _path(self, name: str) -> Path:
        path = self._folder / name
        if "\\" in name and not path.exists():  # written on Windows
            path = self._folder / name.replace("\\", "/")
        try:
            if path.exists():
                return path
        except OSError:
            pass
        raise InputError(Message("there is no file {path}", path=path))

    def _rulebook(self, key: Key, name: str) -> Rulebook | None:
        try:
            if Path(name).suffix:
                return read_rulebook(str(self._path(name)))
            return read_rulebook(name, self._folder)
        except BexError as error:
            self._note(key, error)
            return None

    def _read(
        self, key: str, reader: Callable[[Path, ReadOptions], Parsed[Record]]
    ) -> Batch[Record]:
        entry: FileEntry | None = getattr(self._spec, key)
        try:
            if entry:
                parsed = reader(self._path(entry.file), entry.options)
                self._keep(parsed.reading)
                return Batch(parsed.records, parsed.file, parsed.rows)
        except BexError as error:
            self._note((key,), error)
        return Batch([])

    def _keep(self, reading: Reading) -> None:
        """Its doubts become the scenario's warnings, which the report shows too."""
        self._readings.append(reading._replace(doubts=()))
        self._warnings += reading.doubts

    def _history(self) -> Closes:
        files = []
        for position, entry in enumerate(self._spec.market):
            try:
                files.append((self._path(entry.file), entry.options))
            except BexError as error:
                self._note(("market", position), error)
        try:
            own = read_market_history(files, report=self._keep, with_shocks=True)
        except BexError as error:
            self._note(("market",), error)
            return {}
        return by_day([*(self._live.market if self._live else ()), *own, *self._prices()])

    def _prices(self) -> Iterator[Observation]:
        for position, entry in enumerate(self._spec.prices):
            try:
                parsed = as_market_data(read_outside_prices(self._path(entry.file), entry.options))
                self._keep(screened(parsed, with_shocks=True))
                yield from parsed.records
            except BexError as error:
                self._note(("prices", position), error)

    def _registers(self, history: Closes) -> Registers:
        spec = self._spec
        listings = self._read("bonds", read_bonds)
        if spec.synthetic_bonds:
            before = {day: close for day, close in history.items() if day < spec.start}
            rate_pct = starting_levels(spec, before).get("irs.5y", _USUAL_RATE_PCT)
            assert isinstance(rate_pct, Decimal)
            listings = Batch(synthetic_listings(spec.synthetic_bonds, spec.start, rate_pct))
        rows, holdings = self._read("clients", read_clients), self._read("holdings", read_holdings)
        spelt = Branches().spelt
        clients = [
            Client(
                c.code, c.name, spelt(c.branch or BRANCH), Category(c.category), c.iban, c.admitted
            )
            for c in rows.records
        ]
        return Registers(
            listings,
            Batch(clients, rows.file, rows.rows),
            Batch([Holding(*row) for row in holdings.records], holdings.file, holdings.rows),
        )

    def _live_registers(self, live: LiveCopy) -> Registers:
        self._warnings += [
            Problem(Message("{isin} is never traded on the circuit, and is left out", isin=isin))
            for isin in live.left_out
        ]
        if not live.listings:
            self._problems.append(Problem(Message("{name} lists no bonds", name=live.name)))
        stand_ins = {} if self._spec.prices else live.stand_ins
        self._warnings += [
            Problem(Message("{isin} follows the curve from its provider's last price", isin=isin))
            for isin in stand_ins
        ]
        listings = [
            replace(each, bond=stand_ins.get(each.bond.isin, each.bond)) for each in live.listings
        ]
        return Registers(Batch(listings), Batch(live.clients), Batch(live.holdings))

    def _orders(self) -> list[Timed]:
        spec = self._spec

        def timed(row: OrderRow) -> Timed:
            assert row.time
            if not spec.covers(day := rome_date(row.time)):
                raise InputError(Problem(_outside(spec, day), column="time"))
            request = OrderRequest(
                row.client, row.isin, Side(row.side), row.quantity, row.limit_price, row.ref
            )
            return Timed(row.time, checked_request(request))

        try:
            return self._read("orders", read_orders).checked(timed, unique=lambda row: row.ref)
        except BexError as error:
            self._note(("orders",), error)
            return []

    def _missing_or_too_much(self) -> Iterator[tuple[Key, Message]]:
        spec = self._spec
        if not (self._live or spec.bonds or spec.synthetic_bonds):
            yield ("bonds",), Message("name a file of bonds, or add [synthetic_bonds]")
        if spec.bonds and spec.synthetic_bonds:
            yield ("synthetic_bonds",), Message("use this or a file of bonds, not both")
        if not (self._live or spec.market or spec.prices or spec.synthetic_market):
            yield ("market",), Message("name a file of market data, or add [synthetic_market]")
        if flow := spec.flow:
            business_days = ((spec.end - spec.start).days + 1) * 5 // 7
            busiest = flow.orders_per_day * (flow.run.orders_multiple if flow.run else 1)
            if busiest * business_days > MAX_FLOW_ORDERS:
                too_many = Message("this could make over {limit} orders", limit=MAX_FLOW_ORDERS)
                yield ("flow", "orders_per_day"), too_many

    def _check_events(self, given: Registers, history: Closes) -> None:
        spec, problem = self._spec, self._document.problem
        quoted = {series for close in history.values() for series in close}
        if spec.synthetic_market:
            quoted.update(starting_levels(spec, history))
        for position, shock in enumerate(spec.shocks):
            if shock.date > spec.end:
                self._problems.append(
                    problem(("shocks", position, "date"), _outside(spec, shock.date))
                )
            for pattern in shock.move_bp:
                if not any(matches(pattern, series) for series in quoted):
                    unquoted = Message("the market has no {series} to move", series=pattern)
                    # A bank need not follow every series that a shipped scenario moves.
                    found = self._warnings if self._live else self._problems
                    found.append(problem(("shocks", position, "move_bp", pattern), unquoted))
        for position, action in enumerate(spec.actions):
            if not spec.covers(action.date):
                self._problems.append(
                    problem(("actions", position, "date"), _outside(spec, action.date))
                )
            isin = None if isinstance(action, Correction | Permit) else action.isin
            if isin and isin not in given.by_isin:
                unlisted = Message("{isin} is not among the scenario's bonds", isin=isin)
                self._problems.append(problem(("actions", position, "isin"), unlisted))


def _permits(live: LiveCopy, spec: ScenarioFile) -> Iterator[Permit]:
    """The live bank's permissions, for the days of them that the scenario covers."""
    for each in live.permissions:
        if (day := max(each.first_day, spec.start)) <= min(each.expiry, spec.end):
            terms = {name: getattr(each, name) for name in ("reference", "amount", "expiry")}
            yield Permit(action="permission", date=day, seniority=each.seniority, **terms)


def _outside(spec: ScenarioFile, day: date) -> Message:
    return Message(
        "{day} is outside the scenario, which runs from {start} to {end}",
        day=day,
        start=spec.start,
        end=spec.end,
    )


def _name_of(path: Path) -> str:
    name = path.resolve().parent.name if path.stem == "scenario" else path.stem
    return "".join(filter(str.isprintable, name))[:NAME_LENGTH].strip() or "scenario"
