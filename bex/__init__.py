"""An internal bond-trading circuit and its simulator.

The names in `__all__` are the public Python API; every sub-package is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bex.conventions.errors import BexError, FileWarning, InputError, MissingMarketData

if TYPE_CHECKING:
    from bex.api import (
        Portfolio,
        bond_yield,
        cva,
        make_bond,
        price,
        price_all,
        read_bonds,
        read_market,
        read_terms,
    )

__all__ = [
    "BexError",
    "FileWarning",
    "InputError",
    "MissingMarketData",
    "Portfolio",
    "bond_yield",
    "cva",
    "make_bond",
    "price",
    "price_all",
    "read_bonds",
    "read_market",
    "read_terms",
]


def __getattr__(name: str) -> object:
    """Loads NumPy and the readers on first use, not with every command."""
    if name in __all__:
        found = globals()[name] = getattr(import_module("bex.api"), name)
        return found
    raise AttributeError(f"module 'bex' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
