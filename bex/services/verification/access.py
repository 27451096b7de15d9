"""Users, their roles and passwords, and their API tokens."""

from bex.conventions.errors import Message
from bex.events.access import LoggedIn, LoginFailed, PasswordSet, TokenSaved, UserSaved
from bex.events.governance import RecordSealed
from bex.services.access.credentials import check_of
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Fields


class AccessReplay(Replay):
    """A secret's stored hash is held to the check that the journal has of it."""

    @replays
    def user_saved(self, event: UserSaved | PasswordSet, entry: JournalRow) -> None:
        self._tables.expect_at_the_end("users", _recorded(vars(event), "password_check"))

    @replays
    def token_saved(self, event: TokenSaved, entry: JournalRow) -> None:
        self._tables.expect_at_the_end("api_tokens", _recorded(vars(event), "token_check"))

    @replays
    def login_tried(self, event: LoggedIn | LoginFailed, entry: JournalRow) -> None:
        if isinstance(event, LoggedIn) and not self._tables.awaits("users", {"name": event.name}):
            stranger = Message("{name} logged in, but no entry adds that user", name=event.name)
            self._differences.add(Check.RECORDS, stranger)

    @replays
    def sealed(self, event: RecordSealed, entry: JournalRow) -> None:
        """A seal cannot vouch for a user or a token that no entry created."""
        checks: list[tuple[str, Fields]] = [
            *(
                ("users", {"name": n, "password_check": c})
                for n, c in event.password_checks.items()
            ),
            *(("api_tokens", {"id": n, "token_check": c}) for n, c in event.token_checks.items()),
        ]
        for table, fields in checks:
            if self._tables.awaits(table, fields):
                self._tables.expect_at_the_end(table, fields)

    def finish(self) -> None:
        self._tables.read_with(
            "users", lambda row: {**row, "password_check": check_of(row["password_hash"])}
        )
        self._tables.read_with(
            "api_tokens", lambda row: {**row, "token_check": check_of(row["digest"])}
        )


def _recorded(fields: Fields, check: str) -> Fields:
    """Leaves out a check that the entry is too old to have."""
    return {name: value for name, value in fields.items() if name != check or value is not None}
