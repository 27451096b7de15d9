"""Italian and English. Sentences are written in English, and each area has its own catalogue."""

from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from functools import cache
from pathlib import Path
from string import Formatter

from babel.messages.pofile import read_po
from markupsafe import Markup, escape

from bex.conventions.errors import Message, Problem
from bex.display.formats import Formats
from bex.instruments.records import TermName
from bex.web.labels.codes import LABELS, label_of
from bex.web.labels.terms import term_label

LANGUAGES = {"it": "Italiano", "en": "English"}
CATALOGUES = Path(__file__).parent / "locale"

_SMALLEST_GROUPED = 10_000  # below it, a whole number may well be a year or a row


class Language(Formatter):
    def __init__(self, code: str) -> None:
        self.code = code
        self.formats = Formats(code)
        self._translations = {
            message.id: str(message.string)
            for path in sorted((CATALOGUES / code).glob("*.po"))
            for message in read_po(path.read_bytes().splitlines())
            if message.id and message.string
        }
        # Most are labels, which a table repeats on every row.
        self._plain_markup = cache(lambda template: escape(self._translated(template)).format())

    def say(self, what: Message | Problem | Enum) -> str:
        if isinstance(what, Problem):
            row = Message("row {number}", number=str(what.row)) if what.row else None
            column = Message("column {name}", name=what.column) if what.column else None
            # Without a file or a row, the column is a form's field, which shows the fault itself.
            place = [what.file, row, column] if what.file or row else []
            where = ", ".join(self.format_field(part, "") for part in place if part)
            return f"{where}: {self.say(what.message)}" if where else self.say(what.message)
        message = label_of(what) if isinstance(what, Enum) else what
        return self.vformat(self._translated(message.template), (), message.values)

    def markup(self, template: str, /, **values: object) -> Markup:
        """The `_` of templates. A value that is markup, such as a link, stays markup."""
        if not values:
            return self._plain_markup(template)
        shown = {
            name: value if isinstance(value, Markup) else self.format_field(value, "")
            for name, value in values.items()
        }
        return escape(self._translated(template)).format(**shown)

    def format_field(self, value: object, format_spec: str) -> str:
        if format_spec:
            return format(value, format_spec)
        match value:
            case Message() | Problem():
                return self.say(value)
            case Enum() if type(value) in LABELS:
                return self.say(value)
            case TermName():
                return f"“{self.say(term_label(value))}”"
            case datetime():
                return self.formats.instant(value)
            case date():
                return self.formats.day(value)
            case Decimal():
                return self.formats.number(value, len(f"{value:f}".partition(".")[2]))
            case int() if abs(value) >= _SMALLEST_GROUPED:
                return self.formats.number(value)
        return str(value)

    def _translated(self, template: str) -> str:
        return self._translations.get(template, template)


language = cache(Language)


def preferred_language(accept_language: str, default: str) -> str:
    """The browser's first choice among ours; English for a browser that asks for neither."""
    weights: dict[str, float] = {}
    for choice in accept_language.lower().split(","):
        tag, _, weight = choice.replace(" ", "").partition(";q=")
        code = tag.partition("-")[0]
        try:
            weights[code] = max(weights.get(code, 0), float(weight or 1))
        except ValueError:
            continue
    ours = [code for code, weight in weights.items() if code in LANGUAGES and weight > 0]
    return max(
        ours, key=weights.__getitem__, default="en" if weights.keys() - {"", "*"} else default
    )
