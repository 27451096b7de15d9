"""A synthetic bank with three months behind it, whose days pass only when someone asks."""

import re
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random
from threading import Lock
from time import monotonic

from bex.circuit.clients import Category, Client
from bex.circuit.orders import Side
from bex.circuit.rulebook import Rulebook
from bex.circuit.state.conditions import State
from bex.conventions.calendars import LATEST_DATE, ONE_DAY, TARGET
from bex.conventions.clock import SimulatedClock, rome_date, rome_instant
from bex.files.rulebooks import rulebook_document
from bex.files.toml.document import TomlDocument
from bex.services.install.backups import back_up
from bex.services.install.setup import create_bank, open_bank
from bex.services.kernel.batches import Batch
from bex.services.trading.orders import OrderRequest
from bex.simulation import demo_stories as stories
from bex.simulation.driver import Driver, Timed, timed_intentions
from bex.simulation.flow import BRANCHES, Crowd
from bex.simulation.markets import earliest_close_needed, observations_of
from bex.simulation.registers import Registers
from bex.simulation.scenario_file import Flow, Run, Shock, SyntheticBonds
from bex.simulation.shocks import Shocks
from bex.simulation.synthetic_bonds import synthetic_listings
from bex.simulation.synthetic_market import CALM_CLOSE, Close, closes_from
from bex.store.engine.database import IN_MEMORY

BANK_NAME = "Banca Sintetica"

_PAST_DAYS = 63
_SEED = 1
_MID_MORNING = time(11, 30)
_BONDS = SyntheticBonds(count=15, amount_issued=10_000_000, inventory_pct=Decimal("1.2"))
_FLOW = Flow(
    clients=50,
    orders_per_day=Decimal(9),
    median_nominal=12_000,
    sell_share_pct=Decimal(52),
    run=Run(orders_multiple=Decimal("1.5"), sell_share_pct=Decimal(75)),
)
_PROFESSIONAL = Client("P001", "Cliente professionale 001", BRANCHES[0], Category.PROFESSIONAL)

# Each clears its threshold under `standard` by more than the market can move in a day.
# The whole curve moves with Euribor, so that it keeps its shape.
_STRESS_BP = {
    **dict.fromkeys(("overnight", "euribor.*", "irs.*"), 9),
    **dict.fromkeys(("bot.*", "btp.*"), 9 + 20),
    "itraxx.crossover": 50,
    "itraxx.financials": 12,
}
_MOVES_BP = {State.STRESS: _STRESS_BP, State.CRISIS: _STRESS_BP | {"credit.*": 10}}
# By business day from the first. The crisis outlasts an order's deadline.
_PAST_STATES = {
    **dict.fromkeys((16, 17, 33), State.STRESS),
    **dict.fromkeys((34, 35, 36, 37), State.CRISIS),
}


class DeskClock(SimulatedClock):
    """The demo's clock: it runs in real time during the session, and stops before the close."""

    def __init__(self, start: datetime) -> None:
        super().__init__(start)
        self._running: tuple[float, datetime] | None = None

    def now(self) -> datetime:
        if (running := self._running) is None:
            return super().now()
        since, stop_at = running
        return min(super().now() + timedelta(seconds=int(monotonic() - since)), stop_at)

    def run_until(self, stop_at: datetime) -> None:
        self._running = (monotonic(), stop_at)

    def pause(self) -> None:
        reached, self._running = self.now(), None
        self.advance_to(reached)


