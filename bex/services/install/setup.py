"""Creating a bank, and opening one."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta

from bex.circuit.rulebook import Rulebook
from bex.conventions.clock import Clock, SimulatedClock, SystemClock, rome_date
from bex.conventions.errors import Message, Refusal
from bex.events.governance import BankCreated
from bex.services.install.editions import adopt_latest_edition, upgrade_edition
from bex.services.install.settings import Settings
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.kernel.bank import Bank
from bex.services.kernel.clock_watch import ClockWatch
from bex.services.kernel.text import NAME_LENGTH, checked_text
from bex.store import bank as bank_row
from bex.store import rulebooks
from bex.store.engine import schema
from bex.store.engine.database import Database


def create_bank(
    url: str,
    clock: Clock,
    name: str,
    rules: Rulebook,
    *,
    rulebook_source: str | None = None,
    simulated: bool = False,
) -> Bank:
    profile = bank_row.BankProfile(
        checked_text(name, "name", NAME_LENGTH), rome_date(clock.now()), simulated
    )
    with _closed_on_error(Database(url, Settings.from_environment().patience)) as database:
        database.prepare_for_new_bank()
        schema.upgrade(database)
        bank = Bank(database, clock, profile)
        with bank.write(COMMAND_LINE) as work:
            bank_row.require_no_bank(work.connection)
            bank_row.add_profile(work.connection, profile)
            work.record(BankCreated(*profile))
            version = rulebooks.add(
                work.connection,
                rules,
                rulebook_source,
                profile.first_day,
                work.actor.name,
                None,
                work.now,
            )
            work.record(version.as_event())
            adopt_latest_edition(work)
        return bank


def open_bank(url: str, clock: Clock, *, keep_edition: bool = False) -> Bank:
    """Upgrades an older schema and edition. A simulated bank stays where its run ended."""
    settings = Settings.from_environment()
    with _closed_on_error(Database(url, settings.patience)) as database:
        profile = None
        if (database.file is None or database.file.exists()) and schema.has_schema(database):
            schema.upgrade(database)
            with database.reading() as connection:
                profile = bank_row.profile(connection)
        if profile is None:
            raise Refusal(
                "not_initialised",
                Message("There is no bank in {url}: run `bex init` first", url=database.name),
            )
        if profile.simulated and profile.last_tick_at and isinstance(clock, SystemClock):
            clock = SimulatedClock(profile.last_tick_at)
        bank = Bank(database, clock, profile)
        if not (profile.simulated or isinstance(clock, SimulatedClock)):
            tolerance = timedelta(seconds=settings.clock_jump_seconds)
            bank.clock_watch = ClockWatch(settings.max_gap_days, tolerance)
        if not keep_edition:
            upgrade_edition(bank)
        return bank


@contextmanager
def configured_bank(*, keep_edition: bool = False) -> Iterator[Bank]:
    """The bank that the environment names, on the real clock."""
    url = Settings.from_environment().database_url
    with closing(open_bank(url, SystemClock(), keep_edition=keep_edition)) as bank:
        yield bank


@contextmanager
def _closed_on_error(database: Database) -> Iterator[Database]:
    try:
        yield database
    except BaseException:
        database.close()
        raise
