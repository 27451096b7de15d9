"""Whether two users are really two people.

Whoever makes a user's account, password or token can act as that user, until the owner replaces
the secret. The journal says who made each one, so the rule also covers those made long ago.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from bex.conventions.errors import Message
from bex.events.access import PasswordSet, TokenIssued, TokenRevoked, UserAdded
from bex.events.base import Event
from bex.events.governance import ProposalMade
from bex.services.kernel.actors import is_person_name
from bex.services.kernel.bank import View
from bex.store.journal import Recorded, newest_first
from bex.store.proposals import Proposal


@dataclass
class _Makers:
    """The people, other than the owner, who made each secret of one user."""

    owner: str
    account: set[str] = field(default_factory=set)
    password: set[str] = field(default_factory=set)
    tokens: dict[int, set[str]] = field(default_factory=dict)

    def note(self, entry: Recorded[Event], *, after_use: bool) -> None:
        """After the secret may have been used, only its owner's replacement clears its maker."""
        by_owner = entry.actor == self.owner
        maker = {entry.actor} if is_person_name(entry.actor) and not by_owner else set()
        match entry.event:
            case UserAdded():
                self.account = maker
            case PasswordSet() if by_owner:
                self.account, self.password = set(), set()
            case PasswordSet():
                self.password = maker | self.password if after_use else maker
            case TokenIssued(id=number):
                # An owner's own token is no more private than the password that logged them in.
                self.tokens[number] = self.account | self.password if by_owner else maker
            case TokenRevoked(id=number) if by_owner or not after_use:
                self.tokens.pop(number, None)

    @property
    def everyone(self) -> set[str]:
        return self.account.union(self.password, *self.tokens.values())


def secret_makers(
    view: View, name: str, used_at_seq: int, until_seq: int | None = None
) -> set[str]:
    """Who else could have acted as that user at an entry of the journal."""
    makers = _Makers(name)
    history: Iterable[Recorded[Event]] = newest_first(view.connection, Event, f"user:{name}")
    for entry in reversed(list(history)):
        if until_seq is None or entry.seq <= until_seq:
            makers.note(entry, after_use=entry.seq > used_at_seq)
    return makers.everyone


def why_not_approver(view: View, proposal: Proposal, name: str) -> Message | None:
    proposer = proposal.proposed_by
    if name == proposer:
        return Message("Another person must approve your proposal")
    if name in secret_makers(view, proposer, proposed_at_seq(view, proposal.id)):
        return Message(
            "You made the account, password or a token of {name}, who has not replaced it since: "
            "someone else must approve",
            name=proposer,
        )
    if proposer in secret_makers(view, name, view.head.seq):
        return Message(
            "{name} made your account, password or a token: replace it before you approve",
            name=proposer,
        )
    return None


def proposed_at_seq(view: View, proposal_id: int) -> int:
    """A proposal made in this very transaction is not in the stored journal yet."""
    made = newest_first(view.connection, ProposalMade, f"proposal:{proposal_id}")
    return next((entry.seq for entry in made), view.head.seq)
