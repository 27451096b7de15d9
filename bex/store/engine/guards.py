"""The triggers that make a table append-only: adding them, and finding where they are gone."""

from sqlalchemy import Connection, text

from bex.store.engine.schema import all_tables

_POSTGRESQL_REFUSAL = (
    " BEGIN RAISE integrity_constraint_violation "
    "USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END "
)
_POSTGRESQL_DRAFTS_ONLY = (
    " BEGIN IF OLD.version <= (SELECT max(version) FROM market_imports) THEN "
    "RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only'; "
    "END IF; RETURN OLD; END "
)
# Rows of this table above the latest import's version are a draft, and may be deleted.
_WITH_DRAFTS = "market_values"
# Type 58 is BEFORE (2) DELETE (8), UPDATE (16) or TRUNCATE (32), for each statement.
_EVERY_CHANGE, _ALL_BUT_DELETE, _DELETE_OF_A_ROW = 58, 50, 11
_POSTGRESQL_GUARDED = text(
    "SELECT relname, tgtype, prosrc FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid "
    "JOIN pg_proc ON pg_proc.oid = tgfoid "
    "WHERE tgenabled IN ('O', 'A') AND tgqual IS NULL AND tgattr = '' "
    "AND pg_table_is_visible(tgrelid)"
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


def guard_all_but_drafts(connection: Connection) -> None:
    """For the migration that lets `market_values` hold drafts, once its first triggers are gone."""
    if connection.dialect.name == "sqlite":
        guard(connection, _WITH_DRAFTS)
        return
    for statement in (
        "CREATE FUNCTION refuse_unless_draft() RETURNS trigger LANGUAGE plpgsql "
        f"AS $${_POSTGRESQL_DRAFTS_ONLY}$$",
        f"CREATE TRIGGER {_WITH_DRAFTS}_append_only BEFORE UPDATE OR TRUNCATE ON {_WITH_DRAFTS} "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()",
        f"CREATE TRIGGER {_WITH_DRAFTS}_no_delete BEFORE DELETE ON {_WITH_DRAFTS} "
        "FOR EACH ROW EXECUTE FUNCTION refuse_unless_draft()",
    ):
        connection.exec_driver_sql(statement)


def unguarded_tables(connection: Connection) -> list[str]:
    """Lists the append-only tables whose triggers are missing, switched off or rewritten."""
    names = sorted(t.name for t in all_tables().tables.values() if t.info.get("append_only"))
    if connection.dialect.name == "sqlite":
        found = set(connection.scalars(text("SELECT sql FROM sqlite_master")))
        return [name for name in names if not found.issuperset(_sqlite_triggers(name))]
    triggers = set(map(tuple, connection.execute(_POSTGRESQL_GUARDED)))
    return [name for name in names if not triggers.issuperset(_postgresql_triggers(name))]


def _postgresql_triggers(table: str) -> list[tuple[str, int, str]]:
    if table != _WITH_DRAFTS:
        return [(table, _EVERY_CHANGE, _POSTGRESQL_REFUSAL)]
    return [
        (table, _ALL_BUT_DELETE, _POSTGRESQL_REFUSAL),
        (table, _DELETE_OF_A_ROW, _POSTGRESQL_DRAFTS_ONLY),
    ]


def _sqlite_triggers(table: str) -> list[str]:
    published = "WHEN OLD.version <= (SELECT max(version) FROM market_imports) "
    return [
        f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
        f"{published if (table, action) == (_WITH_DRAFTS, 'delete') else ''}"
        f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        for action in ("update", "delete")
    ]
