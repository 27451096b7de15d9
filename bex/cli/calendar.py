"""The bank's days: `bex calendar` for holidays and closures, and `bex catch-up`."""

import sys
from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime
from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json, print_table
from bex.conventions.calendars import CalendarChange
from bex.conventions.clock import ROME
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.trading import catching_up
from bex.services.treasury import calendar

app = typer.Typer()
_group = typer.Typer(no_args_is_help=True, help="Show or change the bank's business days.")
app.add_typer(_group, name="calendar")

_HEADERS = ("day", "authority", "change", "note")


@_group.command()
def show(as_json: JsonFlag = False) -> None:
    """Show the coming closing days, and where the installed holidays library differs."""
    with configured_bank() as bank:
        state = calendar.calendar_state(bank, COMMAND_LINE)
    if as_json:
        history = [each._asdict() | {"change": asdict(each.change)} for each in state.history]
        print_json(asdict(state) | {"history": history})
        return
    print(f"Calendar version {state.version}. Closed on these weekdays in the coming year:")
    print("  " + ", ".join(map(str, state.closed_weekdays)))
    if state.history:
        rows = [(each.version, *_cells(each.change), each.actor) for each in state.history]
        print_table(("version", *_HEADERS, "by"), rows, title="Changes so far")
    if state.library_version is None:
        print("The installed holidays library cannot be read. Trading does not depend on it.")
    elif not state.differences:
        print(f"holidays {state.library_version} agrees about every future day.")
    else:
        _print_changes(state.differences, f"holidays {state.library_version} differs")
        print(f"Due on those days: {state.orders_due} orders and {state.trades_due} trades.")
        print("To take on these changes, run `bex calendar adopt`.")


@_group.command()
def adopt() -> None:
    """Take on the installed library's holidays, for the days after today."""
    with configured_bank() as bank:
        adopted = calendar.adopt_library(bank, COMMAND_LINE)
    _print_changes(adopted.changes, f"The calendar is now at version {adopted.version}")


@_group.command()
def close(reason: Annotated[str, typer.Option(help="The public will read it.")]) -> None:
    """Close the bank for the rest of today, in an emergency. It cannot be undone."""
    with configured_bank() as bank:
        closed = calendar.close_today(bank, COMMAND_LINE, reason)
    print(f"The bank {'has closed early' if closed.had_opened else 'is closed'} on {closed.day}.")


def _print_changes(changes: Iterable[CalendarChange], title: str) -> None:
    print_table(_HEADERS, map(_cells, changes), title=title)


def _cells(change: CalendarChange) -> tuple[object, ...]:
    otherwise = "closed early" if change.is_closure else "no longer a holiday"
    return change.day, change.authority, "closed" if change.is_holiday else otherwise, change.note


@app.command("catch-up")
def catch_up(
    today: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="Do nothing unless the clock has this date."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what is due.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="On a terminal, do not ask.")] = False,
) -> None:
    """Confirm that the clock is right, and open and close the days that were missed."""
    with configured_bank() as bank:
        waiting = catching_up.backlog(bank, COMMAND_LINE)
        print(
            f"The clock says {waiting.now.astimezone(ROME):%Y-%m-%d %H:%M} in Rome. "
            f"The bank's last day is {waiting.last_day}."
        )
        if days := waiting.days_to_close:
            print(f"Business days to close and publish: {len(days)}, {days[0]} to {days[-1]}.")
        if dry_run:
            print("Dry run: nothing was done.")
            return
        if days and not (yes or today) and sys.stdin.isatty():
            typer.confirm("This cannot be undone. Is the clock right?", abort=True)
        catching_up.catch_up(bank, COMMAND_LINE, today.date() if today else waiting.today)
    print("The bank is up to date.")
