"""The supervisor's permissions to buy back."""

from sqlalchemy import BigInteger, Date, Table, Text

from bex.instruments.terms import Seniority
from bex.store.engine.types import Code, Id
from bex.store.tables.base import APPEND_ONLY, key, metadata, required

buyback_permissions = Table(
    "buyback_permissions",
    metadata,
    key("id", Id),
    required("seniority", Code(Seniority)),
    required("reference", Text),
    required("amount", BigInteger),
    required("first_day", Date),
    required("expiry", Date),
    info=APPEND_ONLY,
)
