"""A user's file, from disk or from an upload, and the limits on it."""

from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from bex.conventions.errors import InputError, Message, Problem

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_UNPACKED_BYTES = 300 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 10_000_000

_LONGEST_NAME = 200


@dataclass(frozen=True, slots=True)
class Source:
    """The name and bytes of a user's file, which every reader takes."""

    name: str
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if len(self.content) > MAX_FILE_BYTES:
            raise self.error(
                Message(
                    "the file is larger than {limit} MB: split it",
                    limit=MAX_FILE_BYTES // MEGABYTE,
                )
            )

    @classmethod
    def from_path(cls, path: Path, name: str | None = None) -> "Source":
        name = name or str(path).encode(errors="replace").decode()
        try:
            with path.open("rb") as stream:
                return cls(name, stream.read(MAX_FILE_BYTES + 1))
        except OSError as error:
            cause = Message("the file cannot be read: {cause}", cause=error.strerror)
            raise InputError(Problem(cause, name)) from None

    @classmethod
    def from_upload(cls, stream: BinaryIO, claimed_name: str | None) -> "Source":
        """An uploaded file. Its name is cleaned, since the sender chose it and it is stored."""
        name = PureWindowsPath("".join(filter(str.isprintable, claimed_name or ""))).name
        return cls(name[-_LONGEST_NAME:] or "upload", stream.read(MAX_FILE_BYTES + 1))

    @property
    def sha256(self) -> str:
        return sha256(self.content).hexdigest()

    def error(self, message: Message, row: int | None = None) -> InputError:
        return InputError(Problem(message, self.name, row))

    def check_extent(self, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
        if rows > MAX_ROWS:
            raise self.error(Message("there are more than {limit} rows", limit=MAX_ROWS))
        if columns > MAX_COLUMNS:
            raise self.error(Message("there are more than {limit} columns", limit=MAX_COLUMNS))
        if cells > MAX_CELLS:
            raise self.error(Message("there are more than {limit} cells", limit=MAX_CELLS))


def as_source(file: Source | Path) -> Source:
    return file if isinstance(file, Source) else Source.from_path(file)
