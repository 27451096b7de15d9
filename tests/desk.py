"""A small synthetic bank on a simulated clock, so that tests read as scenarios."""

from contextlib import closing
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cache
from unittest import mock

from bex.circuit.clients import Category, Client
from bex.circuit.orders import Side
from bex.circuit.rulebook import Rulebook
from bex.conventions.clock import SimulatedClock, rome_date, rome_instant
from bex.files.rulebooks import rulebook_document
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.terms import Kind
from bex.market.data import Observation
from bex.services import public
from bex.services.install.setup import create_bank, open_bank
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.batches import Batch
from bex.services.registers.clients import Holding, store_clients, store_holdings
from bex.services.registers.listing import store_listings
from bex.services.trading import orders
from bex.services.trading.day_cycle import change, run_due
from bex.services.valuation.market_data import compare_with_stored, store_market
from bex.store import clients, fair_values
from bex.store.engine import schema
from bex.store.engine.database import IN_MEMORY, Database
from bex.store.engine.schema import upgrade

MONDAY = date(2026, 3, 9)
FIXED, STEP, ZERO = "IT000BEX0011", "IT000BEX0029", "IT000BEX0037"
IBAN = "IT60X0542811101000000123456"

TELLER = Actor("teller", Role.BRANCH, "Centro")
OTHER_TELLER = Actor("teller2", Role.BRANCH, "Nord")
TREASURER = Actor("treasurer", Role.TREASURY)
SECOND_TREASURER = Actor("treasurer2", Role.TREASURY)
COMPLIANCE = Actor("compliance", Role.COMPLIANCE)
ADMIN = Actor("admin", Role.ADMIN)

CALM = {
    "overnight": "2.90",
    "euribor.1m": "2.95",
    "euribor.3m": "3.00",
    "euribor.6m": "3.05",
    "euribor.12m": "3.10",
    "irs.2y": "2.90",
    "irs.3y": "2.80",
    "irs.5y": "2.80",
    "irs.7y": "2.85",
    "irs.10y": "2.95",
    "bot.6m": "3.10",
    "btp.2y": "3.20",
    "btp.3y": "3.30",
    "btp.5y": "3.60",
    "btp.7y": "3.90",
    "btp.10y": "4.30",
    "btp_bidask.5y": "4",
    "itraxx.crossover": "310",
    "itraxx.financials": "70",
    "credit.a": "90",
    "credit.bbb": "140",
    "rating.sp": "BBB+",
    "rating.moodys": "Baa2",
    "rating.fitch": "BBB+",
}
# After a calm close, under `standard` and `b-ex`: three groups breached, and all four.
STRESS = {"euribor.3m": "3.06", "itraxx.crossover": "341", "btp.5y": "3.71"}
CRISIS = {**STRESS, "credit.a": "96"}


def bond(isin=FIXED, **terms):
    usual = {
        "description": "Fixed 3.5% 2031",
        "kind": Kind.FIXED,
        "issue_date": date(2024, 4, 8),
        "maturity_date": date(2031, 4, 8),
        "coupon_pct": (Decimal("3.5"),),
        "frequency_months": 6,
        "spread_pct": Decimal("0.60"),
    }
    return Bond(isin=isin, **usual | terms)


LISTINGS = (
    Listing(bond(), 2_000_000, inventory=50_000),
    Listing(
        bond(
            STEP,
            description="Step-up 2030",
            kind=Kind.STEP,
            issue_date=date(2024, 6, 15),
            maturity_date=date(2030, 6, 15),
            coupon_pct=tuple(map(Decimal, ("2", "2.5", "3", "3.5", "4"))),
            frequency_months=12,
        ),
        100_000_000,
    ),
    Listing(
        bond(
            ZERO,
            description="Zero coupon 2029",
            kind=Kind.ZERO,
            maturity_date=date(2029, 2, 1),
            coupon_pct=(),
            frequency_months=None,
        ),
        10_000_000,
        inventory=400_000,
        min_lot=5000,
    ),
)
CLIENTS = (
    *(Client(f"C{number}", f"Cliente {number:03}", "Centro", iban=IBAN) for number in range(1, 7)),
    Client("P1", "Cliente professionale", "Nord", Category.PROFESSIONAL, IBAN),
)
HOLDINGS = (
    Holding("C1", FIXED, 600_000),
    Holding("C2", FIXED, 400_000),
    Holding("C3", STEP, 5_000_000),
    Holding("C4", ZERO, 100_000),
)


