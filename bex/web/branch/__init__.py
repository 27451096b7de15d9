"""The branch: orders and clients, on pages and in the API."""

from bex.conventions.errors import Message
from bex.services.kernel.actors import Role
from bex.web.branch import (
    client_api,
    client_pages,
    order_api,
    order_pages,
    statement_pages,
    ticket_pages,
)
from bex.web.site import Area, Link

AREA = Area(
    [
        order_api.placing,
        order_api.acting,
        order_api.reading,
        client_api.reading,
        client_api.adding,
        ticket_pages.router,
        order_pages.router,
        client_pages.router,
        statement_pages.of_branch,
        statement_pages.of_bank,
    ],
    [
        Link(Message("New order"), "/branch", Role.BRANCH),
        Link(Message("Orders"), "/branch/orders", Role.BRANCH),
        Link(Message("Clients"), "/branch/clients", Role.BRANCH),
        Link(Message("Statements"), "/branch/statements", Role.BRANCH),
    ],
)
