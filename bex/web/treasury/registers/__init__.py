"""Treasury's pages for what changes holdings and bonds outside trading."""

from bex.web.treasury.registers import bond_life, clients, corrections, reconciliation

ROUTERS = [
    bond_life.reading,
    bond_life.acting,
    corrections.router,
    clients.reading,
    clients.acting,
    reconciliation.reading,
    reconciliation.acting,
]
