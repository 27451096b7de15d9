"""The synthetic scenarios that come with bex."""

from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any

from bex.conventions.calendars import TARGET
from bex.conventions.errors import InputError, Message
from bex.files.toml.document import TomlDocument

SHIPPED = ("calm-year", "sovereign-crisis", "rate-shock", "bank-run")


def is_shipped(name_or_file: str) -> bool:
    return name_or_file in SHIPPED


def scenario_document(name_or_file: str) -> TomlDocument:
    """A shipped scenario by name, or a file."""
    if is_shipped(name_or_file):
        content = (files("bex.simulation") / "scenarios" / f"{name_or_file}.toml").read_bytes()
        return TomlDocument(content, name_or_file)
    path = Path(name_or_file)
    try:
        return TomlDocument.from_path(path)
    except InputError as error:
        if path.suffix or error.problems[0].row:
            raise
    unknown = Message(
        "{name!r} is neither a file nor a scenario that comes with bex ({names})",
        name=name_or_file,
        names=", ".join(SHIPPED),
    )
    raise InputError(unknown)


def moved_to(table: dict[str, Any], today: date) -> dict[str, Any]:
    """The scenario moved to start after `today`, with as many business days between its dates."""
    old_start, new_start = table["start"], TARGET.following(today + timedelta(days=1))

    def moved(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: moved(each) for key, each in value.items()}
        if isinstance(value, list):
            return [moved(each) for each in value]
        if isinstance(value, date):
            return TARGET.add(new_start, len(list(TARGET.business_days(old_start, value))) - 1)
        return value

    return {key: moved(value) for key, value in table.items()}
