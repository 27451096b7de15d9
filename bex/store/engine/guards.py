"""The triggers that make a table append-only: adding them, and finding where they are gone."""

from sqlalchemy import Connection, text

from bex.store.engine.schema import all_tables

_POSTGRESQL_REFUSAL = (
    " BEGIN RAISE integrity_constraint_violation "
    "USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END "
)
# Type 58 is BEFORE (2) DELETE (8), UPDATE (16) or TRUNCATE (32), for each statement.
_POSTGRESQL_GUARDED = text(
    "SELECT relname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid "
    "JOIN pg_proc ON pg_proc.oid = tgfoid "
    "WHERE tgtype = 58 AND tgenabled IN ('O', 'A') AND tgqual IS NULL AND tgattr = '' "
    "AND prosrc = :refusal AND pg_table_is_visible(tgrelid)"
)


def guard(connection: Connection, table: str) -> None:
    """For migrations, which rely on it: it must go on making these very triggers."""
    if connection.dialect.name == "sqlite":
        statements = _sqlite_triggers(table)
    else:
        statements = [
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        ]
    for statement in statements:
        connection.exec_driver_sql(statement)


def unguarded_tables(connection: Connection) -> list[str]:
    """Lists the append-only tables whose triggers are missing, switched off or rewritten."""
    names = sorted(t.name for t in all_tables().tables.values() if t.info.get("append_only"))
    if connection.dialect.name == "sqlite":
        found = set(connection.scalars(text("SELECT sql FROM sqlite_master")))
        return [name for name in names if not found.issuperset(_sqlite_triggers(name))]
    guarded = set(connection.scalars(_POSTGRESQL_GUARDED, {"refusal": _POSTGRESQL_REFUSAL}))
    return [name for name in names if name not in guarded]


def _sqlite_triggers(table: str) -> list[str]:
    return [
        f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
        f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        for action in ("update", "delete")
    ]
