"""Treasury's JSON API, under /api/v1/treasury."""

from bex.web.treasury.api import (
    bond_life,
    bonds,
    calendar,
    circuit,
    doubts,
    holdings,
    imports,
    rulebooks,
)

ROUTERS = [
    circuit.reading,
    circuit.acting,
    calendar.reading,
    calendar.acting,
    doubts.reading,
    doubts.acting,
    bonds.reading,
    bonds.router,
    bond_life.acting,
    holdings.reading,
    holdings.acting,
    holdings.uploading,
    imports.router,
    imports.reading,
    rulebooks.reading,
    rulebooks.deciding,
    rulebooks.proposing,
]
