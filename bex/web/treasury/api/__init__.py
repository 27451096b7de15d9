"""Treasury's JSON API, under /api/v1/treasury."""

from bex.web.treasury.api import bonds, circuit, imports, rulebooks

ROUTERS = [circuit.router, bonds.router, imports.router, rulebooks.deciding, rulebooks.proposing]
