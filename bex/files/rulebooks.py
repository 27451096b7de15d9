"""Rulebook files: the four presets, and a bank's own."""

from importlib.resources import files
from pathlib import Path

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import InputError, Message
from bex.files.toml.document import TomlDocument

PRESETS = ("standard", "b-ex", "valdarno", "verona")


def rulebook_document(name_or_file: str, folder: Path = Path()) -> TomlDocument:
    """Reads a preset by name, or a rulebook file. A relative path starts from `folder`."""
    if (name := name_or_file.strip().lower()) in PRESETS:
        return TomlDocument((files("bex.circuit") / "presets" / f"{name}.toml").read_bytes(), name)
    path = folder / name_or_file
    if not path.suffix and not path.is_file():
        raise InputError(
            Message(
                "{name!r} is neither a file nor a preset ({presets})",
                name=name_or_file,
                presets=", ".join(PRESETS),
            )
        )
    return TomlDocument.from_path(path)


def read_rulebook(name_or_file: str, folder: Path = Path()) -> Rulebook:
    return rulebook_document(name_or_file, folder).validated(Rulebook)
