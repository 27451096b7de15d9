"""Doubts about what a price rests on."""

from bex.conventions.errors import Message
from bex.events import prices as events
from bex.web.labels.journal.base import sentence
from bex.web.labels.names import series_name


@sentence.register
def _series_retired(event: events.SeriesRetired) -> Message:
    return Message(
        "The series {series} was retired. Its last day is {last_day}.",
        series=series_name(event.series),
        last_day=event.last_day,
    )


@sentence.register
def _spread_doubted(event: events.SpreadDoubted) -> Message:
    if event.solved_pct == event.frozen_pct:
        return Message(
            "The close of {close} was put back, so the spread of {isin} is no longer in doubt.",
            close=event.close,
            isin=event.isin,
        )
    return Message(
        "The spread of {isin}, frozen at {frozen}%, is in doubt: the corrected close of "
        "{close} gives {solved}%.",
        isin=event.isin,
        frozen=round(event.frozen_pct, 4),
        close=event.close,
        solved=round(event.solved_pct, 4),
    )


@sentence.register
def _spread_solved_again(event: events.SpreadSolvedAgain) -> Message:
    return Message(
        "The spread of {isin}, which was {was}%, was solved again with effect from "
        "{effective_date}.",
        isin=event.isin,
        was=round(event.was_pct, 4),
        effective_date=event.effective_date,
    )
