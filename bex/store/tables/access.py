"""Users, and the logins and API tokens that stand for them. Of a secret, only a hash is kept."""

from sqlalchemy import Boolean, Column, Index, Table, Text, UniqueConstraint

from bex.store.engine.types import Id, Instant
from bex.store.tables.base import key, metadata, optional, required

users = Table(
    "users",
    metadata,
    key("name", Text),
    required("role", Text),
    optional("branch", Text),
    required("disabled", Boolean),
    optional("password_hash", Text),  # null for a system that only calls the API
)

api_tokens = Table(
    "api_tokens",
    metadata,
    Column("id", Id, primary_key=True),
    required("user_name", Text, "users.name"),
    required("label", Text),
    required("issued_at", Instant),
    optional("revoked_at", Instant),
    required("digest", Text),
    UniqueConstraint("digest"),
)

sessions = Table(
    "sessions",
    metadata,
    key("digest", Text),
    required("user_name", Text, "users.name"),
    required("started_at", Instant),
    required("last_seen_at", Instant),
    # The hash of the journal entry that last set the user's password or shut them out.
    optional("credentials_entry", Text),
)

login_attempts = Table(
    "login_attempts",
    metadata,
    Column("id", Id, primary_key=True),
    required("name_digest", Text),  # people type their password into the name field
    required("address", Text),
    required("at", Instant),
    Index(None, "at"),
)

unjournalled_logins = Table(
    "unjournalled_logins",
    metadata,
    key("id", Text),
    required("at", Instant),
    required("name", Text),
    required("address", Text),
    required("method", Text),
    optional("failure", Text),
    optional("identity", Text),
)