def rulebook(preset="standard", **sections):
    """A preset with some keys changed: `rulebook("b-ex", trading={"fee_eur": 5})`."""
    table = rulebook_document(preset).table
    return Rulebook.model_validate(
        table | {name: table.get(name, {}) | keys for name, keys in sections.items()}
    )


def closes(day, changes=None):
    """A calm close, with some series changed; None leaves a series out."""
    return [
        Observation(day, series, text if series.startswith("rating.") else Decimal(text))
        for series, text in (CALM | (changes or {})).items()
        if text is not None
    ]


@cache
def _migrated_sqlite():
    database = Database(IN_MEMORY)
    upgrade(database)
    return database.engine.raw_connection()


def _upgrade_from_a_copy(database):
    """Running the migrations would be most of the cost of a desk."""
    if database.url.get_backend_name() != "sqlite":
        upgrade(database)
        return
    with closing(database.engine.raw_connection()) as empty:
        _migrated_sqlite().backup(empty.driver_connection)


class Desk:
    """Starts at 10:00 on `start`, with ten calm closes behind it, each changed by `history`."""

    def __init__(
        self,
        preset="standard",
        *,
        url=IN_MEMORY,
        start=MONDAY,
        listings=LISTINGS,
        holdings=HOLDINGS,
        history=None,
        **sections,
    ):
        self.url = url
        self.rules = rulebook(preset, **sections)
        self.clock = SimulatedClock(rome_instant(start, time(0)))
        with mock.patch.object(schema, "upgrade", _upgrade_from_a_copy):
            self.bank = create_bank(url, self.clock, "Banca Sintetica", self.rules)
        past = [self.rules.calendar.add(start, -back) for back in range(1, 11)]
        self.load([each for day in past for each in closes(day, history)])
        with change(self.bank, TREASURER) as work:
            store_listings(work, Batch(listings), issue_checks=False)
            store_clients(work, Batch(CLIENTS))
            store_holdings(work, Batch(holdings))
        self.at("10:00")

    @classmethod
    def at_existing_bank(cls, url, now):
        desk = cls.__new__(cls)
        desk.url, desk.clock = url, SimulatedClock(now)
        desk.bank = open_bank(url, desk.clock)
        with desk.bank.read() as view:
            desk.rules = view.day.rules
        return desk

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.bank.close()

    @property
    def today(self):
        return rome_date(self.clock.now())

    @property
    def state(self):
        return public.market_status(self.bank).conditions.state

    def at(self, wall_time, day=None):
        """Moves the clock, and ticks."""
        self.clock.advance_to(rome_instant(day or self.today, time.fromisoformat(wall_time)))
        run_due(self.bank)

    def load(self, observations, correction_reason=None):
        with change(self.bank, TREASURER) as work:
            changes = compare_with_stored(work, observations)
            return store_market(work, changes, "test", correction_reason)

    def next_day(self, close=None, *, with_data=True, days=1):
        """Closes today on the calm market changed by `close`, and goes on to 10:00 next day."""
        for _ in range(days):
            self.at("18:00")
            if with_data:
                self.load(closes(self.today, close))
            self.at("10:00", self.rules.calendar.following(self.today + timedelta(days=1)))

    def place(self, side, client, quantity, isin=FIXED, limit=None, *, actor=TELLER, **options):
        limit_price = None if limit is None else Decimal(limit)
        request = orders.OrderRequest(client, isin, Side(side), quantity, limit_price)
        return orders.place_order(self.bank, actor, request, **options)

    def buy(self, *arguments, **options):
        return self.place("buy", *arguments, **options)

    def sell(self, *arguments, **options):
        return self.place("sell", *arguments, **options)

    def now(self, placed):
        """The order and its trades as they stand."""
        return orders.order_with_trades(self.bank, COMPLIANCE, placed.order.id)

    def holding(self, client, isin=FIXED):
        with self.bank.read() as view:
            return clients.holding_nominal(view.connection, client, isin)

    def fair_values(self, isin=FIXED):
        """Clean, by day, with those that the public may not see yet."""
        with self.bank.read() as view:
            stored = fair_values.history(view.connection, isin, date.min)
        return {value.day: value.clean for value in stored}

    def bank_holding(self, isin=FIXED):
        with self.bank.read() as view:
            return view.trading.inventory.positions[isin].held_nominal
