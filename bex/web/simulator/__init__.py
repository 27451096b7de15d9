"""The simulator in the browser: a draft rulebook, tried on a copy of the live bank."""

from bex.conventions.errors import Message
from bex.services.treasury.simulations import READERS
from bex.web.simulator import pages
from bex.web.site import Area, Link

AREA = Area([pages.starting, pages.reading], [Link(Message("Simulator"), pages.PATH, *READERS)])
