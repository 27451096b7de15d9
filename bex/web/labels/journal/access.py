"""Users, their tokens and their logins."""

from bex.conventions.errors import Message
from bex.events import access as events
from bex.services.access.login_record import Failure, Method
from bex.services.kernel.actors import Role
from bex.web.labels.journal.base import sentence

_FAILURES: dict[str, Message] = {
    Failure.UNKNOWN_USER: Message("no such user"),
    Failure.WRONG_PASSWORD: Message("wrong password"),
    Failure.DISABLED: Message("the user is disabled"),
    Failure.THROTTLED: Message("too many attempts"),
    Failure.BAD_STATE: Message("the sign-on had expired, or had not started here"),
    Failure.BAD_TOKEN: Message("the sign-on's token was not valid"),
    Failure.PROVIDER_REFUSED: Message("the sign-on provider said no"),
    Failure.PROVIDER_UNAVAILABLE: Message("the sign-on provider did not answer"),
    Failure.BAD_CLAIMS: Message("the sign-on gave no usable name or role"),
}


@sentence.register
def _user_added(event: events.UserAdded) -> Message:
    return Message(
        "User {name} was added, with the role {role}.", name=event.name, role=_role(event)
    )


@sentence.register
def _role_changed(event: events.RoleChanged) -> Message:
    return Message("User {name} now has the role {role}.", name=event.name, role=_role(event))


@sentence.register
def _user_disabled(event: events.UserDisabled) -> Message:
    return Message("User {name} was disabled.", name=event.name)


@sentence.register
def _user_enabled(event: events.UserEnabled) -> Message:
    return Message("User {name} was enabled again.", name=event.name)


@sentence.register
def _password_set(event: events.PasswordSet) -> Message:
    return Message("The password of {name} was set.", name=event.name)


@sentence.register
def _token_issued(event: events.TokenIssued) -> Message:
    return Message(
        "The API token “{label}” was issued to {user_name}.",
        label=event.label,
        user_name=event.user_name,
    )


@sentence.register
def _token_revoked(event: events.TokenRevoked) -> Message:
    return Message(
        "The API token “{label}” of {user_name} was revoked.",
        label=event.label,
        user_name=event.user_name,
    )


def _role(event: events.UserSaved) -> Message | Role:
    role = Role(event.role)
    return Message("{role} ({branch})", role=role, branch=event.branch) if event.branch else role


@sentence.register
def _logged_in(event: events.LoggedIn) -> Message:
    if event.method == Method.SIGN_ON:
        return Message(
            "{name} logged in through the bank's sign-on, from {address}.",
            name=event.name,
            address=event.address,
        )
    return Message(
        "{name} logged in with a password, from {address}.", name=event.name, address=event.address
    )


@sentence.register
def _login_failed(event: events.LoginFailed) -> Message:
    cause, address = _FAILURES.get(event.failure, event.failure), event.address
    if not event.name:
        return Message("A login from {address} was refused: {cause}.", address=address, cause=cause)
    return Message(
        "A login as {name} from {address} was refused: {cause}.",
        name=event.name,
        address=address,
        cause=cause,
    )
