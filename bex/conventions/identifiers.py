"""ISINs and IBANs, checked and in their compact form."""

from stdnum import iban, isin

from bex.conventions.errors import InputError, Message


def checked_isin(text: str) -> str:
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
