"""Market data, and the values and market states that follow from it."""

from bex.conventions.errors import Message
from bex.events import valuation as events
from bex.web.labels.journal.base import sentence


@sentence.register
def _market_imported(event: events.MarketImported) -> Message:
    return Message(
        "Market data came from {source}, as version {version}. Values: {values}; "
        "corrections: {corrections}.",
        source=event.source,
        version=str(event.version),
        values=event.value_count,
        corrections=event.correction_count,
    )


@sentence.register
def _bonds_valued(event: events.BondsValued) -> Message:
    return Message(
        "Bonds were valued on the close of {day}. New fair values: {count}; bonds without"
        " one: {failed}.",
        day=event.day,
        count=len(event.clean),
        failed=len(event.failed),
    )


@sentence.register
def _swaps_valued(event: events.SwapsValued) -> Message:
    failed = sum(figures.failure is not None for figures in event.values.values())
    return Message(
        "Swaps were valued on the close of {day}. New values: {count}; swaps without one:"
        " {failed}.",
        day=event.day,
        count=len(event.values) - failed,
        failed=failed,
    )


@sentence.register
def _state_assessed(event: events.StateAssessed) -> Message:
    return Message(
        "The market's state on {day} was assessed as: {state}.", day=event.day, state=event.state
    )
