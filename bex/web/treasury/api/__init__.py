"""Treasury's JSON API, under /api/v1/treasury."""

from bex.web.treasury.api import bonds, calendar, circuit, doubts, imports, rulebooks

ROUTERS = [
    circuit.reading,
    circuit.acting,
    calendar.reading,
    calendar.acting,
    doubts.reading,
    doubts.acting,
    bonds.reading,
    bonds.router,
    imports.router,
    imports.reading,
    rulebooks.reading,
    rulebooks.deciding,
    rulebooks.proposing,
]
