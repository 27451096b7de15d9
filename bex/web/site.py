"""What a running application is made of: a bank, and the areas that give it pages."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fastapi import APIRouter

from bex.conventions.clock import Clock
from bex.conventions.errors import Message
from bex.services.access.provider import Provider
from bex.services.install.settings import SignOnSettings
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.web.order_intake import OrderIntake

_MOST_TABS = 8  # what fits in one row beside the public's


class Link:
    """An entry in the navigation, for those roles; with no role, for everyone."""

    def __init__(self, label: Message, path: str, *roles: Role) -> None:
        self.label = label
        self.path = path
        self.roles = roles


@dataclass(frozen=True, slots=True)
class Tab:
    """An entry in the navigation's first row: one link, or an area whose links fill a second."""

    label: Message | Role
    links: Sequence[Link]


@dataclass(frozen=True, slots=True)
class Area:
    """One part of the site, such as the branch's: its routes and its links."""

    routers: Sequence[APIRouter]
    links: Sequence[Link] = ()
    banner_template: str | None = None  # shown above every page


@dataclass(frozen=True, slots=True)
class Site:
    """What all requests share: the bank, the areas, and the queue of API orders."""

    bank: Bank
    wall_clock: Clock  # logins time out by it, whatever the bank's own clock says
    areas: Sequence[Area]
    order_intake: OrderIntake
    sign_on: SignOnSettings
    provider: Provider | None
    passed_tokens: dict[str, Actor] = field(default_factory=dict)  # by digest

    def links_for(self, role: Role | None) -> list[Link]:
        """The role's navigation: its own links first, and last those that most roles share."""
        links = [link for area in self.areas for link in area.links]
        if role is None:
            return [link for link in links if not link.roles]
        allowed = [link for link in links if role in link.roles]
        return sorted(allowed, key=lambda link: (link.roles[0] is not role, len(link.roles)))

    def tabs_for(self, role: Role | None) -> list[Tab]:
        """If the links do not fit in a row, each large area folds under the role that owns it."""
        links = self.links_for(role)
        folded: dict[Link, Tab] = {}
        for area in self.areas if len(links) > _MOST_TABS else ():
            own = [link for link in area.links if link in links]
            if len(own) > 2:
                folded |= dict.fromkeys(own, Tab(own[0].roles[0], own))
        tabs = [folded.get(link) or Tab(link.label, [link]) for link in links]
        return [tab for index, tab in enumerate(tabs) if tab not in tabs[:index]]

    def home_of(self, role: Role | None) -> str:
        return next((link.path for link in self.links_for(role)), "/")
