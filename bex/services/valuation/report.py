"""One day's fair values and swap values, and why any are missing."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import Message
from bex.events.valuation import SwapFigures
from bex.instruments.structured.products import Swap
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.store import fair_values, market, swaps
from bex.store.engine.documents import message_from_json
from bex.store.fair_values import StoredFairValue


class BondLine(NamedTuple):
    bond: ListedBond
    fair_value: StoredFairValue | None
    failure: Message | None


class SwapLine(NamedTuple):
    swap: Swap
    value: Decimal | None  # euro, to the bank
    failure: Message | None


@dataclass(frozen=True, slots=True)
class ValuationReport:
    day: date
    bonds: list[BondLine]
    swaps: list[SwapLine]


def valuation_report(bank: Bank, actor: Actor, day: date | None = None) -> ValuationReport:
    """Reports on a day: by default, the last that has market data, less the swaps unwound."""
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        connection = view.connection
        ended = {name for name, on in swaps.unwound(connection).items() if on <= (day or on)}
        day = day or market.latest_day(connection, counting_prices=True) or view.calendar_date
        values = fair_values.standing_on(connection, day)
        failures = fair_values.failures_on(connection, day)
        bond_lines = [
            BondLine(bond, values.get(isin), failures.get(isin))
            for isin, bond in view.day.bonds.items()
            if isin in values or isin in failures
        ]
        booked, valued = swaps.booked(connection), sorted(swaps.values_on(connection, day).items())
        swap_lines = [
            _swap_line(booked[name], figures) for name, figures in valued if name not in ended
        ]
        return ValuationReport(day, bond_lines, swap_lines)


def _swap_line(swap: Swap, figures: SwapFigures) -> SwapLine:
    received, paid, failure = figures.receive_leg, figures.pay_leg, figures.failure
    value = None if received is None or paid is None else received - paid
    return SwapLine(swap, value, message_from_json(failure) if failure else None)
