"""The exceptions report: what, in a period, deserves a compliance officer's second look."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain, groupby
from operator import attrgetter

from bex.circuit.orders import Reason, Side, Status
from bex.circuit.rulebook import Rulebook
from bex.circuit.surveillance import RoundTrip, Split, round_trips, splits
from bex.conventions.clock import rome_date
from bex.conventions.errors import InputError, Message, Problem
from bex.events.calendar import BankClosed
from bex.events.compliance import ExceptionJudged, ExceptionReviewed
from bex.events.governance import CorrectionShareSet, CrisisEnded
from bex.events.supervision import PermissionRecorded
from bex.services.approvals.proposing import authored
from bex.services.compliance.bond_changes import bond_changes
from bex.services.compliance.corrections import corrected_values, priced_before_corrections
from bex.services.compliance.findings import Finding, FindingKind, Period, Review
from bex.services.compliance.logs import require_in_order, require_supported
from bex.services.compliance.price_doubts import price_overrides, priced_on_doubted_spreads
from bex.services.compliance.provider import far_from_provider
from bex.services.compliance.register_changes import entries_in, register_changes
from bex.services.install.editions import upgrades_of
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.trading.reversals import all_reversals
from bex.services.treasury.permissions import RecordPermission
from bex.store import rulebooks
from bex.store.journal import Recorded, newest_first
from bex.store.reports import surveillance

USUAL_DAYS = 31
MAX_DAYS = 366

_Rulebooks = Mapping[int, Rulebook]
_Override = Recorded[CrisisEnded] | Recorded[CorrectionShareSet] | Recorded[BankClosed]


@dataclass(frozen=True, slots=True)
class ExceptionsReport:
    period: Period
    findings: dict[FindingKind, list[Finding]]  # every kind, each oldest first

    @property
    def all_findings(self) -> list[Finding]:
        return [finding for of_kind in self.findings.values() for finding in of_kind]


def exceptions_report(
    bank: Bank,
    actor: Actor,
    first_day: date | None = None,
    last_day: date | None = None,
    usual_days: int = USUAL_DAYS,
) -> ExceptionsReport:
    """Finds the exceptions of a period: by default, the month up to today."""
    actor.require(Role.COMPLIANCE)
    with bank.read() as view:
        return exceptions_of(
            view, checked_period(first_day, last_day or view.calendar_date, usual_days)
        )


def exceptions_of(view: View, period: Period) -> ExceptionsReport:
    rules = {each.version: each.rules for each in rulebooks.versions(view.connection)}
    findings: dict[FindingKind, list[Finding]] = {kind: [] for kind in FindingKind}
    found = chain(
        _missed_deadlines(view, period),
        _split_orders(view, period, rules),
        _round_trips(view, period, rules),
        _suspensions(view, period),
        _overrides(view, period),
        _permissions(view, period),
        corrected_values(view, period),
        priced_before_corrections(view, period, rules),
        priced_on_doubted_spreads(view, period),
        price_overrides(view, period),
        far_from_provider(view, period, rules),
        _reversals(view, period),
        _upgrades(view, period),
        register_changes(view, period),
        bond_changes(view, period, rules),
    )
    for finding in _with_reviews(view, sorted(found, key=attrgetter("day"))):
        findings[finding.kind].append(finding)
    return ExceptionsReport(period, findings)


def _with_reviews(view: View, findings: list[Finding]) -> Iterator[Finding]:
    reviews: dict[str, Review | None] = {}
    for _, at, actor, event in newest_first(view.connection, ExceptionJudged):
        stands = isinstance(event, ExceptionReviewed)
        reviews.setdefault(event.id, Review(event.note, actor, at) if stands else None)
    twins: Counter[str] = Counter()
    for finding in findings:
        first_id = finding.id_among(0)
        own_id = finding.id_among(twins[first_id])
        twins[first_id] += 1
        yield replace(finding, id=own_id, review=reviews.get(own_id))


def checked_period(first_day: date | None, last_day: date, usual_days: int) -> Period:
    for column, day in (("first_day", first_day), ("last_day", last_day)):
        if day:
            require_supported(day, column)
    first_day = first_day or last_day - timedelta(usual_days - 1)
    require_in_order(first_day, last_day)
    if (last_day - first_day).days >= MAX_DAYS:
        too_long = Message("A period is at most {limit} days", limit=MAX_DAYS)
        raise InputError(Problem(too_long, column="first_day"))
    return Period(first_day, last_day)


def _lead_in(period: Period, rules: _Rulebooks) -> date:
    """Returns the earliest day on which a pattern that ends in the period can have begun."""
    return min(r.calendar.add(period.first_day, -r.price_reach_days) for r in rules.values())


def _missed_deadlines(view: View, period: Period) -> Iterator[Finding]:
    for order in surveillance.past_deadline(view.connection, *period):
        figures = {"entered": order.entry_date, "left": Decimal(order.remaining_quantity)}
        if order.status is Status.EXPIRED:
            detail = Message("Entered on {entered}; expired with {left} unfilled", **figures)
        elif order.ended_at is None:
            detail = Message("Entered on {entered}; still queued with {left} unfilled", **figures)
        else:
            detail = Message(
                "Entered on {entered}; queued past its deadline until {ended}",
                entered=order.entry_date,
                ended=rome_date(order.ended_at),
            )
        yield Finding(
            FindingKind.MISSED_DEADLINE,
            order.deadline or order.entry_date,
            detail,
            isin=order.isin,
            client=order.client,
            order_ids=(order.id,),
            quantity=order.quantity,
            reason=order.reason or (Reason.BUYBACK_LIMIT if order.lasting else None),
            anchor=str(order.id),
        )


def _split_orders(view: View, period: Period, rules: _Rulebooks) -> Iterator[Finding]:
    slices = surveillance.slices(view.connection, _lead_in(period, rules), period.last_day)
    for _, group in groupby(slices, key=attrgetter("client", "isin", "side")):
        if len(same_side := list(group)) > 1:
            found = map(_split_finding, splits(same_side, rules))
            yield from (finding for finding in found if period.covers(finding.day))


def _split_finding(split: Split) -> Finding:
    first, last = split.slices[0], split.slices[-1]
    figures = {
        "count": len(split.slices),
        "since": first.entry_date,
        "threshold": split.threshold_nominal,
    }
    if first.side is Side.BUY:
        detail = Message("{count} purchases from {since}, each within {threshold}", **figures)
    else:
        detail = Message("{count} sales from {since}, each within {threshold}", **figures)
    return Finding(
        FindingKind.SPLIT_ORDER,
        last.entry_date,
        detail,
        isin=last.isin,
        client=last.client,
        order_ids=tuple(each.id for each in split.slices),
        quantity=sum(each.standing_quantity for each in split.slices),
    )


def _round_trips(view: View, period: Period, rules: _Rulebooks) -> Iterator[Finding]:
    deals = surveillance.deals(view.connection, _lead_in(period, rules), period.last_day)
    for _, group in groupby(deals, key=attrgetter("client", "isin")):
        if len(same_bond := list(group)) > 1:
            found = map(_round_trip_finding, round_trips(same_bond, rules))
            yield from (finding for finding in found if period.covers(finding.day))


def _round_trip_finding(trip: RoundTrip) -> Finding:
    opening, closing = trip.opening, trip.closing
    figures = {"day": opening.trade_date, "first": opening.price, "second": closing.price}
    if opening.side is Side.BUY:
        detail = Message("Bought on {day} at {first}, and sold at {second}", **figures)
    else:
        detail = Message("Sold on {day} at {first}, and bought back at {second}", **figures)
    return Finding(
        FindingKind.ROUND_TRIP,
        closing.trade_date,
        detail,
        isin=closing.isin,
        client=closing.client,
        trade_ids=(opening.id, closing.id),
        quantity=trip.quantity,
        client_gain_eur=trip.gain_eur,
    )


def _suspensions(view: View, period: Period) -> Iterator[Finding]:
    """Finds each suspension that was in force at some time in the period."""
    steps = surveillance.suspension_steps(view.connection)
    for position, start in enumerate(steps):
        if not start.suspended or rome_date(start.at) > period.last_day:
            continue
        end = next((step for step in steps[position + 1 :] if step.isin == start.isin), None)
        if end is None:
            detail = Message("Suspended at {start}; not resumed yet", start=start.at)
        elif rome_date(end.at) >= period.first_day:
            detail = Message(
                "Suspended at {start}; resumed at {end} by {actor}: {reason}",
                start=start.at,
                end=end.at,
                actor=end.actor,
                reason=end.reason,
            )
        else:
            continue
        yield Finding(
            FindingKind.SUSPENSION,
            rome_date(start.at),
            detail,
            isin=start.isin,
            actor=start.actor,
            reason=start.reason,
            anchor=start.at.isoformat(),
        )


def _overrides(view: View, period: Period) -> Iterator[Finding]:
    decided: list[tuple[_Override, Message]] = []
    for ended in reversed(list(newest_first(view.connection, CrisisEnded))):
        decided.append((ended, Message("Treasury ended a crisis before its indicators did")))
    for lowered in reversed(list(newest_first(view.connection, CorrectionShareSet))):
        detail = Message(
            "Treasury set the sovereign correction to {share}% of its full size",
            share=lowered.event.share_pct,
        )
        decided.append((lowered, detail))
    for closed in reversed(list(newest_first(view.connection, BankClosed))):
        decided.append((closed, Message("Treasury closed the bank for an emergency")))
    for entry, detail in decided:
        if period.covers(day := rome_date(entry.at)):
            yield Finding(
                FindingKind.OVERRIDE, day, detail, actor=entry.actor, reason=entry.event.reason
            )


def _permissions(view: View, period: Period) -> Iterator[Finding]:
    for day, (_, _, actor, event) in entries_in(view, period, PermissionRecorded):
        what = RecordPermission(event.seniority, event.reference, event.amount, event.expiry).title
        detail, author = authored(view, what, actor, event.proposal_id)
        yield Finding(FindingKind.OVERRIDE, day, detail, actor=author, reason=event.reason)


def _reversals(view: View, period: Period) -> Iterator[Finding]:
    for reversal in reversed(all_reversals(view)):
        proposal, trades = reversal.proposal, reversal.contract.trades
        if (
            proposal.approved
            and proposal.decided_at
            and period.covers(rome_date(proposal.decided_at))
        ):
            yield Finding(
                FindingKind.REVERSAL,
                rome_date(proposal.decided_at),
                Message(
                    "Traded on {day}; reversed with the approval of {actor}",
                    day=trades[0].trade_date,
                    actor=proposal.decided_by,
                ),
                isin=trades[0].isin,
                client=trades[0].client,
                actor=proposal.proposed_by,
                trade_ids=tuple(trade.id for trade in trades),
                quantity=trades[0].quantity,
                reason=proposal.reason,
            )


def _upgrades(view: View, period: Period) -> Iterator[Finding]:
    for upgrade in upgrades_of(view):
        day = rome_date(upgrade.at)
        for move in upgrade.largest_moves if period.covers(day) else ():
            figures = {"number": upgrade.edition, "day": move.day, "after": move.after}
            if move.after is None:
                detail = Message("Edition {number} gives no fair value for {day}", **figures)
            elif move.before is None:
                detail = Message(
                    "Edition {number} gives {after} for {day}, which had no fair value", **figures
                )
            else:
                detail = Message(
                    "Edition {number} moved the fair value of {day} by {change}, to {after}",
                    change=move.change,
                    **figures,
                )
            yield Finding(FindingKind.UPGRADE, day, detail, isin=move.isin)
