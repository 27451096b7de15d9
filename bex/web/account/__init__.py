"""Logging in and out, and a user's own password."""

from bex.web.account import pages, sign_on
from bex.web.site import Area

AREA = Area([pages.entrance, pages.own, sign_on.router])
