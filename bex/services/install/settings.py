"""Settings that come from the environment."""

from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from bex.conventions.errors import InputError, Message
from bex.services.kernel.actors import Role
from bex.store.engine.backend import Patience

Seconds = Annotated[float, Field(ge=0.05, le=86_400)]


class FromEnvironment(BaseSettings):
    """A field `name` is read from `BEX_NAME`."""

    model_config = SettingsConfigDict(env_prefix="BEX_", env_ignore_empty=True)

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            raise InputError(
                *(
                    Message(
                        "{name}: {cause}",
                        name=f"BEX_{e['loc'][0]}".upper(),
                        cause=e["msg"].removeprefix("Value error, "),
                    )
                    for e in error.errors()
                )
            ) from None


class Settings(FromEnvironment):
    database_url: str = "sqlite:///bex.db"
    inbox: Path | None = None  # a folder whose market files the scheduler imports
    write_wait_seconds: Seconds = Patience().write_wait_seconds
    silent_writer_seconds: Seconds = Patience().silent_writer_seconds
    tick_seconds: Annotated[float, Field(ge=0.05, le=60)] = 5
    clock_jump_seconds: Annotated[float, Field(ge=1, le=1e9)] = 300
    max_gap_days: Annotated[int, Field(ge=1, le=1000)] = 7  # business days

    @property
    def patience(self) -> Patience:
        return Patience(self.write_wait_seconds, self.silent_writer_seconds)


class SignOnSettings(FromEnvironment):
    """With no issuer there is no sign-on. With no role claim, bex's own users give the roles."""

    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_redirect_url: str | None = None
    oidc_scopes: str = "openid profile email"
    oidc_prompt: str | None = None
    oidc_name_claim: str = "preferred_username"
    oidc_role_claim: str | None = None
    oidc_roles: Annotated[dict[str, Role], NoDecode] = {}  # by the claim's value
    oidc_branch_claim: str | None = None
    password_login: bool = True

    @property
    def claims_needed(self) -> set[str]:
        named = (self.oidc_name_claim, self.oidc_role_claim, self.oidc_branch_claim)
        return {claim for claim in named if claim}

    def role_of(self, claimed: str) -> Role | None:
        return (self.oidc_roles or {role.value: role for role in Role}).get(claimed)

    @field_validator("oidc_issuer", "oidc_redirect_url")
    @classmethod
    def _is_private(cls, url: str | None) -> str | None:
        if url and not is_private_channel(url):
            raise ValueError("it must be an https address, or one on loopback")
        return url

    @field_validator("oidc_client_id")
    @classmethod
    def _goes_with_issuer(cls, client_id: str | None, info: ValidationInfo) -> str | None:
        if bool(client_id) != bool(info.data.get("oidc_issuer", client_id)):
            raise ValueError("it and BEX_OIDC_ISSUER must be set together")
        return client_id

    @field_validator("oidc_scopes")
    @classmethod
    def _asks_for_identity(cls, scopes: str) -> str:
        return " ".join(dict.fromkeys(["openid", *scopes.split()]))

    @field_validator("oidc_roles", mode="before")
    @classmethod
    def _from_pairs(cls, written: object) -> object:
        """Semicolons part them, since a directory's group names hold commas and equals signs."""
        if not isinstance(written, str):
            return written
        pairs = [pair.rpartition("=") for pair in written.split(";") if pair.strip()]
        if not all(group.strip() for group, _, _ in pairs):
            raise ValueError("write it as GROUP=ROLE;GROUP=ROLE")
        return {group.strip(): role.strip() for group, _, role in pairs}

    @field_validator("oidc_roles", "oidc_branch_claim")
    @classmethod
    def _goes_with_role_claim(cls, value: object, info: ValidationInfo) -> object:
        if value and not info.data.get("oidc_role_claim"):
            raise ValueError("it needs BEX_OIDC_ROLE_CLAIM")
        return value

    @field_validator("password_login")
    @classmethod
    def _leaves_a_way_in(cls, allowed: bool, info: ValidationInfo) -> bool:
        if not (allowed or info.data.get("oidc_issuer", True)):
            raise ValueError("nobody could log in: set BEX_OIDC_ISSUER too")
        return allowed


def is_private_channel(url: str) -> bool:
    """Whether nobody on the network can read or alter what passes to that address."""
    try:
        parts = urlsplit(url)
        host = parts.hostname or ""
        if parts.scheme == "http":
            return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
    return parts.scheme == "https" and bool(host)