class Demo:
    """The demo's bank, with the synthetic market and clients that carry it from day to day.

    It starts in the middle of the morning of `today`, or of the last business day before.
    """

    def __init__(self, database_file: Path, today: date) -> None:
        text = re.sub("(?m)^fee_eur = .*", stories.FEE_KEYS, rulebook_document("standard").text)
        preset = TomlDocument(text, "standard")
        self._rules = rules = preset.validated(Rulebook)
        start = rules.calendar.add(rules.calendar.preceding(today), -_PAST_DAYS)
        self._clock = DeskClock(rome_instant(start, time(0)))
        self._advancing = Lock()
        self._shocks: list[Shock] = []
        listings = synthetic_listings(_BONDS, start, Decimal(CALM_CLOSE["irs.5y"]))
        listings += [stories.maturing_listing(start), *stories.listings_with_options(start)]
        registers = Registers(Batch(listings), Batch([_PROFESSIONAL]), Batch([]))
        self._crowd = Crowd(_FLOW, registers, start, _SEED)
        quoted = TARGET.business_days(earliest_close_needed(start, listings), LATEST_DATE)
        levels = {**CALM_CLOSE, **stories.SHORT_RATES_PCT, **stories.VOLATILITIES_BP}
        self._closes = closes_from(levels, quoted, Random(_SEED), lambda _: 1)

        # The past is made in memory, where no commit waits for the disk.
        bank = create_bank(
            IN_MEMORY, self._clock, BANK_NAME, rules, rulebook_source=preset.text, simulated=True
        )
        with closing(bank):
            self._driver = Driver(bank, self._clock)
            self._driver.stock(
                self._crowd.registers, observations_of(dict(self._closes_before(start)))
            )
            self._open(start, State.NORMAL)
            for number in range(1, _PAST_DAYS + 1):
                self._next_day(_PAST_STATES.get(number, State.NORMAL))
                stories.play_day(bank, number)
            self._leave_orders_waiting()
            stories.play_today(bank)
            back_up(bank, database_file)
        self.bank = open_bank(f"sqlite:///{database_file}", self._clock)
        self._driver = Driver(self.bank, self._clock)
        self._resume()

    def advance(self, state: State) -> None:
        """Closes today on a market that puts the next business day in that state."""
        with self._advancing:
            self._clock.pause()
            try:
                self._next_day(state)
            finally:
                self._resume()

    @property
    def _today(self) -> date:
        return rome_date(self._clock.now())

    def _resume(self) -> None:
        self._driver.finish()
        last_minute = rome_instant(self._today, self._rules.trading.closes) - timedelta(minutes=1)
        self._clock.run_until(last_minute)

    def _next_day(self, state: State) -> None:
        today, driver = self._today, self._driver
        tomorrow = self._rules.calendar.add(today, 1)
        if state is not State.NORMAL:
            self._shocks.append(Shock.model_validate({"date": today, "move_bp": _MOVES_BP[state]}))
        driver.play(self._afternoon)
        for day, close in self._closes_before(tomorrow):
            driver.advance_to(rome_instant(day, self._rules.trading.closes))
            driver.load(observations_of({day: Shocks(self._shocks).applied(day, close)}))
        self._open(tomorrow, state)

    def _closes_before(self, end: date) -> Iterator[tuple[date, Close]]:
        last = TARGET.preceding(end - ONE_DAY)
        for day, close in self._closes:
            yield day, close
            if day >= last:
                return

    def _open(self, day: date, state: State) -> None:
        intentions = self._crowd.intentions(day, running=state is not State.NORMAL)
        calls = timed_intentions(self._rules, day, intentions)
        pause_at = rome_instant(day, _MID_MORNING)
        self._afternoon = [call for call in calls if call.at > pause_at]
        self._driver.play(call for call in calls if call.at <= pause_at)
        self._driver.advance_to(pause_at)

    def _leave_orders_waiting(self) -> None:
        """Places an order at each branch for more of a bond than the bank has, so that it waits."""
        with self._driver.bank.read() as view:
            held = {isin: p.held_nominal for isin, p in view.trading.inventory.positions.items()}
        scarce = sorted(held, key=held.__getitem__)
        clients = [each.code for each in self._crowd.registers.clients.records if each.may_trade]
        self._driver.play(
            Timed(self._clock.now(), OrderRequest(client, isin, Side.BUY, held[isin] + 20_000))
            for client, isin, _ in zip(clients, scarce, BRANCHES, strict=False)
        )
