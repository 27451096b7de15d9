"""Treasury's JSON API, under /api/v1/treasury."""

from bex.web.treasury.api import bonds, calendar, circuit, imports, rulebooks

ROUTERS = [
    circuit.reading,
    circuit.acting,
    calendar.reading,
    calendar.acting,
    bonds.reading,
    bonds.router,
    imports.router,
    imports.reading,
    rulebooks.reading,
    rulebooks.deciding,
    rulebooks.proposing,
]
