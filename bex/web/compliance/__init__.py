"""Compliance's pages and API, which change no trade; and treasury's reversal of a trade."""

from bex.conventions.errors import Message
from bex.services.kernel.actors import Role
from bex.web.compliance import api, checks, logs, past_board, reports, reversals
from bex.web.site import Area, Link

AREA = Area(
    [
        logs.own,
        logs.shared,
        reports.own,
        reports.shared,
        past_board.router,
        checks.verifying,
        checks.uploading,
        reversals.reading,
        reversals.proposing,
        reversals.deciding,
        *api.ROUTERS,
    ],
    [
        Link(Message("Trades"), "/compliance/trades", Role.COMPLIANCE),
        Link(Message("Orders"), "/compliance/orders", Role.COMPLIANCE),
        Link(Message("Past quotes"), past_board.PATH, Role.COMPLIANCE),
        Link(Message("Journal"), "/compliance/journal", Role.COMPLIANCE),
        Link(Message("Exceptions"), "/compliance/exceptions", Role.COMPLIANCE),
        Link(Message("Board report"), "/compliance/board-report", Role.COMPLIANCE),
        Link(Message("Statements"), "/compliance/statements", Role.COMPLIANCE),
        Link(Message("Verification"), "/compliance/verify", Role.COMPLIANCE),
        Link(Message("Yearly check"), "/compliance/price-check", Role.COMPLIANCE),
        Link(Message("Cash"), "/compliance/cash", Role.COMPLIANCE, Role.TREASURY),
        Link(Message("Reversals"), reversals.PATH, Role.COMPLIANCE, Role.TREASURY, Role.ADMIN),
    ],
)
