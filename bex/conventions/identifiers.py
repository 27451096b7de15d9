"""ISINs and IBANs, checked and in their compact form."""

import re
from functools import cache
from string import ascii_uppercase

from stdnum import iban, isin

from bex.conventions.errors import InputError, Message

COMPACT_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")

_AS_DIGITS = str.maketrans({letter: str(int(letter, 36)) for letter in ascii_uppercase})
_DOUBLED = bytes.maketrans(b"0123456789", b"0246813579")


def _is_compact_isin(text: str) -> bool:
    """A short cut for the usual case. The library's test took longer than the rest of a bond."""
    if not COMPACT_ISIN.fullmatch(text):
        return False
    digits = text.translate(_AS_DIGITS).encode()
    luhn_sum = sum(digits[::-2]) + sum(digits[-2::-2].translate(_DOUBLED)) - len(digits) * ord("0")
    return luhn_sum % 10 == 0 and _is_country(text[:2])


@cache
def _is_country(code: str) -> bool:
    return isin.is_valid(isin.from_natid(code, "0"))


def checked_isin(text: str) -> str:
    if _is_compact_isin(text):
        return text
    if not isin.is_valid(text):
        raise InputError(
            Message("{text!r} is not an ISIN: check its 12 characters and last digit", text=text)
        )
    return isin.compact(text)


def checked_iban(text: str) -> str:
    if not iban.is_valid(text):
        raise InputError(
            Message("{text!r} is not an IBAN: check its length and check digits", text=text)
        )
    return iban.compact(text)
