"""Copies a whole bank from one database into another, of either kind."""

from contextlib import closing

from sqlalchemy import Connection, Table, func, insert, select

from bex.store import bank as bank_row
from bex.store.engine import schema
from bex.store.engine.database import Database

_ROWS_AT_A_TIME = 5000


def copy_bank(source: Database, target: Database) -> None:
    """Copies one snapshot of the source, in one transaction, into a target with no bank."""
    target.prepare_for_new_bank()
    schema.upgrade(target)
    with source.reading() as reading, target.writing() as writing:
        bank_row.require_no_bank(writing)
        for table in schema.all_tables().sorted_tables:
            query = select(table).execution_options(yield_per=_ROWS_AT_A_TIME)
            with closing(reading.execute(query)) as found:
                for rows in found.partitions():
                    writing.execute(insert(table), [row._asdict() for row in rows])
            if writing.dialect.name == "postgresql":
                _continue_numbering(writing, table)


def _continue_numbering(connection: Connection, table: Table) -> None:
    """A sequence does not notice rows that bring their own ids."""
    if (column := table.autoincrement_column) is not None:
        sequence = func.pg_get_serial_sequence(table.name, column.name)
        connection.execute(select(func.setval(sequence, func.max(column))))
