"""Runs a scenario, day by day, and keeps what each day ended with."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from bex.circuit.dealer import Dealer
from bex.circuit.inventory import Share
from bex.circuit.matching import TradingState
from bex.circuit.orders import Reason, Side
from bex.circuit.rulebook import Rulebook
from bex.circuit.state.conditions import State
from bex.conventions.clock import SimulatedClock, rome_date, rome_instant
from bex.conventions.errors import Message, Problem
from bex.market.data import MarketData
from bex.services.install.setup import create_bank
from bex.services.kernel.bank import Bank, View
from bex.services.simulated import Books, read_books
from bex.simulation.credit_curve import CreditValues
from bex.simulation.driver import Driver, Timed, timed_action, timed_intentions
from bex.simulation.flow import Intention, Motive
from bex.simulation.memory.bank import run_in_memory
from bex.simulation.reactions import Reactions
from bex.simulation.registers import Registers
from bex.simulation.scenario import Scenario
from bex.simulation.world import World
from bex.store.engine.database import IN_MEMORY

_FOLLOWED_BONDS = 4


class Quotes(NamedTuple):
    """The bank's bid and ask for a bond; None where it does not quote."""

    bid: Decimal | None
    ask: Decimal | None


@dataclass(frozen=True, slots=True)
class DayEnd:
    """The state of the circuit at one day's close."""

    day: date
    state: State
    data_missing: bool
    suspended: bool  # the whole circuit, for any part of the day
    waiting_orders: int
    waiting_nominal: int
    all_issues: Share
    fullest_issue: Share
    fullest_isin: str | None
    quotes: Mapping[str, Quotes]  # for one lot of each bond that the report follows


@dataclass(frozen=True)
class Outcome:
    """All that a finished run leaves, from which its metrics and reports are made."""

    scenario: Scenario
    rules: Rulebook
    seed: int
    registers: Registers
    market: MarketData
    days: list[DayEnd]
    books: Books
    dropped_intentions: int
    warnings: list[Problem]
    credit_values: CreditValues
    walked_away: list[tuple[date, Intention]]
    motives: Mapping[int, Motive]  # of the orders that were reactions, by id


def run_in(world: World, rules: Rulebook) -> Outcome:
    """One of a study's many runs. It follows no bond's quotes, which only a run's report shows."""
    with finished_run(world, rules, followed_bonds=0) as (outcome, _):
        return outcome


@contextmanager
def finished_run(
    world: World,
    rules: Rulebook,
    *,
    keep: bool = False,
    followed_bonds: int = _FOLLOWED_BONDS,
    on_day: Callable[[], None] = lambda: None,
) -> Iterator[tuple[Outcome, Bank]]:
    """Runs the scenario, and yields its outcome and its bank, which closes with the block.

    The bank's tables hold the run's orders and trades only if `keep` is set.
    """
    scenario, registers, imports = world.scenario, world.registers, world.market.imports
    spec = scenario.spec
    reactions = Reactions(world.crowd, world.seed) if world.crowd else None
    scripted: dict[date, list[Timed]] = defaultdict(list)
    for event in (*(timed_action(rules, action) for action in spec.actions), *scenario.orders):
        scripted[rome_date(event.at)].append(event)

    clock = SimulatedClock(rome_instant(spec.start, time(0)))
    with (
        rare_collections(),
        closing(create_bank(IN_MEMORY, clock, scenario.name, rules, simulated=True)) as bank,
    ):
        if not keep:
            run_in_memory(bank, registers, world.market.versions)
        driver = Driver(bank, clock)
        driver.stock(registers, imports.get(spec.start - timedelta(days=1), []))
        days: list[DayEnd] = []
        followed = _followed(registers, spec.start, spec.end)[:followed_bonds]

        def on_close(view: View, trading: TradingState) -> None:
            days.append(_day_end(view, trading, driver, followed))
            if reactions:
                reactions.after_close(view)

        driver.on_close = on_close
        if reactions:
            driver.on_call = reactions.note
        with driver.transaction:
            for offset in range((spec.end - spec.start).days + 1):
                day = spec.start + timedelta(days=offset)
                events = scripted.pop(day, [])
                if reactions and day in world.intentions:
                    wishes = reactions.intentions(day, world.intentions[day])
                    events += timed_intentions(rules, day, wishes)
                driver.play_day(
                    events, rome_instant(day, rules.trading.closes), imports.get(day, [])
                )
                on_day()
        driver.finish()
        books = read_books(bank)
        warnings = [*_refusals(driver), *_unvalued(books, spec.start, spec.end)]
        outcome = Outcome(
            scenario=scenario,
            rules=rules,
            seed=world.seed,
            registers=registers,
            market=world.market.data,
            days=days,
            books=books,
            dropped_intentions=driver.dropped_intentions,
            warnings=warnings,
            credit_values=world.market.credit_values,
            walked_away=reactions.walked_away if reactions else [],
            motives=reactions.motives if reactions else {},
        )
        yield outcome, bank


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collects garbage less often: a run makes little, and the search is a tenth of its time."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _followed(registers: Registers, start: date, end: date) -> list[str]:
    """The bonds to chart first: the longest-lived in the run, then the largest."""

    def weight(isin: str) -> tuple[timedelta, int]:
        listing = listed[isin]
        lived = min(end, listing.bond.maturity_date) - max(start, listing.bond.issue_date)
        return lived, listing.amount_issued or 0

    listed = registers.by_isin
    return sorted(listed, key=weight, reverse=True)


def _day_end(view: View, trading: TradingState, driver: Driver, followed: list[str]) -> DayEnd:
    day, dealer = view.day, Dealer(view.day, trading.inventory, view.prices)

    def price(isin: str, side: Side) -> Decimal | None:
        bond = day.bonds[isin]
        quote = dealer.quote(bond, side, bond.min_lot) if day.is_tradable(bond) else None
        return None if quote is None or isinstance(quote, Reason) else quote.price

    shares = {
        bond.isin: trading.inventory.exposure(bond).one_issue
        for bond in day.bonds.values()
        if bond.is_live(day.business_date)
    }
    fullest = max(shares, key=lambda isin: shares[isin].pct, default=None)
    return DayEnd(
        day=day.business_date,
        state=day.conditions.state,
        data_missing=day.conditions.data_missing,
        suspended=day.business_date in driver.suspended_days,
        waiting_orders=len(trading.book.orders),
        waiting_nominal=sum(order.remaining_quantity for order in trading.book.orders.values()),
        all_issues=trading.inventory.all_issues,
        fullest_issue=shares[fullest] if fullest else Share(0, 0),
        fullest_isin=fullest,
        quotes={isin: Quotes(price(isin, Side.SELL), price(isin, Side.BUY)) for isin in followed},
    )


def _refusals(driver: Driver) -> Iterator[Problem]:
    for action, cause in driver.refused_actions:
        yield Problem(
            Message(
                "{action} on {day} was refused: {cause}",
                action=action.action,
                day=action.date,
                cause=cause,
            )
        )


def _unvalued(books: Books, start: date, end: date) -> Iterator[Problem]:
    for bond in books.bonds.values():
        if (
            bond.issue_date < end
            and bond.maturity_date > start
            and bond.isin not in books.fair_values
        ):
            cause = books.last_failures.get(bond.isin) or Message("there is no market data")
            yield Problem(Message("{isin} never had a price: {cause}", isin=bond.isin, cause=cause))
