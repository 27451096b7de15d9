"""Treasury's pages and API: what to watch, the controls, imports and the rulebook."""

from bex.conventions.errors import Message
from bex.services.kernel.actors import Role
from bex.web.site import Area, Link
from bex.web.treasury import admissions, api, bonds, imports, listing, market, overview, rulebook

AREA = Area(
    [
        overview.router,
        listing.router,  # before `bonds`, or "new" would be taken for an ISIN
        bonds.router,
        market.router,
        imports.uploading,
        imports.router,
        admissions.router,
        rulebook.deciding,
        rulebook.proposing,
        *api.ROUTERS,
    ],
    [
        Link(Message("Overview"), "/treasury", Role.TREASURY),
        Link(Message("Inventory"), "/treasury/bonds", Role.TREASURY),
        Link(Message("Market data"), "/treasury/market", Role.TREASURY),
        Link(Message("Imports"), "/treasury/imports", Role.TREASURY),
        Link(Message("Admissions"), "/treasury/admissions", Role.TREASURY),
        Link(Message("Rule changes"), "/treasury/rulebook", Role.TREASURY, Role.ADMIN),
    ],
)
