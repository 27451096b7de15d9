"""Works out every metric of a finished run."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from bex.circuit.contracts import Counterparty
from bex.circuit.inventory import Share
from bex.circuit.orders import Side, Status
from bex.circuit.state.conditions import State
from bex.conventions.clock import rome_date
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.simulation.flow import Motive
from bex.simulation.results.catalogue import KEYS, REASONS_OF, Figure
from bex.simulation.results.credit_cost import credit_cost_of
from bex.simulation.results.profit import Profit, profit_of
from bex.simulation.results.promise import PROMISED_DAYS, pct_of, service_of
from bex.simulation.run import Outcome


def metrics_of(outcome: Outcome) -> dict[str, Figure]:
    """One figure for each of `KEYS`, in that order; None where there is nothing to measure."""
    profit = profit_of(outcome)
    found = _orders(outcome) | _days(outcome) | _clients(outcome) | _holdings(outcome)
    found |= _money(outcome, profit) | _credit(outcome, profit)
    return {key: found[key] for key in KEYS}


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
        "same_day_pct": pct_of(waits.count(0), accepted),
        "within_three_days_pct": pct_of(sum(days <= PROMISED_DAYS for days in waits), accepted),
        "still_open": statuses[Status.OPEN],
        **{f"{status}": statuses[status] for status in REASONS_OF},
        **{f"{s}.{reason}": reasons[s, reason] for s in REASONS_OF for reason in REASONS_OF[s]},
    }


def _days(outcome: Outcome) -> dict[str, Figure]:
    days = outcome.days
    return {
        "days": len(days),
        "days_in_stress": sum(each.state is State.STRESS for each in days),
        "days_suspended": sum(each.suspended for each in days),
        "days_with_missing_data": sum(each.data_missing for each in days),
    }


def _clients(outcome: Outcome) -> dict[str, Figure]:
    service, motives = service_of(outcome), Counter(outcome.motives.values())
    return {
        "walked_away": len(outcome.walked_away),
        "retry_orders": motives[Motive.RETRY],
        "frightened_orders": motives[Motive.FRIGHT],
        "watcher_orders": motives[Motive.WATCH],
        "clients_served_pct": pct_of(service.served, service.calls),
        "missed_sales_pct": service.missed_sales_pct,
        "sales_wanted_eur": to_cents(service.sales_eur),
        "unserved_sales_eur": to_cents(service.unserved_sales_eur),
    }


def _credit(outcome: Outcome, profit: Profit) -> dict[str, Figure]:
    cost = credit_cost_of(outcome, profit)
    if cost is None:
        return dict.fromkeys(key for key in KEYS if key.startswith("credit."))
    return {
        "credit.paid_above_eur": cost.paid_above,
        "credit.sold_above_eur": cost.sold_above,
        "credit.closing_value_eur": profit.closing_value - cost.closing_shortfall,
        "credit.peak_shortfall_eur": max(cost.shortfall_by_day.values(), default=None),
        "credit.revaluation_eur": profit.revaluation - cost.shortfall_growth,
        "credit.funding_cost_eur": cost.funding,
        "credit.profit_eur": profit.total - cost.shortfall_growth - cost.funding,
        "credit.unvalued_bonds": cost.unvalued_bonds,
    }


def _money(outcome: Outcome, profit: Profit) -> dict[str, Figure]:
    traded = dict.fromkeys(Counterparty, ZERO)
    for trade in outcome.books.trades:
        if trade.id == trade.contract_id:
            traded[trade.counterparty] += trade.quantity * trade.outstanding_factor
    return {
        "traded_with_bank_eur": to_cents(traded[Counterparty.BANK]),
        "crossed_eur": to_cents(traded[Counterparty.CLIENT]),
        "spread_paid_eur": profit.spread,
        "spread_paid_bp": pct_of(profit.spread * HUNDRED, traded[Counterparty.BANK]),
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
        "one_issue.cap_used_pct": pct_of(one_issue_pct, buyback.one_issue.cap_pct),
        "all_issues.peak_pct": to_cents(all_issues_pct),
        "all_issues.cap_used_pct": pct_of(all_issues_pct, buyback.all_issues.cap_pct),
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
