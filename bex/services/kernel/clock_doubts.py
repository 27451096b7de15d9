"""Whether the clock can be believed. In doubt no day turns, since none can be taken back."""

from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple

from bex.conventions.clock import ROME
from bex.conventions.errors import Message, Refusal
from bex.services.kernel.bank import View, Work
from bex.store import bank as bank_row


class ClockFault(StrEnum):
    JUMPED = "jumped"
    GAP = "gap"
    RECORD_AHEAD = "record_ahead"


class ClockDoubt(NamedTuple):
    fault: ClockFault
    message: Message

    @property
    def awaits_confirmation(self) -> bool:
        """Nobody can confirm a clock that is behind: it must be set right, or get there."""
        return self.fault is not ClockFault.RECORD_AHEAD

    def refusal(self) -> Refusal:
        remedy = (
            Message("Set the clock right. If it is right, run `bex catch-up`, or ask treasury.")
            if self.awaits_confirmation
            else Message("Set the clock right. If it is right, trading resumes at that time.")
        )
        return Refusal("clock_in_doubt", self.message, remedy)


def last_day_on_record(view: View) -> date:
    """The business day that opened last, or the day on which the bank was created."""
    return view.day.business_date if view.day.conditions_id else view.profile.first_day


def is_before_the_record(view: View) -> bool:
    return view.clock_watch is not None and view.calendar_date < last_day_on_record(view)


def clock_doubt(view: View) -> ClockDoubt | None:
    """A clock that gives no cause for doubt is trusted, and later readings are held to it."""
    watch = view.clock_watch
    if watch is None:
        return None
    state = bank_row.clock_state(view.connection)
    if is_before_the_record(view):
        return _record_ahead(view, state.last_traded_at)
    doubted = state.doubted_from
    if watch.jump(view.reading, state.confirmed_at) or (
        doubted is not None and view.now >= doubted and not watch.saw_it_come(doubted)
    ):
        jumped = Message(
            "The clock has jumped, and now says {now}. No day opens or closes until it returns "
            "or is confirmed.",
            now=_spelled(view.now),
        )
        return ClockDoubt(ClockFault.JUMPED, jumped)
    last_day = last_day_on_record(view)
    if view.calendar_date >= view.day.calendar.add(last_day, watch.longest_gap_days + 1):
        gap = Message(
            "The clock says {now}, over {limit} business days after the bank's last day, {day}. "
            "No day opens or closes until that is confirmed.",
            now=_spelled(view.now),
            limit=watch.longest_gap_days,
            day=last_day,
        )
        return ClockDoubt(ClockFault.GAP, gap)
    if state.last_traded_at and state.last_traded_at - view.now > watch.tolerance:
        return _record_ahead(view, state.last_traded_at)
    watch.trust(view.reading, state.confirmed_at)
    return None


def share_jump(work: Work) -> None:
    """Tells commands and new workers, which did not see the jump, from which time to doubt."""
    watch = work.clock_watch
    if watch is None:
        return
    state = bank_row.clock_state(work.connection)
    doubted, jump = state.doubted_from, watch.jump(work.reading, state.confirmed_at)
    if jump is not None and jump > watch.tolerance:
        if doubted is None or work.now < doubted:
            watch.noted_in_bank = work.now - watch.tolerance
            bank_row.doubt_clock_from(work.connection, watch.noted_in_bank)
    elif jump is None and doubted is not None and watch.saw_it_come(doubted):
        has_returned, has_really_come = doubted == watch.noted_in_bank, work.now >= doubted
        if has_returned or has_really_come:
            bank_row.doubt_clock_from(work.connection, None)


def _record_ahead(view: View, last_traded_at: datetime | None) -> ClockDoubt:
    ahead = Message(
        "The bank's record is ahead of the clock: it reaches {reached}, and the clock says {now}.",
        reached=_spelled(last_traded_at) if last_traded_at else view.profile.first_day,
        now=_spelled(view.now),
    )
    return ClockDoubt(ClockFault.RECORD_AHEAD, ahead)


def _spelled(instant: datetime) -> Message:
    local = instant.astimezone(ROME)
    return Message("{day} at {time}", day=local.date(), time=f"{local:%H:%M}")
