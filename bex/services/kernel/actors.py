"""Who is acting, and what their role lets them do."""

from dataclasses import dataclass
from enum import StrEnum

from bex.conventions.errors import BexError, Message


class Role(StrEnum):
    BRANCH = "branch"
    TREASURY = "treasury"
    COMPLIANCE = "compliance"
    ADMIN = "admin"


class Forbidden(BexError):
    code = "forbidden"


@dataclass(frozen=True, slots=True)
class Actor:
    """Whoever runs a use case: a user, or bex itself."""

    name: str
    role: Role | None  # None is bex itself, or whoever can open the database directly
    branch: str | None = None

    @property
    def is_person(self) -> bool:
        """Whether it is a user, on a page or by token. Only they need a second person."""
        return self.role is not None

    def require(self, *roles: Role) -> None:
        if self.role is not None and self.role not in roles:
            raise Forbidden(Message("Your role does not allow this"))

    def require_person(self, *roles: Role) -> None:
        """Also refuses bex itself, since a change that takes two people needs their names."""
        if self.role not in roles:
            raise Forbidden(Message("Your role does not allow this"))

    def may_see_branch(self, branch: str) -> bool:
        return self.role is not Role.BRANCH or self.branch == branch


def is_person_name(name: str) -> bool:
    """Whether a name in the journal is a user's."""
    return not name.startswith("(")


# No user name has brackets, so these cannot be mistaken for a person in the journal.
SCHEDULER = Actor("(scheduler)", None)
COMMAND_LINE = Actor("(command line)", None)
UPGRADE = Actor("(upgrade)", None)
LOGIN = Actor("(login)", None)
SIGN_ON = Actor("(sign-on)", None)
SIMULATOR = Actor("(simulator)", None)
