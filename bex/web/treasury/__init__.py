"""Treasury's pages and API: what to watch, the controls, imports and the rulebook."""

from bex.conventions.errors import Message
from bex.services.kernel.actors import Role
from bex.web.site import Area, Link
from bex.web.treasury import (
    admissions,
    api,
    bond_documents,
    bonds,
    calendar,
    clock,
    doubts,
    editions,
    imports,
    listing,
    market,
    overview,
    permissions,
    registers,
    rulebook,
)

_READERS = (Role.TREASURY, Role.COMPLIANCE)

AREA = Area(
    [
        overview.reading,
        overview.acting,
        listing.router,  # before `bonds`, or "new" would be taken for an ISIN
        bonds.reading,
        bonds.acting,
        bond_documents.reading,
        bond_documents.acting,
        bond_documents.linking,
        *registers.ROUTERS,
        market.router,
        calendar.reading,
        calendar.acting,
        *clock.ROUTERS,
        doubts.reading,
        doubts.acting,
        imports.reading,
        imports.uploading,
        imports.router,
        admissions.reading,
        admissions.acting,
        *permissions.ROUTERS,
        rulebook.reading,
        rulebook.deciding,
        rulebook.proposing,
        editions.reading,
        editions.reading_api,
        *api.ROUTERS,
    ],
    [
        Link(Message("Overview"), "/treasury", *_READERS),
        Link(Message("Inventory"), "/treasury/bonds", *_READERS),
        Link(Message("Market data"), "/treasury/market", *_READERS),
        Link(Message("Calendar"), "/treasury/calendar", *_READERS),
        Link(Message("Imports"), "/treasury/imports", *_READERS),
        Link(Message("Clients"), "/treasury/clients", *_READERS),
        Link(Message("Reconciliation"), "/treasury/reconciliation", *_READERS),
        Link(Message("Admissions"), "/treasury/admissions", *_READERS),
        Link(Message("Permissions"), permissions.PATH, *_READERS),
        Link(Message("Rule changes"), "/treasury/rulebook", *_READERS, Role.ADMIN),
    ],
)
