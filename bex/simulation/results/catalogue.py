"""Every metric of a run: its key, its section and its name."""

from collections.abc import Iterator
from decimal import Decimal
from enum import Enum, auto
from typing import Literal, NamedTuple

from bex.circuit.orders import Reason, Status
from bex.conventions.errors import Message

Figure = int | Decimal | None
Unit = Literal["", "%", "bp", "EUR"]


class Shown(Enum):
    """When a report has a line for a metric. JSON and CSV always do."""

    ALWAYS = auto()
    IF_ANY = auto()  # unless it is zero throughout
    IF_KNOWN = auto()
    FOR_ONE_RUN = auto()


class Metric(NamedTuple):
    """One figure of a run: its key in JSON, and how a report shows it."""

    key: str
    label: Message | Reason
    shown: Shown = Shown.ALWAYS
    is_part: bool = False  # of the line above
    release: int = 1  # that added it: an export's older columns keep their places

    @property
    def unit(self) -> Unit:
        units: dict[str, Unit] = {"pct": "%", "bp": "bp", "eur": "EUR"}
        return units.get(self.key.rpartition("_")[2], "")


_REASONS = list(Reason)
_FIRST_WAIT = _REASONS.index(Reason.SUSPENDED)
REASONS_OF = {Status.REJECTED: _REASONS[:_FIRST_WAIT], Status.EXPIRED: _REASONS[_FIRST_WAIT:]}
_FIRST_RELEASED_REASONS = {
    *_REASONS[: _REASONS.index(Reason.PRICE_NOT_QUOTED) + 1],
    *_REASONS[_FIRST_WAIT : _REASONS.index(Reason.BUYBACK_LIMIT) + 1],
}


def _ended(status: Status, label: Message) -> Iterator[Metric]:
    yield Metric(f"{status}", label)
    for reason in REASONS_OF[status]:
        release = 1 if reason in _FIRST_RELEASED_REASONS else 2
        yield Metric(f"{status}.{reason}", reason, Shown.IF_ANY, is_part=True, release=release)


def _second(key: str, label: Message, shown: Shown = Shown.IF_KNOWN) -> Metric:
    return Metric(key, label, shown, release=2)


def _ledger(key: str, label: Message) -> Metric:
    return Metric(f"ledger.{key}", label, Shown.FOR_ONE_RUN)


SECTIONS = {
    Message("Orders"): (
        Metric("orders", Message("Orders placed")),
        Metric("not_placed", Message("Not placed: nothing to sell"), Shown.IF_ANY),
        Metric("same_day_pct", Message("Executed the same day")),
        Metric("within_three_days_pct", Message("Executed within three days")),
        *_ended(Status.EXPIRED, Message("Expired unfilled")),
        *_ended(Status.REJECTED, Message("Refused")),
        Metric("still_open", Message("Still open at the end"), Shown.IF_ANY),
    ),
    Message("Days"): (
        Metric("days", Message("Business days")),
        Metric("days_in_stress", Message("In stress")),
        Metric("days_suspended", Message("With trading suspended")),
        Metric("days_with_missing_data", Message("With an indicator missing"), Shown.IF_ANY),
    ),
    Message("Clients"): (
        Metric("traded_with_bank_eur", Message("Traded with the bank")),
        Metric("crossed_eur", Message("Traded with each other"), Shown.IF_ANY),
        Metric("spread_paid_eur", Message("Spread paid")),
        Metric("spread_paid_bp", Message("Average spread paid")),
        _second("walked_away", Message("Walked away from the quote"), Shown.IF_ANY),
        _second("retry_orders", Message("Tried again after an expiry"), Shown.IF_ANY),
        _second("frightened_orders", Message("Sold out of fear"), Shown.IF_ANY),
        _second("watcher_orders", Message("Traded against the old price"), Shown.IF_ANY),
    ),
    Message("The three-day promise"): (
        _second("clients_served_pct", Message("Clients served")),
        _second("missed_sales_pct", Message("Sale orders not filled in time")),
        _second("sales_wanted_eur", Message("Clients came to sell")),
        _second("unserved_sales_eur", Message("Unserved sales")),
    ),
    Message("The bank, at the policy's price"): (
        Metric("peak_inventory_eur", Message("Peak inventory")),
        Metric("closing_inventory_eur", Message("Closing inventory")),
        Metric("peak_cash_need_eur", Message("Peak cash need")),
        Metric("profit_eur", Message("Profit")),
        Metric("profit.spread_eur", Message("spread earned"), is_part=True),
        Metric("profit.carry_eur", Message("carry"), is_part=True),
        Metric("profit.revaluation_eur", Message("revaluation"), is_part=True),
        Metric("profit.fees_eur", Message("fees"), Shown.IF_ANY, is_part=True),
        Metric("stale_price_cost_eur", Message("Cost of the old price")),
        Metric("stale_price_gross_eur", Message("Old price, either way")),
    ),
    Message("The bank, on its credit curve"): (
        _second("credit.paid_above_eur", Message("Paid above credit value")),
        _second("credit.sold_above_eur", Message("Resold above credit value")),
        _second("credit.closing_value_eur", Message("Inventory on the credit curve")),
        _second("credit.peak_shortfall_eur", Message("Peak shortfall of the inventory")),
        _second("credit.revaluation_eur", Message("Revaluation on the credit curve")),
        _second("credit.funding_cost_eur", Message("Cost of funding")),
        _second("credit.profit_eur", Message("Profit after credit and funding")),
        _second("credit.unvalued_bonds", Message("Bonds left at fair value"), Shown.IF_ANY),
    ),
    Message("Caps"): (
        Metric("one_issue.peak_pct", Message("Peak held of one issue")),
        Metric("one_issue.cap_used_pct", Message("Cap on one issue used")),
        Metric("all_issues.peak_pct", Message("Peak held of all issues")),
        Metric("all_issues.cap_used_pct", Message("Cap on all issues used")),
    ),
    Message("Ledger"): (
        _ledger("cash_eur", Message("Cash settled")),
        _ledger("unsettled_eur", Message("Cash to settle")),
        _ledger("coupons_eur", Message("Coupons on bonds held")),
        _ledger("repayments_eur", Message("Repayments of bonds held")),
        _ledger("opening_value_eur", Message("Less bonds at the start")),
        _ledger("closing_value_eur", Message("Bonds at the end")),
        _ledger("profit_eur", Message("Profit by the ledger")),
    ),
}

_METRICS = [metric for section in SECTIONS.values() for metric in section]
KEYS = tuple(metric.key for metric in sorted(_METRICS, key=lambda metric: metric.release))
