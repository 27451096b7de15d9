"""The bank as a dealer at the close of past days, on the fair values that are in force now."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from bex.circuit.dealer import Dealer
from bex.circuit.inventory import Inventory, Position
from bex.circuit.trading_day import FairValue
from bex.conventions.clock import rome_date
from bex.services.kernel.bank import View
from bex.services.kernel.prices import KnownPrices, StoredPrices
from bex.store import assessments, bonds, fair_values, rulebooks
from bex.store.reports import past_holdings, surveillance

_OLDEST_PRICE = timedelta(days=100)  # further back than any rulebook can reach


def dealers_at_close(
    view: View, first: date, last: date, known_values: dict[date, dict[str, FairValue]]
) -> Iterator[Dealer]:
    """One for each business day, newest first. A day that `known_values` lacks is read into it."""
    connection, now = view.connection, view.snapshot.prices
    history = rulebooks.versions(connection)
    unvalued = fair_values.failed_since(connection, first - _OLDEST_PRICE)
    steps = surveillance.suspension_steps(connection)
    changes = past_holdings.changes_of_the_bank(connection, first)
    positions = bonds.positions(connection)
    for conditions in reversed(assessments.conditions_between(connection, first, last)):
        while changes and changes[-1].day > conditions.day:
            undone = changes.pop()
            held_nominal = positions[undone.isin].held_nominal - undone.nominal
            positions = positions | {undone.isin: Position(held_nominal)}
        version = rulebooks.in_force(history, conditions.day)
        last_steps = {each.isin: each for each in steps if rome_date(each.at) <= conditions.day}
        day = replace(
            view.day,
            conditions=conditions,
            in_session=False,
            rulebook_version=version.version,
            rulebooks={version.version: version.rules},
            suspensions={isin: step.reason for isin, step in last_steps.items() if step.suspended},
        )
        known = KnownPrices(day, now.last_fair_value_id, known_values, unvalued)
        inventory = Inventory(conditions.day, day.bonds, positions)
        yield Dealer(day, inventory, StoredPrices(connection, known))
