"""A provider's prices: stored, corrected and screened as market data is."""

from collections import defaultdict
from dataclasses import replace
from operator import attrgetter

from bex.files.outside_prices import OutsidePrice, as_market_data
from bex.files.tabular.records import Parsed
from bex.services.imports.market import plan_market
from bex.services.imports.plans import Decisions, Plan, Table
from bex.services.kernel.bank import View, Work
from bex.services.kernel.batches import Stored

_HEADERS = ("isin", "listed", "values", "first_date", "last_date", "last_value")


def plan_prices(work: Work, parsed: Parsed[OutsidePrice], decisions: Decisions) -> Plan:
    """The price of a bond that is not listed is kept too, since it may be listed next."""
    plan = plan_market(work, as_market_data(parsed), decisions)

    def store() -> tuple[Stored, Table]:
        return plan.store()[0], _summary(work, parsed)

    return replace(plan, store=store)


def _summary(view: View, parsed: Parsed[OutsidePrice]) -> Table:
    by_bond: dict[str, list[OutsidePrice]] = defaultdict(list)
    for price in sorted(parsed.records, key=attrgetter("day")):
        by_bond[price.isin].append(price)
    rows = [
        (isin, isin in view.day.bonds, len(prices), prices[0].day, prices[-1].day, prices[-1].price)
        for isin, prices in by_bond.items()
    ]
    return Table(_HEADERS, rows)
