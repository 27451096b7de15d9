"""The Python API. `bex` exports these functions; docs/python-api.md describes them."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from os import PathLike
from pathlib import Path

from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE
from bex.conventions.errors import InputError, Message
from bex.files import bonds as bond_files
from bex.files.market import read_market_history
from bex.instruments.bond import Bond
from bex.instruments.records import as_text, choice_of
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.pricing import yields
from bex.pricing.failures import Failures
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import with_frozen_spreads
from bex.pricing.valuations import Valuation


def make_bond(**terms: object) -> Bond:
    """A bond from terms named as a bonds file's columns: text, numbers, dates or lists."""
    return Bond.from_record({name: as_text(value) for name, value in terms.items()})


def read_bonds(path: str | PathLike[str]) -> list[Bond]:
    """The bonds of a CSV or Excel file, in its order."""
    return [listing.bond for listing in bond_files.read_bonds(Path(path)).records]


def read_market(*paths: str | PathLike[str]) -> MarketData:
    """One market history from CSV or Excel files, which may overlap but not disagree."""
    return read_market_history(map(Path, paths))


def price(bond: Bond, market: MarketData, day: date | str, method: str | None = None) -> Valuation:
    """The bond's value at that day's close, by its own method unless another is given."""
    return price_all([bond], market, day, method)[0]


def price_all(
    bonds: Iterable[Bond], market: MarketData, day: date | str, method: str | None = None
) -> list[Valuation]:
    """As `price`, in one pass. One error lists every bond that cannot be valued."""
    day, listed = checked_day(day), list(bonds)
    if method is not None:
        listed = _with_method(listed, choice_of(Method, method))
    valuations = Portfolio(with_frozen_spreads(listed, market)).value(market, day)
    valuations.failures.raise_any()
    return list(valuations.valued())


def bond_yield(
    bond: Bond,
    clean_price: Decimal | float | str,
    settlement: date | str,
    market: MarketData | None = None,
    market_day: date | str | None = None,
) -> yields.BondYield:
    """Yield, duration and accrued interest. A floater needs a market, by default at settlement."""
    try:
        exact_price = Decimal(str(clean_price))
    except ArithmeticError:
        raise InputError(
            Message("{text!r} is not a price such as 99.5", text=clean_price)
        ) from None
    known_through = None if market_day is None else checked_day(market_day)
    return yields.bond_yield(bond, exact_price, checked_day(settlement), market, known_through)


def checked_day(given: date | str) -> date:
    try:
        day = given.date() if isinstance(given, datetime) else date.fromisoformat(str(given))
    except ValueError:
        raise InputError(Message("{text!r} is not a date such as 2026-03-31", text=given)) from None
    if not EARLIEST_DATE <= day <= LATEST_DATE:
        raise InputError(
            Message(
                "{value} is not between {low} and {high}",
                value=day,
                low=EARLIEST_DATE,
                high=LATEST_DATE,
            )
        )
    return day


def _with_method(bonds: list[Bond], method: Method) -> list[Bond]:
    failures, changed = Failures(bonds), []
    for position, bond in enumerate(bonds):
        try:
            changed.append(replace(bond, method=method))
        except InputError as error:
            failures.add([position], error)
    failures.raise_any()
    return changed
