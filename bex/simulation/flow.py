"""What clients mean to do. It follows the seed and the market, never the rulebook on trial."""

import math
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from enum import Enum, auto
from itertools import accumulate
from random import Random
from statistics import NormalDist
from typing import NamedTuple

from stdnum import iban

from bex.circuit.clients import Client
from bex.circuit.orders import Side
from bex.circuit.rulebook import Rulebook
from bex.circuit.state.conditions import Carried, State, assess
from bex.conventions.money import MAX_NOMINAL
from bex.instruments.listing import Listing
from bex.market.data import MarketData
from bex.services.registers.clients import Holding
from bex.simulation.registers import Registers
from bex.simulation.scenario_file import Flow, Run

BRANCHES = ("Centro", "Nord", "Sud")
USUAL_CLIENTS = 200

_BONDS_PER_CLIENT = 4
_ORDERS_PER_HOLDING = 5
_USUAL_LARGEST_1_PCT = 15  # times the median
_Z_OF_LARGEST_1_PCT = NormalDist().inv_cdf(0.99)
_LEFT_TO_MATURE = timedelta(days=14)


class Motive(Enum):
    """Why a client comes to trade."""

    OWN = auto()  # for reasons of their own, which no rulebook changes
    RETRY = auto()  # their order has expired
    FRIGHT = auto()  # someone else's sale has expired
    WATCH = auto()  # the market may have moved past the quote


class NoOrder(Enum):
    """Why an intention did not become an order."""

    NOTHING_TO_SELL = auto()  # an earlier purchase failed, or the bonds are on offer already
    WALKED_AWAY = auto()  # the quote is worse than the client's reservation price
    NO_GAIN = auto()  # a watcher found that the spread covers the market's move


class Intention(NamedTuple):
    """What a client wants to trade, before any rulebook has shaped it into an order."""

    ref: str
    time_share: float  # how far through the day, from 0 to 1
    client: str
    isin: str
    side: Side
    quantity: int
    concession_bp: int | None  # a limit order: how much worse than fair value the client accepts
    reservation_bp: int | None = None  # the client walks away from a quote that is worse by more
    motive: Motive = Motive.OWN
    retries: int = 0


def run_days(run: Run, judge: Rulebook, market: MarketData, days: Iterable[date]) -> set[date]:
    """The days of a run on the bank.

    They are the days that `judge` finds in stress or crisis, the few days after each of those, and
    the periods that the scenario states.
    """
    running, days_left = set(), 0
    for day in days:
        if run.lasts_days and assess(judge, market, day, Carried()).state is not State.NORMAL:
            days_left = run.lasts_days
        if days_left or any(period.covers(day) for period in run.periods):
            running.add(day)
        days_left = max(0, days_left - 1)
    return running


def synthetic_client_count(flow: Flow, registers: Registers) -> int:
    """How many clients to make up: by default none, if the scenario has holders of its own."""
    return flow.clients or (0 if registers.holdings.records else USUAL_CLIENTS)


