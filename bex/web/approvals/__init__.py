"""The one list of proposals that wait for a second person, as a page and in the API."""

from bex.conventions.errors import Message
from bex.services.approvals.waiting import READERS
from bex.web.approvals import api, pages
from bex.web.site import Area, Link

AREA = Area(
    [pages.reading, pages.deciding, pages.proposing, api.reading, api.deciding, api.proposing],
    [Link(Message("Approvals"), pages.PATH, *READERS)],
)
