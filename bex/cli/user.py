"""`bex user`: who may log in or call the API, and as what."""

import sys
from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json, print_table
from bex.conventions.errors import InputError, Message
from bex.services.access import users
from bex.services.access.credentials import LONGEST_PASSWORD
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE, Role

app = typer.Typer()
_commands = typer.Typer(no_args_is_help=True)
app.add_typer(_commands, name="user", help="Manage users, their roles and their API tokens.")

Name = Annotated[str, typer.Argument(help="The user's name.")]
RoleOption = Annotated[Role, typer.Option(help="What the user may do.")]
BranchOption = Annotated[str | None, typer.Option(help="The branch of a branch user.")]


@_commands.command()
def add(
    name: Name,
    role: RoleOption,
    branch: BranchOption = None,
    no_password: Annotated[
        bool, typer.Option("--no-password", help="For a system that only calls the API.")
    ] = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    with configured_bank() as bank:
        password = None if no_password else _new_password()
        user = users.add_user(bank, COMMAND_LINE, name, role, branch, password)
    print(f"Added {user.name} ({user.role}).")


@_commands.command("list")
def list_users(as_json: JsonFlag = False) -> None:
    """Show the users and their tokens."""
    with configured_bank() as bank:
        accounts = users.list_accounts(bank, COMMAND_LINE)
    if as_json:
        print_json(
            [
                {**user._asdict(), "tokens": [{"id": t.id, "label": t.label} for t in tokens]}
                for user, tokens in accounts
            ]
        )
        return
    rows = [
        (
            user.name,
            user.role,
            user.branch,
            "disabled" if user.disabled else "active",
            ", ".join(f"{token.id}: {token.label}" for token in tokens),
        )
        for user, tokens in accounts
    ]
    print_table(("name", "role", "branch", "state", "tokens"), rows)


@_commands.command()
def password(name: Name) -> None:
    """Set a password, asked for or read from standard input. It ends the user's logins."""
    with configured_bank() as bank:
        user = users.account_of(bank, COMMAND_LINE, name).user
        users.set_password(bank, COMMAND_LINE, user.name, _new_password())
    print(f"Set the password of {user.name}.")


@_commands.command("role")
def change_role(name: Name, role: RoleOption, branch: BranchOption = None) -> None:
    """Change a user's role or branch."""
    with configured_bank() as bank:
        user = users.set_role(bank, COMMAND_LINE, name, role, branch)
    print(f"{user.name} now has the role {user.role}.")


@_commands.command()
def disable(name: Name) -> None:
    """Shut a user out, ending their logins and revoking their tokens."""
    with configured_bank() as bank:
        print(f"Disabled {users.set_disabled(bank, COMMAND_LINE, name, True).name}.")


@_commands.command()
def enable(name: Name) -> None:
    """Let a disabled user log in again."""
    with configured_bank() as bank:
        print(f"Enabled {users.set_disabled(bank, COMMAND_LINE, name, False).name}.")


@_commands.command()
def token(
    name: Name, label: Annotated[str, typer.Option(help="What the token is for.")] = "API"
) -> None:
    """Print a new API token. It cannot be shown again."""
    with configured_bank() as bank:
        print(users.issue_token(bank, COMMAND_LINE, name, label).secret)


@_commands.command()
def revoke(
    name: Name, token_id: Annotated[int, typer.Argument(help="As `bex user list` shows it.")]
) -> None:
    """Revoke one API token."""
    with configured_bank() as bank:
        users.revoke_token(bank, COMMAND_LINE, name, token_id)
    print(f"Revoked token {token_id}.")


def _new_password() -> str:
    """Asks for the password. Other users of the machine could read an argument."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    try:
        line = sys.stdin.buffer.readline(8 * LONGEST_PASSWORD).decode().rstrip("\r\n")
    except UnicodeDecodeError:
        line = ""
    if not line:
        raise InputError(Message("Give the password on standard input, as one line of UTF-8"))
    return line