class Crowd:
    """The seeded clients of a scenario, who come up with each day's intentions.

    They track their holdings as if every order filled, so that they want the same things under
    every rulebook.
    """

    def __init__(self, flow: Flow, registers: Registers, start: date, seed: int) -> None:
        self.flow = flow
        self._random = Random(f"{seed} flow")
        self._listings = registers.by_isin
        self._count = 0
        largest = flow.largest_1_pct_nominal or flow.median_nominal * _USUAL_LARGEST_1_PCT
        self._size_sigma = math.log(largest / flow.median_nominal) / _Z_OF_LARGEST_1_PCT
        clients: Sequence[Client] = registers.clients.records
        holdings: Sequence[Holding] = registers.holdings.records
        if count := synthetic_client_count(flow, registers):
            clients = _synthetic_clients(count, {client.code for client in clients})
            holdings = self._synthetic_holdings(clients, registers, start)
            registers = registers.extended(clients, holdings)
        self.registers = registers
        self._clients = [client.code for client in clients if client.may_trade]
        trading = set(self._clients)
        self._held = {(c, isin): nominal for c, isin, nominal in holdings if c in trading}
        self._sellers = list(self._held)
        self.opening_holdings = list(self._held)  # each is a client and an ISIN

    def intentions(self, day: date, *, running: bool = False) -> list[Intention]:
        """The day's intentions, in time order. Ask for the days in date order."""
        flow, random = self.flow, self._random
        run = flow.run if running else None
        mean = float(flow.orders_per_day * (run.orders_multiple if run else 1))
        sell_share = float((run or flow).sell_share_pct) / 100
        limit_share = float(flow.limit_share_pct) / 100
        on_offer = [each for isin, each in self._listings.items() if self.is_on_offer(isin, day)]
        weights = list(accumulate(each.amount_issued or 0 for each in on_offer))
        intentions = []
        time_share = random.expovariate(mean)  # Poisson arrivals
        while time_share < 1 and on_offer and self._clients:
            sells = random.random() < sell_share
            if wish := self._sale(day) if sells else self._purchase(on_offer, weights):
                has_limit = random.random() < limit_share
                concession_bp = int(random.random() * flow.limit_within_bp) if has_limit else None
                self._count += 1
                intentions.append(
                    Intention(f"flow-{self._count}", time_share, *wish, concession_bp)
                )
            time_share += random.expovariate(mean)
        return intentions

    def is_on_offer(self, isin: str, day: date) -> bool:
        bond = self._listings[isin].bond
        return bond.issue_date <= day < bond.maturity_date - _LEFT_TO_MATURE

    def size(self, random: Random, lot: int, multiple: int = 1) -> int:
        """Draws the nominal of an order, in whole lots."""
        nominal = multiple * self.flow.median_nominal * math.exp(random.gauss() * self._size_sigma)
        return max(1, min(round(nominal / lot), MAX_NOMINAL // lot)) * lot

    def _purchase(self, on_offer: list[Listing], weights: list[int]) -> tuple[str, str, Side, int]:
        client = self._random.choice(self._clients)
        listing = self._random.choices(on_offer, cum_weights=weights)[0]
        quantity, key = self.size(self._random, listing.min_lot), (client, listing.bond.isin)
        if key not in self._held:
            self._sellers.append(key)
        self._held[key] = self._held.get(key, 0) + quantity
        return *key, Side.BUY, quantity

    def _sale(self, day: date) -> tuple[str, str, Side, int] | None:
        while self._sellers:
            position = self._random.randrange(len(self._sellers))
            key = self._sellers[position]
            listing = self._listings[key[1]]
            lots = self._held[key] // listing.min_lot
            if day < listing.bond.issue_date:
                return None
            if lots and day < listing.bond.maturity_date - _LEFT_TO_MATURE:
                quantity = min(self.size(self._random, listing.min_lot), lots * listing.min_lot)
                self._held[key] -= quantity
                return *key, Side.SELL, quantity
            self._sellers[position] = self._sellers[-1]
            self._sellers.pop()
            del self._held[key]
        return None

    def _synthetic_holdings(
        self, clients: Sequence[Client], registers: Registers, start: date
    ) -> list[Holding]:
        """Random opening holdings, scaled down where they would exceed what is left of an issue."""
        live = [
            each
            for each in self._listings.values()
            if each.bond.maturity_date > start + _LEFT_TO_MATURE
        ]
        weights = list(accumulate(each.amount_issued or 0 for each in live))
        wished = {
            (client.code, listing.bond.isin): self.size(
                self._random, listing.min_lot, _ORDERS_PER_HOLDING
            )
            for client in (clients if live else ())
            for listing in self._random.choices(live, cum_weights=weights, k=_BONDS_PER_CLIENT)
        }
        totals = dict.fromkeys(self._listings, 0)
        for (_, isin), nominal in wished.items():
            totals[isin] += nominal
        unplaced = registers.unplaced_nominal()
        holdings = []
        for (client, isin), nominal in wished.items():
            lot = self._listings[isin].min_lot
            lots = nominal * min(unplaced[isin], totals[isin]) // totals[isin] // lot
            if lots > 0:
                holdings.append(Holding(client, isin, lots * lot))
        return holdings


def _synthetic_clients(count: int, taken: set[str]) -> list[Client]:
    numbers = [n for n in range(1, count + len(taken) + 1) if f"C{n:03}" not in taken][:count]
    return [
        Client(f"C{n:03}", f"Cliente {n:03}", BRANCHES[n % len(BRANCHES)], iban=_account(n))
        for n in numbers
    ]


def _account(number: int) -> str:
    """A valid IBAN that cannot be real: no bank has the code 00000."""
    national = f"X0000000000{number:012}"
    return f"IT{iban.calc_check_digits(f'IT00{national}')}{national}"
