"""The Python API. `bex` exports these functions; docs/python-api.md describes them."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import overload

from bex.conventions.errors import InputError, Message
from bex.files import bonds as bond_files
from bex.files import in_python
from bex.files import terms as term_files
from bex.files.market.reader import read_market_history
from bex.files.tabular.records import Reading
from bex.instruments.bond import Bond
from bex.instruments.records import choice_of
from bex.instruments.structured.fields import supported_day
from bex.instruments.structured.products import Product, Security, Swap
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.pricing import yields
from bex.pricing.lists import BondList, value_bonds
from bex.pricing.structured.cva import CvaTest, cva_test
from bex.pricing.structured.sampling import DEFAULT_PATHS, DEFAULT_SEED, Sampling
from bex.pricing.structured.valuation import (
    SecurityValuation,
    StructuredPricer,
    StructuredValuation,
    SwapValuation,
)
from bex.pricing.valuations import Valuation, Valuations

Day = date | str


def make_bond(**terms: object) -> Bond:
    """A bond from terms named as a bonds file's columns: text, numbers, dates or lists."""
    bond = in_python.bond_from(terms)
    in_python.warn(in_python.doubts_about(bond))
    return bond


def read_bonds(
    path: str | PathLike[str], *, columns: Mapping[str, str] | None = None, **options: object
) -> list[Bond]:
    """The bonds of a CSV or Excel file, in its order. The options are the command line's."""
    parsed = bond_files.read_bonds(Path(path), in_python.keyword_options(columns, options))
    in_python.warn(in_python.findings([parsed.reading]))
    return [listing.bond for listing in parsed.records]


def read_terms(*paths: str | PathLike[str]) -> list[Product]:
    """The structured bonds, callable bonds, warrants and swaps of TOML files, in their order."""
    return term_files.read_terms(map(Path, paths)).products


def read_market(
    *paths: str | PathLike[str], columns: Mapping[str, str] | None = None, **options: object
) -> MarketData:
    """One market history from CSV or Excel files. `columns` names the series that each holds."""
    readings: list[Reading] = []
    given = in_python.keyword_options(columns, options)
    history = read_market_history(map(Path, paths), given, readings.append)
    in_python.warn(in_python.findings(readings))
    return history


@overload
def price(bond: Bond, market: MarketData, day: Day, method: str | None = None) -> Valuation: ...


@overload
def price(
    bond: Security, market: MarketData, day: Day, *, paths: int = ..., seed: int = ...
) -> SecurityValuation: ...


@overload
def price(
    bond: Swap, market: MarketData, day: Day, *, paths: int = ..., seed: int = ...
) -> SwapValuation: ...


def price(
    bond: Bond | Product,
    market: MarketData,
    day: Day,
    method: str | None = None,
    *,
    paths: int = DEFAULT_PATHS,
    seed: int = DEFAULT_SEED,
) -> Valuation | StructuredValuation:
    """Its value at that day's close. `method` stands in for a plain bond's own."""
    return price_all([bond], market, day, method, paths=paths, seed=seed)[0]


def price_all(
    bonds: Iterable[Bond | Product],
    market: MarketData,
    day: Day,
    method: str | None = None,
    *,
    paths: int = DEFAULT_PATHS,
    seed: int = DEFAULT_SEED,
) -> list[Valuation | StructuredValuation]:
    """As `price`, with the plain bonds in one pass."""
    day, given = checked_day(day), list(bonds)
    sampling = Sampling(paths, seed)
    plain = [each for each in given if isinstance(each, Bond)]
    chosen = None if method is None else choice_of(Method, method)
    if len(plain) == len(given):
        return [*value_bonds(plain, market, day, chosen)]
    products = [each for each in given if not isinstance(each, Bond)]
    if method is not None:
        raise InputError(Message("{id}: only a plain bond takes a method", id=products[0].id))
    of_plain = iter(value_bonds(plain, market, day))
    of_products = iter(StructuredPricer(market, day, sampling).value_all(products))
    return [next(of_plain) if isinstance(each, Bond) else next(of_products) for each in given]


class Portfolio:
    """Bonds whose schedules are worked out once, to be valued as arrays on any number of days."""

    def __init__(self, bonds: Iterable[Bond]) -> None:
        given = list(bonds)
        for position, each in enumerate(given):
            if not isinstance(each, Bond):
                message = Message(
                    "item {position} is not from make_bond or read_bonds: "
                    "value other products with price_all",
                    position=position,
                )
                raise InputError(message)
        self._bonds = BondList(given, by_series=True)

    def value(self, market: MarketData, day: Day) -> Valuations:
        """The values at that day's close. Its `clean`, `accrued` and `dirty` are NumPy arrays."""
        return self._bonds.value(market, checked_day(day))


def cva(
    swaps: Iterable[Product],
    market: MarketData,
    day: Day,
    collateral: Mapping[str, Decimal | int | str] | None = None,
    *,
    paths: int = DEFAULT_PATHS,
    seed: int = DEFAULT_SEED,
) -> CvaTest:
    """The materiality test. `collateral` is the euro received from each counterparty."""
    received = {name: _number(amount) for name, amount in (collateral or {}).items()}
    return cva_test(swaps, received, market, checked_day(day), Sampling(paths, seed))


def bond_yield(
    bond: Bond,
    clean_price: Decimal | float | str,
    settlement: Day,
    market: MarketData | None = None,
    market_day: Day | None = None,
    tax_pct: Decimal | float | str | None = None,
) -> yields.BondYield:
    """Yield, duration and accrued interest. Only a floater needs a market.

    With `tax_pct`, the result also has `net_yield_pct` and `net_accrued`.
    """
    rate_pct = None if tax_pct is None else _number(tax_pct)
    known_through = None if market_day is None else checked_day(market_day)
    return yields.bond_yield(
        bond, _number(clean_price), checked_day(settlement), market, known_through, rate_pct
    )


def checked_day(given: Day) -> date:
    try:
        day = given.date() if isinstance(given, datetime) else date.fromisoformat(str(given))
    except ValueError:
        raise InputError(Message("{text!r} is not a date such as 2026-03-31", text=given)) from None
    return supported_day(day)


def _number(given: Decimal | float | str) -> Decimal:
    try:
        return Decimal(str(given))
    except ArithmeticError:
        raise InputError(Message("{text!r} is not a number such as 99.5", text=given)) from None
