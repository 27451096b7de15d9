"""One Jinja environment for each language, with the filters that format by it."""

from functools import cache
from hashlib import sha256

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from stdnum import iban

from bex.resources import STATIC, TEMPLATES
from bex.web.i18n import LANGUAGES, language
from bex.web.labels import journal, names, terms
from bex.web.labels.codes import LABELS
from bex.web.labels.names import indicator_name, series_name


@cache
def static_url(name: str) -> str:
    """The address changes with the content, so browsers may keep the file."""
    return f"/static/{name}?v={sha256((STATIC / name).read_bytes()).hexdigest()[:10]}"


@cache
def environment(language_code: str) -> Environment:
    spoken = language(language_code)
    formats = spoken.formats
    made = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        auto_reload=False,
    )
    made.globals |= {"_": spoken.markup, "static_url": static_url, "languages": LANGUAGES}
    # `codes.Side` is the list of a code's values, for a form's choices.
    made.globals |= {
        "names": names,
        "wording": terms,
        "journal": journal,
        "codes": {kind.__name__: list(LABELS[kind]) for kind in LABELS},
    }
    made.filters |= {
        "say": spoken.say,
        "number": formats.number,
        "money": formats.money,
        "price": formats.price,
        "pct": formats.pct,
        "bp": formats.bp,
        "day": formats.day,
        "month": formats.month,
        "time": formats.time,
        "instant": formats.instant,
        "iban": iban.format,
        "series": series_name,
        "indicator": lambda subject: spoken.say(indicator_name(subject)),
    }
    return made
