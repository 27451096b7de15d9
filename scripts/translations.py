"""Brings the Italian catalogues up to date with the code and the templates.

`python scripts/translations.py [AREA...]` adds each new sentence to its area's catalogue with an
empty translation, and drops those that are no longer used. A sentence is translated once, in
whichever catalogue had it first.
"""

import ast
import sys
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment
from jinja2.ext import extract_from_ast

ROOT = Path(__file__).resolve().parent.parent
ITALIAN = ROOT / "bex/web/locale/it"

# A source belongs to the first area that has a pattern for it.
AREAS = {
    "treasury": ["*/treasury*", "bex/services/import*", "bex/cli/import*"],
    "files": ["bex/files/*"],
    "compliance": ["*/compliance*", "*/verif*", "*/exception*", "*/revers*", "*/export[s_]*"],
    "simulation": ["*/simul*", "*/demo*", "bex/cli/simulator/compare*"],
    "pages": ["bex/web/*", "templates/*"],
    "circuit": ["*"],
}


def sentences() -> dict[str, list[str]]:
    """Every `Message("...")` and every template's `_("...")`, with the files that use it."""
    found: dict[str, list[str]] = {}
    for pattern, extract in (("bex/**/*.py", _of_code), ("templates/**/*.html", _of_template)):
        for path in sorted(ROOT.glob(pattern)):
            for text in extract(path.read_text(encoding="utf-8")):
                found.setdefault(text, []).append(path.relative_to(ROOT).as_posix())
    return found


def _of_code(source: str) -> Iterator[str]:
    # Babel's own extractor reads tokens, and trips on an f-string among a message's values.
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(func=ast.Name(id="Message"), args=[ast.Constant(value=str(text))]):
                yield text


def _of_template(source: str) -> Iterator[str]:
    for _, _, texts in extract_from_ast(Environment().parse(source), ["_"], babel_style=False):
        yield texts[0]


def catalogues() -> dict[str, dict[str, str]]:
    """The translations of each area; an empty one is still to be written."""
    return {
        path.stem: {
            str(message.id): str(message.string)
            for message in read_po(path.read_bytes().splitlines())
            if message.id
        }
        for path in sorted(ITALIAN.glob("*.po"))
    }


def area_of(source: str) -> str:
    return next(area for area, own in AREAS.items() if any(fnmatch(source, p) for p in own))


def update(area: str, used: dict[str, list[str]]) -> list[str]:
    """Returns the sentences that still lack their Italian."""
    others = catalogues()
    own = others.pop(area, {})
    elsewhere = {text for other in others.values() for text, italian in other.items() if italian}
    catalogue = Catalog(locale="it")
    for text, sources in used.items():
        if text not in elsewhere and (own.get(text) or area in map(area_of, sources)):
            catalogue.add(text, own.get(text, "")).flags.clear()
    with (ITALIAN / f"{area}.po").open("wb") as file:
        file.write(b'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n')
        write_po(file, catalogue, width=0, omit_header=True)
    return [str(message.id) for message in catalogue if message.id and not message.string]


if __name__ == "__main__":
    in_use = sentences()
    for name in sys.argv[1:] or AREAS:
        if name not in AREAS:
            sys.exit(f"The areas are {', '.join(AREAS)}.")
        print(f"{name}.po: {len(update(name, in_use))} to translate")
