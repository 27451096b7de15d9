"""Administration: users, their roles and their API tokens."""

from bex.conventions.errors import Message
from bex.services.kernel.actors import Role
from bex.web.admin import pages
from bex.web.site import Area, Link

AREA = Area([pages.router], [Link(Message("Users"), "/admin/users", Role.ADMIN)])
