"""What a running application is made of: a bank, and the areas that give it pages."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fastapi import APIRouter

from bex.conventions.clock import Clock
from bex.conventions.errors import Message
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.web.order_intake import OrderIntake


class Link:
    """An entry in the navigation, for those roles; with no role, for everyone."""

    def __init__(self, label: Message, path: str, *roles: Role) -> None:
        self.label = label
        self.path = path
        self.roles = roles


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
    passed_tokens: dict[str, Actor] = field(default_factory=dict)  # by digest

    def links_for(self, role: Role | None) -> list[Link]:
        """The role's navigation: its own links first, and last those that most roles share."""
        links = [link for area in self.areas for link in area.links]
        if role is None:
            return [link for link in links if not link.roles]
        allowed = [link for link in links if role in link.roles]
        return sorted(allowed, key=lambda link: (link.roles[0] is not role, len(link.roles)))

    def home_of(self, role: Role | None) -> str:
        return next((link.path for link in self.links_for(role)), "/")
