"""The readers as a program meets them: options as keywords, and doubts as warnings."""

import warnings
from collections.abc import Iterable, Mapping

from pydantic import ValidationError

from bex.conventions.errors import FileWarning, InputError, Message, Problem
from bex.files.bond_meanings import check_steps, doubts_of
from bex.files.bonds import BOND_FIELDS
from bex.files.tabular.headers import Vocabulary
from bex.files.tabular.meanings import doubtful_cells
from bex.files.tabular.numbers import PRICE
from bex.files.tabular.options import OPTIONS, ReadOptions
from bex.files.tabular.records import Reading
from bex.files.tabular.tables import read_values
from bex.files.tabular.written_options import WrittenOptions
from bex.instruments.bond import Bond
from bex.instruments.records import TERMS, as_text

_TO_THE_PROGRAM = 3  # frames from `warn` up to the caller of the public function
_PRICE_TERMS = [each for each in BOND_FIELDS if each.name in TERMS and each.kind.measure is PRICE]


def keyword_options(columns: Mapping[str, str] | None, given: Mapping[str, object]) -> ReadOptions:
    """`columns` is `--map`, and the other flags keep their names."""
    names = [option.flag.name for option in OPTIONS if option.field != "mapping"]
    if unknown := next((name for name in given if name not in names), None):
        message = Message(
            "{text!r} is not one of: {choices}",
            text=unknown,
            choices=", ".join(["columns", *names]),
        )
        raise InputError(message)
    try:
        options: ReadOptions = WrittenOptions(map=dict(columns or {}), **given).options
    except ValidationError as error:
        faults = ((str(each["loc"][0]), each["msg"]) for each in error.errors())
        raise InputError(
            *(Problem(Message("{fault}", fault=text), column=name) for name, text in faults)
        ) from None
    return options


def findings(readings: Iterable[Reading]) -> list[Problem]:
    """All that a command would print on standard error."""
    return [problem for each in readings for problem in (*each.notices, *each.doubts)]


def warn(problems: Iterable[Problem]) -> None:
    for problem in problems:
        warnings.warn(str(problem), FileWarning, stacklevel=_TO_THE_PROGRAM)


def bond_from(terms: Mapping[str, object]) -> Bond:
    """A bond from terms that are named and spelt in any way that a file's may be."""
    try:
        bond = Bond.from_record(terms)
    except InputError:
        bond = Bond.from_record(_respelt(terms))
    check_steps(bond)
    return bond


def doubts_about(bond: Bond) -> list[Problem]:
    """The doubts that the same terms would raise in a file."""
    of_prices = [
        (doubt, field.name)
        for field in _PRICE_TERMS
        if field.name in vars(bond)  # the others have their defaults
        for _, doubt in doubtful_cells(field, (), [getattr(bond, field.name)])
    ]
    return [
        Problem(doubt, column=f"{name} of {bond.isin}")
        for doubt, name in (*doubts_of(bond, {}), *of_prices)
    ]


def _respelt(terms: Mapping[str, object]) -> dict[str, object]:
    """The terms under their own names. The amounts of a listing are checked, but are no terms."""
    vocabulary = Vocabulary(BOND_FIELDS)
    texts = {label: as_text(value) for label, value in terms.items()}
    known = {label: text for label, text in texts.items() if text and vocabulary.any_choice(label)}
    values = read_values(BOND_FIELDS, known)
    unknown = {label: terms[label] for label in texts if not vocabulary.any_choice(label)}
    return {name: value for name, value in values.items() if name in TERMS} | unknown
