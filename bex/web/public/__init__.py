"""What anyone may see. Nothing here names a client or needs a cookie."""

from bex.conventions.errors import Message
from bex.web.public import api, bond_api, bond_pages, health, pages, reference, reports
from bex.web.site import Area, Link

AREA = Area(
    [
        pages.router,
        bond_pages.router,
        bond_api.router,
        reports.router,
        api.router,
        health.router,
        reference.page,
        reference.schema,
    ],
    [
        Link(Message("Quotes"), "/"),
        Link(Message("Daily reports"), "/reports"),
        Link(Message("Market state"), "/state"),
        Link(Message("Rules"), "/rules"),
    ],
)
