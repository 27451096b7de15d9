"""The versions of the bank's rulebook."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache

from sqlalchemy import Connection, insert, select

from bex.circuit.rulebook import Rulebook
from bex.conventions.calendars import CalendarChange
from bex.events.governance import RulebookAdopted
from bex.store import calendar
from bex.store.engine.prepared import Prepared
from bex.store.engine.stand_ins import replaceable
from bex.store.tables.circuit import rulebooks

_ALL = Prepared(select(rulebooks).order_by(rulebooks.c.effective_date, rulebooks.c.version))


@dataclass(frozen=True, slots=True)
class RulebookVersion:
    """A rulebook as adopted: its settings, its first day, and who agreed to it."""

    version: int
    name: str
    settings: str  # JSON, with every default written out
    source: str | None  # the TOML file as the bank wrote it
    effective_date: date
    proposed_by: str
    approved_by: str | None  # None for the rulebook that the bank started with
    recorded_at: datetime
    # The bank's changes to its calendar, as they stood when this was read.
    calendar_changes: tuple[CalendarChange, ...] = field(default=(), kw_only=True)

    @property
    def rules(self) -> Rulebook:
        return rules_from_settings(self.settings, self.calendar_changes)

    def as_event(self) -> RulebookAdopted:
        return RulebookAdopted(**{each.name: getattr(self, each.name) for each in rulebooks.c})


@lru_cache(maxsize=64)
def rules_from_settings(
    settings: str, calendar_changes: tuple[CalendarChange, ...] = ()
) -> Rulebook:
    return Rulebook.model_validate_json(settings).with_calendar(calendar_changes)


@replaceable
def versions(connection: Connection) -> list[RulebookVersion]:
    """Lists every version, in the order in which they take effect."""
    changes = calendar.changes(connection)
    return [RulebookVersion(*row, calendar_changes=changes) for row in _ALL.rows(connection)]


def numbered(connection: Connection, version: int) -> RulebookVersion:
    return next(each for each in versions(connection) if each.version == version)


def in_force(history: list[RulebookVersion], day: date) -> RulebookVersion:
    return next((each for each in reversed(history) if each.effective_date <= day), history[0])


def add(
    connection: Connection,
    rules: Rulebook,
    source: str | None,
    effective_date: date,
    proposed_by: str,
    approved_by: str | None,
    at: datetime,
) -> RulebookVersion:
    row = connection.execute(
        insert(rulebooks).returning(rulebooks),
        {
            "name": rules.name,
            "settings": rules.model_dump_json(),
            "source": source,
            "effective_date": effective_date,
            "proposed_by": proposed_by,
            "approved_by": approved_by,
            "recorded_at": at,
        },
    ).one()
    return RulebookVersion(**row._asdict())
