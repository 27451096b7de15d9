"""The agencies' long-term scales, as notches down from AAA."""

from bex.conventions.errors import InputError, Message

_SP_AND_FITCH = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D"
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
_NOTCHES = {
    letters: notch
    for scale in (_MOODYS, _SP_AND_FITCH)
    for notch, letters in enumerate(scale.split())
}
# Selective and restricted default; and Moody's categories written without their digit.
_NOTCHES |= {"SD": 21, "RD": 21, "Aa": 2, "Baa": 8, "Ba": 11, "Caa": 17}
_SPELLINGS = {letters.upper(): letters for letters in _NOTCHES}


def checked_rating(text: str) -> str:
    """The rating as its agency spells it, from any letter case."""
    letters = text.strip().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    if letters in _NOTCHES:
        return letters
    if letters.upper() in _SPELLINGS:
        return _SPELLINGS[letters.upper()]
    raise InputError(Message("{text!r} is not a rating such as BBB- or Baa3", text=text))


def rating_notch(rating: str) -> int:
    """The steps down from AAA: 9 for BBB- or Baa3, the lowest investment grade."""
    return _NOTCHES[checked_rating(rating)]
