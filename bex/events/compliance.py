"""What compliance did about the exceptions that it found."""

from datetime import date

from bex.events.base import Event


class ExceptionJudged(Event, subject="exception:{id}", changes_reference_data=False):
    id: str
    finding_kind: str
    day: date
    detail: str  # in English, as the report worded it then
    note: str
    client: str | None = None
    isin: str | None = None


class ExceptionReviewed(ExceptionJudged, kind="exception.reviewed"):
    """Compliance looked at an exception, and noted what it concluded."""


class ExceptionReopened(ExceptionJudged, kind="exception.reopened"):
    """Compliance took a review back, so the exception waits again."""
