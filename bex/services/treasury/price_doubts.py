"""What treasury must settle before prices can be trusted: missing series, and doubted spreads."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from bex.circuit.trading_day import ListedBond
from bex.conventions.calendars import ONE_DAY
from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.conventions.money import HUNDRED, to_cents
from bex.events.prices import SeriesRetired, SpreadDoubted, SpreadSolvedAgain
from bex.market.gaps import Gap
from bex.market.series import checked_series
from bex.pricing.partial_closes import named_series
from bex.pricing.settlement import clean_at_settlement
from bex.services.approvals.operations import Grounds, Operation
from bex.services.approvals.proposing import submit_in
from bex.services.compliance.price_doubts import AffectedTrade, affected_trades
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.text import checked_reason
from bex.services.registers.listing import bond_or_error
from bex.services.trading.day_cycle import change
from bex.services.trading.fills import retry_waiting_orders
from bex.services.valuation.frozen_spreads import (
    SpreadSource,
    open_doubts,
    safe_spread,
    source_of,
)
from bex.services.valuation.partial_closes import retired_gaps, watch_of
from bex.services.valuation.revaluation import revalue_from, store_terms
from bex.store import fair_values, proposals
from bex.store.proposals import Proposal

_MOST_SERIES_AT_ONCE = 1000


@dataclass(frozen=True, slots=True)
class SpreadInDoubt:
    """A spread that trades have used, and that its close no longer gives."""

    bond: ListedBond
    doubt: SpreadDoubted
    value_change: Decimal | None  # per 100, that the solved spread makes to the last fair value
    trades: list[AffectedTrade]
    proposal_id: int | None  # of a proposal to solve it again, which waits


@dataclass(frozen=True, slots=True)
class PriceDoubts:
    gaps: list[Gap]  # in the closes that can price an order, or that a spread waits for
    spreads: list[SpreadInDoubt]


class SolveSpreadAgain(Operation, kind="spread"):
    """Replaces a spread in doubt by the one that its close gives now."""

    isin: str
    frozen_pct: Decimal
    solved_pct: Decimal

    @property
    def title(self) -> Message:
        return Message(
            "Solve the spread of {isin} again: from {was} to {now} bp",
            isin=self.isin,
            was=to_cents(self.frozen_pct * HUNDRED),
            now=to_cents(self.solved_pct * HUNDRED),
        )

    def details(self, view: View) -> Iterable[Message]:
        found = _described(view, _doubt_or_refusal(view, self.isin))
        if found.value_change is not None:
            yield Message("The fair value moves by {change}.", change=found.value_change)
        yield Message(
            "Trades made on the old spread, which stand: {count}", count=len(found.trades)
        )

    def check(self, view: View) -> None:
        if self != _solution(view, self.isin):
            changed = Message("The spread or its close has changed since: propose it again")
            raise Refusal("spread_changed", changed)

    def apply(self, work: Work, grounds: Grounds) -> None:
        source = _source(work, self.isin)
        solved = replace(source.bond, spread_pct=self.solved_pct)
        stored = store_terms(work, solved, source.effective_date)
        work.record(
            SpreadSolvedAgain(*stored, self.frozen_pct, grounds.reason, grounds.proposal_id)
        )
        revalue_from(work, work.day.oldest_price_date)
        retry_waiting_orders(work)


def price_doubts(bank: Bank, actor: Actor) -> PriceDoubts:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        doubts = sorted(open_doubts(view).items())
        return PriceDoubts(_gaps(view), [_described(view, doubt) for _, doubt in doubts])


def warnings_after_import(view: View, imported_days: Container[date]) -> Iterator[Message]:
    """The bonds that gaps in those closes leave unpriced, and the spreads that are in doubt."""
    for day in (day for day in _closes_in_use(view) if day in imported_days):
        lacking = [gap.series for gap in watch_of(view).close(view.market, day).gaps]
        causes = map(str, fair_values.failures_on(view.connection, day).values())
        if count := sum(any(series in cause for series in lacking) for cause in causes):
            yield Message(
                "The close of {day} lacks {series}. Bonds left without a fair value: {count}",
                day=day,
                series=named_series(lacking),
                count=count,
            )
    for isin, doubt in sorted(open_doubts(view).items()):
        yield Message(
            "{isin} is still quoted on a spread that the close of {close} no longer gives: solve "
            "it again",
            isin=isin,
            close=doubt.close,
        )


def solve_spread_again(
    bank: Bank, actor: Actor, isin: str, reason: str
) -> tuple[SolveSpreadAgain, Proposal | None]:
    """A treasurer's request waits for a second person. The command line's is made at once."""
    actor.require(Role.TREASURY)
    with change(bank, actor) as work:
        solution = _solution(work, isin)
        return solution, submit_in(work, solution, reason)


def retire_series(
    bank: Bank, actor: Actor, names: Sequence[str], reason: str, last_day: date | None = None
) -> list[Gap]:
    """Stops missing these series after their last value, or their last one up to `last_day`."""
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    if not 0 < len(names) <= _MOST_SERIES_AT_ONCE:
        too_many = Message("Name from 1 to {limit} series", limit=_MOST_SERIES_AT_ONCE)
        raise InputError(Problem(too_many, column="series"))
    with change(bank, actor) as work:
        up_to = last_day or work.calendar_date
        ended = sorted({_last_value(work, checked_series(name), up_to) for name in names})
        retired = retired_gaps(work)
        if new := [gap for gap in ended if gap not in retired]:
            for gap in new:
                work.record(SeriesRetired(*gap, reason))
            revalue_from(work, min(gap.last_day for gap in new) + ONE_DAY)
            retry_waiting_orders(work)
        return ended


def _last_value(view: View, series: str, up_to: date) -> Gap:
    if last := view.market.latest(series, up_to):
        return Gap(series, last.day)
    never = Message("{series} has no value up to {day}", series=series, day=up_to)
    raise NotFound(Problem(never, column="series"))


def _closes_in_use(view: View) -> Iterable[date]:
    day = view.day
    return day.rules.market_calendar.business_days(day.oldest_price_date, view.calendar_date)


def _gaps(view: View) -> list[Gap]:
    day, market = view.day, view.market
    waiting = (bond.terms for bond in day.bonds.values() if bond.terms and bond.terms.needs_spread)
    closes = {*_closes_in_use(view), *(SpreadSource(terms).close for terms in waiting)}
    found = (watch_of(view).close(market, close) for close in closes)
    gaps = {gap for close in found for gap in close.gaps}
    return sorted(gaps, key=lambda gap: (-gap.last_day.toordinal(), gap.series))


def _doubt_or_refusal(view: View, isin: str) -> SpreadDoubted:
    bond_or_error(view, isin)
    if doubt := open_doubts(view).get(isin):
        return doubt
    raise Refusal("spread_not_in_doubt", Message("The spread of {isin} is not in doubt", isin=isin))


def _source(view: View, isin: str) -> SpreadSource:
    terms = view.day.bonds[isin].terms
    assert terms is not None  # only a bond that trades can be in doubt
    return source_of(view, terms)


def _solution(view: View, isin: str) -> SolveSpreadAgain:
    frozen_pct = _doubt_or_refusal(view, isin).frozen_pct
    return SolveSpreadAgain(isin, frozen_pct, safe_spread(view, _source(view, isin)))


def _described(view: View, doubt: SpreadDoubted) -> SpreadInDoubt:
    bond, change_in_value = view.day.bonds[doubt.isin], None
    if bond.terms and (last := fair_values.latest(view.connection, doubt.isin)):
        solved = replace(bond.terms, spread_pct=doubt.solved_pct)
        clean = clean_at_settlement(solved, view.market, last.day, last.day, view.day.edition)
        change_in_value = None if clean is None else to_cents(clean - last.clean)
    asked = {"isin": doubt.isin, "solved_pct": str(doubt.solved_pct)}.items()
    waiting = proposals.waiting(view.connection, SolveSpreadAgain.KIND)
    proposal_id = next((each.id for each in waiting if asked <= each.payload.items()), None)
    return SpreadInDoubt(bond, doubt, change_in_value, affected_trades(view, doubt), proposal_id)
