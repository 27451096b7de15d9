"""Every entry that the journal can hold, one module to a subject.

These types are a stored format. Add a kind, or a field with a default; never rename, remove or
reorder one, because entries written years ago are read with the same types.
"""

import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module

from bex.events.base import DECLARED, Event


@cache
def event_types() -> Mapping[str, type[Event]]:
    """Every event, by its stored kind."""
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return DECLARED
