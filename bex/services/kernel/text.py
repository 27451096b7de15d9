"""Checks on the short texts that users type: codes, names and reasons."""

import unicodedata

from bex.conventions.errors import InputError, Message, Problem

CODE_LENGTH = 64
NAME_LENGTH = 200
REASON_LENGTH = 500


def checked_text(text: str, field: str, max_length: int) -> str:
    """One printable line, trimmed, and not empty."""
    line = " ".join(text.split())
    if not line:
        message = Message("A value is needed")
    elif len(line) > max_length:
        message = Message("At most {limit} characters are allowed", limit=max_length)
    elif not line.isprintable():
        message = Message("Control characters are not allowed")
    else:
        return unicodedata.normalize("NFC", line)
    raise InputError(Problem(message, column=field))


def checked_reason(text: str) -> str:
    return checked_text(text, "reason", REASON_LENGTH)
