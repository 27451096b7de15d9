"""The figures by which a run is judged."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from bex.circuit.conditions import State
from bex.circuit.contracts import Counterparty
from bex.circuit.inventory import Share
from bex.circuit.orders import Reason, Side, Status
from bex.conventions.clock import rome_date
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.simulation.profit import profit_of
from bex.simulation.run import Outcome

Figure = int | Decimal | None
Unit = Literal["", "%", "bp", "EUR"]

_PROMISED_DAYS = 3


class Metric(NamedTuple):
    """One figure of a run: its key in JSON, and how a report shows it."""

    key: str
    section: str
    label: str
    unit: Unit


def _section(section: str, *rows: tuple[str, str]) -> Iterator[Metric]:
    units: dict[str, Unit] = {"pct": "%", "bp": "bp", "eur": "EUR"}
    for key, label in rows:
        yield Metric(key, section, label, units.get(key.rpartition("_")[2], ""))


_REASONS = list(Reason)
_FIRST_WAIT = _REASONS.index(Reason.SUSPENDED)
_BY_REASON = {Status.REJECTED: _REASONS[:_FIRST_WAIT], Status.EXPIRED: _REASONS[_FIRST_WAIT:]}


def _ended(status: Status, label: str) -> Iterator[tuple[str, str]]:
    yield f"{status}", label
    for reason in _BY_REASON[status]:
        yield f"{status}.{reason}", f"{reason}"


METRICS = (
    *_section(
        "Orders",
        ("orders", "Placed"),
        ("not_placed", "Not placed: nothing to sell"),
        ("same_day_pct", "Executed the same day"),
        ("within_three_days_pct", "Executed within three days"),
        *_ended(Status.EXPIRED, "Expired"),
        *_ended(Status.REJECTED, "Refused"),
        ("still_open", "Still open at the end"),
    ),
    *_section(
        "Days",
        ("days", "Business days"),
        ("days_in_stress", "In stress"),
        ("days_suspended", "Suspended"),
        ("days_with_missing_data", "With an indicator missing"),
    ),
    *_section(
        "Clients",
        ("traded_with_bank_eur", "Traded with the bank"),
        ("crossed_eur", "Traded with each other"),
        ("spread_paid_eur", "Spread paid"),
        ("spread_paid_bp", "Average spread paid"),
    ),
    *_section(
        "Bank",
        ("peak_inventory_eur", "Peak inventory"),
        ("closing_inventory_eur", "Closing inventory"),
        ("peak_cash_need_eur", "Peak cash need"),
        ("profit_eur", "Profit"),
        ("profit.spread_eur", "spread"),
        ("profit.carry_eur", "carry"),
        ("profit.revaluation_eur", "revaluation"),
        ("profit.fees_eur", "fees"),
        ("stale_price_cost_eur", "Cost of the old price"),
        ("stale_price_gross_eur", "Old price, either way"),
    ),
    *_section(
        "Caps",
        ("one_issue.peak_pct", "Peak held of one issue"),
        ("one_issue.cap_used_pct", "Cap on one issue used"),
        ("all_issues.peak_pct", "Peak held of all issues"),
        ("all_issues.cap_used_pct", "Cap on all issues used"),
    ),
    *_section(
        "Ledger",
        ("ledger.cash_eur", "Cash settled"),
        ("ledger.unsettled_eur", "Cash to settle"),
        ("ledger.coupons_eur", "Coupons on bonds held"),
        ("ledger.repayments_eur", "Repayments of bonds held"),
        ("ledger.opening_value_eur", "Less bonds at the start"),
        ("ledger.closing_value_eur", "Bonds at the end"),
        ("ledger.profit_eur", "Profit by the ledger"),
    ),
)


def metrics_of(outcome: Outcome) -> dict[str, Figure]:
    """One figure for each of `METRICS`, in that order; None where there is nothing to measure."""
    found = _orders(outcome) | _days(outcome) | _money(outcome) | _holdings(outcome)
    return {metric.key: found[metric.key] for metric in METRICS}


def _pct(part: Decimal | int, whole: Decimal | int | None) -> Decimal | None:
    return to_cents(part * HUNDRED / whole) if whole else None


def _orders(outcome: Outcome) -> dict[str, Figure]:
    """Counts orders by outcome. One counts as executed on the day that it is filled in full."""
    orders = outcome.books.orders
    day_number = {each.day: number for number, each in enumerate(outcome.days)}
    waits = [
        day_number[rome_date(order.ended_at)] - day_number[order.entry_date]
        for order in orders
        if order.status is Status.FILLED and order.ended_at
    ]
    statuses = Counter(order.status for order in orders)
    reasons = Counter((order.status, order.reason) for order in orders)
    accepted = len(orders) - statuses[Status.REJECTED]
    return {
        "orders": len(orders),
        "not_placed": outcome.dropped_intentions,
        "same_day_pct": _pct(waits.count(0), accepted),
        "within_three_days_pct": _pct(sum(days <= _PROMISED_DAYS for days in waits), accepted),
        "still_open": statuses[Status.OPEN],
        **{f"{status}": statuses[status] for status in _BY_REASON},
        **{f"{s}.{reason}": reasons[s, reason] for s in _BY_REASON for reason in _BY_REASON[s]},
    }


def _days(outcome: Outcome) -> dict[str, Figure]:
    days = outcome.days
    return {
        "days": len(days),
        "days_in_stress": sum(each.state is State.STRESS for each in days),
        "days_suspended": sum(each.suspended for each in days),
        "days_with_missing_data": sum(each.data_missing for each in days),
    }


def _money(outcome: Outcome) -> dict[str, Figure]:
    profit = profit_of(outcome)
    traded = dict.fromkeys(Counterparty, ZERO)
    for trade in outcome.books.trades:
        if trade.id == trade.contract_id:
            traded[trade.counterparty] += trade.quantity * trade.outstanding_factor
    return {
        "traded_with_bank_eur": to_cents(traded[Counterparty.BANK]),
        "crossed_eur": to_cents(traded[Counterparty.CLIENT]),
        "spread_paid_eur": profit.spread,
        "spread_paid_bp": _pct(profit.spread * HUNDRED, traded[Counterparty.BANK]),
        "peak_cash_need_eur": profit.peak_cash_need,
        "profit_eur": profit.total,
        "profit.spread_eur": profit.spread,
        "profit.carry_eur": profit.carry,
        "profit.revaluation_eur": profit.revaluation,
        "profit.fees_eur": profit.fees,
        "stale_price_cost_eur": profit.stale_price_cost,
        "stale_price_gross_eur": profit.stale_price_gross,
        "ledger.cash_eur": profit.ledger_cash,
        "ledger.unsettled_eur": profit.unsettled_cash,
        "ledger.coupons_eur": profit.coupons,
        "ledger.repayments_eur": profit.repayments,
        "ledger.opening_value_eur": profit.opening_value,
        "ledger.closing_value_eur": profit.closing_value,
        "ledger.profit_eur": profit.ledger_total,
    }


def _holdings(outcome: Outcome) -> dict[str, Figure]:
    one_issue_pct = all_issues_pct = peak_eur = ZERO
    for one_issue, all_issues in _peaks(outcome):
        one_issue_pct = max(one_issue_pct, one_issue.pct)
        all_issues_pct = max(all_issues_pct, all_issues.pct)
        peak_eur = max(peak_eur, Decimal(all_issues.held))
    buyback, days = outcome.rules.buyback, outcome.days
    return {
        "peak_inventory_eur": to_cents(peak_eur),
        "closing_inventory_eur": to_cents(Decimal(days[-1].all_issues.held)) if days else None,
        "one_issue.peak_pct": to_cents(one_issue_pct),
        "one_issue.cap_used_pct": _pct(one_issue_pct, buyback.one_issue.cap_pct),
        "all_issues.peak_pct": to_cents(all_issues_pct),
        "all_issues.cap_used_pct": _pct(all_issues_pct, buyback.all_issues.cap_pct),
    }


def _peaks(outcome: Outcome) -> Iterator[tuple[Share, Share]]:
    """The bank's share of one issue and of all issues, wherever either can be at its highest.

    That is at a day's end, or just before the bank sells, which the contract records.
    """
    for each in outcome.days:
        yield each.fullest_issue, each.all_issues
    for trade in outcome.books.trades:
        if trade.side is Side.BUY and trade.counterparty is Counterparty.BANK:
            yield (
                Share(trade.issue_held_nominal or 0, outcome.books.bonds[trade.isin].amount_issued),
                Share(trade.total_held_eur or 0, trade.total_outstanding_eur or 0),
            )
