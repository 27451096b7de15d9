"""Two patterns that a compliance officer looks for in one client's dealings in one bond."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from heapq import heappop, heappush
from typing import NamedTuple

from bex.circuit.contracts import Counterparty
from bex.circuit.orders import Side
from bex.circuit.rulebook import Rulebook
from bex.conventions.money import HUNDRED, to_cents


class Slice(NamedTuple):
    """An order, with the fields that show whether it is part of a larger one, split up."""

    client: str
    isin: str
    side: Side
    id: int
    entry_date: date
    rulebook_version: int
    ordered_quantity: int
    standing_quantity: int  # less what was cancelled, has expired or was reversed


class Split(NamedTuple):
    threshold_nominal: int
    slices: list[Slice]


class Deal(NamedTuple):
    """A trade, with the fields that show whether it is half of a round trip."""

    client: str
    isin: str
    id: int
    side: Side
    counterparty: Counterparty
    trade_date: date
    rulebook_version: int
    quantity: int
    price: Decimal
    outstanding_factor: Decimal


class RoundTrip(NamedTuple):
    opening: Deal
    closing: Deal
    quantity: int
    gain_eur: Decimal  # on the clean price, before fees


@dataclass(slots=True, order=True)
class _OpenDeal:
    cost_per_100: Decimal  # over par, per 100 issued; the sign is reversed for a sale
    deal: Deal
    last_day: date
    unmatched: int


def splits(slices: Sequence[Slice], rulebooks: Mapping[int, Rulebook]) -> list[Split]:
    """Finds orders that are each within a size threshold, but together above it.

    `slices` are one client's, on one side of one bond, oldest first. They count together if they
    are placed within the days that a single order would have lasted.
    """
    sizes = {rulebooks[each.rulebook_version].order_size for each in slices}
    thresholds = {n for s in sizes for n in (s.refused_above_nominal, s.wide_above_nominal) if n}
    found: list[Split] = []
    for threshold in sorted(thresholds, reverse=True):
        under = [each for each in slices if _stays_under(each, threshold, rulebooks)]
        reported = {each.id for split in found for each in split.slices}
        found += [
            Split(threshold, run)
            for run in _runs_above(under, threshold, rulebooks)
            if not reported.issuperset(each.id for each in run)
        ]
    return found


def round_trips(deals: Iterable[Deal], rulebooks: Mapping[int, Rulebook]) -> Iterator[RoundTrip]:
    """Finds trades that undo, at a gain, one made with the bank at a dated fair value.

    `deals` are one client's in one bond, oldest first. The second trade must come within the days
    that such a fair value can go on pricing orders.
    """
    cheapest_first: dict[Side, list[_OpenDeal]] = {side: [] for side in Side}
    for deal in deals:
        # What is repaid between two trades goes at par, so only the distance from par can gain.
        over_par = (deal.price - HUNDRED) * deal.outstanding_factor
        cost_per_100 = over_par if deal.side is Side.BUY else -over_par
        opposite, unmatched = cheapest_first[deal.side.opposite], deal.quantity
        while unmatched and opposite and (gain := -opposite[0].cost_per_100 - cost_per_100) > 0:
            earlier = opposite[0]
            if not earlier.unmatched or earlier.last_day < deal.trade_date:
                heappop(opposite)
                continue
            quantity = min(unmatched, earlier.unmatched)
            unmatched -= quantity
            earlier.unmatched -= quantity
            gain_eur = to_cents(quantity * gain / HUNDRED)
            yield RoundTrip(earlier.deal, deal, quantity, gain_eur)
        if unmatched and deal.counterparty is Counterparty.BANK:
            rules = rulebooks[deal.rulebook_version]
            last_day = rules.calendar.add(deal.trade_date, rules.price_reach_days)
            heappush(cheapest_first[deal.side], _OpenDeal(cost_per_100, deal, last_day, unmatched))


def _stays_under(order: Slice, threshold: int, rulebooks: Mapping[int, Rulebook]) -> bool:
    size = rulebooks[order.rulebook_version].order_size
    applies = threshold in (size.wide_above_nominal, size.refused_above_nominal)
    return applies and order.ordered_quantity <= threshold


def _runs_above(
    slices: list[Slice], threshold: int, rulebooks: Mapping[int, Rulebook]
) -> list[list[Slice]]:
    """The runs of orders that pass the threshold within one deadline. Overlapping runs merge."""
    runs: list[slice] = []
    start = total = 0
    for stop, order in enumerate(slices, start=1):
        rules = rulebooks[order.rulebook_version]
        earliest = rules.calendar.add(order.entry_date, -rules.trading.deadline_days)
        total += order.standing_quantity
        while slices[start].entry_date < earliest:
            total -= slices[start].standing_quantity
            start += 1
        if total > threshold:
            overlaps = runs and start < runs[-1].stop
            runs.append(slice(runs.pop().start if overlaps else start, stop))
    return [slices[run] for run in runs]
