"""The synthetic scenarios that come with bex."""

from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any

from bex.conventions.calendars import TARGET
from bex.conventions.errors import InputError, Message
from bex.files.toml.document import TomlDocument

# Each file's own description, repeated here so that it has a translation.
SHIPPED = {
    "calm-year": Message(
        "A year in which markets drift, and clients buy about as much as they sell."
    ),
    "sovereign-crisis": Message(
        "Six months on the scale of late 2011. BTP 5y starts 330 bp over swaps and climbs to "
        "about 600. The government curve inverts, Italy is downgraded, and then the central "
        "bank brings relief."
    ),
    "rate-shock": Message(
        "A year on the scale of 2022. From below zero, Euribor rises by about 270 bp and swap "
        "rates by about 300, in bursts. Fixed-rate bonds fall, and more clients sell than buy."
    ),
    "bank-run": Message(
        "Markets are calm, but a rumour about the bank brings six times the usual orders for a "
        "month, nearly all of them sales."
    ),
    "careful-clients": Message(
        "Six restless months with clients who mind the price. Half of them walk away from a "
        "quote more than 70 bp from fair value, some try again after an expiry, and a few watch"
        " the market."
    ),
}
TITLES = {
    "calm-year": Message("A calm year"),
    "sovereign-crisis": Message("A sovereign crisis"),
    "rate-shock": Message("A rate shock"),
    "bank-run": Message("A run on the bank"),
    "careful-clients": Message("Careful clients"),
}


def is_shipped(name_or_file: str) -> bool:
    return name_or_file in SHIPPED


def description_of(text: str) -> Message:
    """A shipped scenario's description can be translated. A user's stays as it was written."""
    known = (each for each in SHIPPED.values() if each.template == text)
    return next(known, Message("{code}", code=text))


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
