"""The policy's yearly check: the bank's fair values against outside prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.files.outside_prices import OutsidePrice
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.store import fair_values, rulebooks
from bex.store.fair_values import StoredFairValue

MAX_TOLERANCE_BP = 10_000


class Verdict(StrEnum):
    BEYOND = "beyond"
    NO_FAIR_VALUE = "no_fair_value"
    NOT_LISTED = "not_listed"
    WITHIN = "within"


class PriceComparison(NamedTuple):
    isin: str
    description: str | None
    day: date
    outside_price: Decimal
    fair_value: Decimal | None
    fair_value_date: date | None  # the business day on or before `day`
    difference_bp: Decimal | None  # of price: the fair value less the outside price
    tolerance_bp: Decimal
    verdict: Verdict


@dataclass(frozen=True, slots=True)
class PriceCheck:
    comparisons: list[PriceComparison]  # those that need a look first, then by distance
    unchecked_isins: list[str]  # valued on a day of the file, and not in the file

    def count(self, verdict: Verdict) -> int:
        return sum(each.verdict == verdict for each in self.comparisons)

    @property
    def mean_difference_bp(self) -> Decimal | None:
        """Far from zero, it shows a bias that no single bond need show."""
        found = [each.difference_bp for each in self.comparisons if each.difference_bp is not None]
        return to_cents(sum(found, ZERO) / len(found)) if found else None


def check_prices(
    bank: Bank, actor: Actor, prices: Sequence[OutsidePrice], tolerance_bp: Decimal | None = None
) -> PriceCheck:
    """The tolerance is by default the normal spread of the rulebook then in force."""
    actor.require(Role.COMPLIANCE)
    if tolerance_bp is not None and not (
        tolerance_bp.is_finite() and 0 <= tolerance_bp <= MAX_TOLERANCE_BP
    ):
        beyond = Message("The tolerance is from 0 to {limit} bp", limit=MAX_TOLERANCE_BP)
        raise InputError(Problem(beyond, column="tolerance_bp"))
    if not prices:
        raise InputError(Message("The file has no prices to compare"))
    comparisons, valued = [], set[str]()
    with bank.read() as view:
        history = rulebooks.versions(view.connection)
        for day, of_day in groupby(sorted(prices, key=attrgetter("day")), key=attrgetter("day")):
            rules = rulebooks.in_force(history, day).rules
            values = fair_values.standing_on(view.connection, rules.market_calendar.preceding(day))
            valued |= values.keys()
            allowed_bp = rules.spreads.normal_bp if tolerance_bp is None else tolerance_bp
            comparisons += [
                _compared(each, view.day.bonds.get(each.isin), values.get(each.isin), allowed_bp)
                for each in of_day
            ]
    verdicts = list(Verdict)
    comparisons.sort(
        key=lambda c: (verdicts.index(c.verdict), -abs(c.difference_bp or ZERO), c.isin)
    )
    return PriceCheck(comparisons, sorted(valued - {each.isin for each in prices}))


def _compared(
    outside: OutsidePrice,
    bond: ListedBond | None,
    value: StoredFairValue | None,
    tolerance_bp: Decimal,
) -> PriceComparison:
    given = (outside.isin, bond.description if bond else None, outside.day, outside.price)
    if value is None:
        verdict = Verdict.NO_FAIR_VALUE if bond else Verdict.NOT_LISTED
        return PriceComparison(*given, None, None, None, tolerance_bp, verdict)
    difference_bp = (value.clean - outside.price) * HUNDRED
    verdict = Verdict.BEYOND if abs(difference_bp) > tolerance_bp else Verdict.WITHIN
    return PriceComparison(
        *given, value.clean, value.day, to_cents(difference_bp), tolerance_bp, verdict
    )
