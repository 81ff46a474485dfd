"""Copies a database: whole, or for a rebuild what no archive holds, such as past runs."""

from collections.abc import Iterable, Iterator, Set
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.store.database import create_database, storage_version_of, transaction
from warehouse.store.meta import (
    BUILDS,
    CORRECTED_ROWS,
    DOUBTED_VALUES,
    FORMAT_VERSIONS,
    LOAD_SEASONS,
    LOADS,
    RECORD_CHANGES,
    REJECTED_ROWS,
)
from warehouse.store.migrations import current_format, record_format
from warehouse.store.schema import complete_schema, dbt_tables, declared_tables
from warehouse.store.tables import fetch_value, quote_name, quote_text
from warehouse.store.workspace import Workspace

TableKey = tuple[str, str]

_RECORDS_OF_LOADS = (
    *(FORMAT_VERSIONS, LOADS, LOAD_SEASONS, REJECTED_ROWS, DOUBTED_VALUES),
    *(RECORD_CHANGES, CORRECTED_ROWS, BUILDS),
)


def carry_over(old_database: Path, fresh: Workspace) -> bool:
    """Makes the database of `fresh`, unless the old one turns out to be damaged.

    The user's tables, views, macros, types, sequences and indexes all come, in whichever schema.
    """
    try:
        with _copy_of_schema(old_database, fresh) as connection:
            _fill(connection)
            record_format(connection, current_format())
    except duckdb.IOException as error:
        if "checksum" not in str(error):
            raise
        for path in fresh.root.glob(f"{fresh.database_path.name}*"):
            path.unlink()
        return False
    return True


def copy_whole(old_database: Path, fresh: Workspace) -> None:
    """Row by row, so that the copy has none of the room that deleted rows left."""
    with _copy_of_schema(old_database, fresh) as connection:
        _copy_rows(connection, _tables(connection))


@contextmanager
def _copy_of_schema(old_database: Path, fresh: Workspace) -> Iterator[DuckDBPyConnection]:
    # Whichever DuckDB could read the old one can read the new.
    create_database(fresh.database_path, storage_version_of(old_database))
    with fresh.connect() as connection:
        connection.execute(f"attach {quote_text(old_database)} as old (read_only)")
        own_name = quote_name(fresh.database_path.stem)
        connection.execute(f"copy from database old to {own_name} (schema)")
        with transaction(connection):
            yield connection
        connection.execute("detach old")


def _tables(connection: DuckDBPyConnection) -> list[TableKey]:
    """In the order in which they were just made, so that a key comes before its references."""
    return connection.execute(
        """select schema_name, table_name from duckdb_tables()
        where database_name = current_database() order by table_oid"""
    ).fetchall()


def _fill(connection: DuckDBPyConnection) -> None:
    declared = {(schema, table.name) for schema, table in declared_tables()}
    remade, tables = _remade(declared), _tables(connection)
    for key in (declared | remade).intersection(tables):
        connection.execute(f"drop table {_name(key)}")
    complete_schema(connection)
    _copy_rows(connection, [key for key in tables if key not in remade])


def _copy_rows(connection: DuckDBPyConnection, tables: Iterable[TableKey]) -> None:
    for key in tables:
        columns = ", ".join(map(quote_name, _stored_columns(connection, key)))
        connection.execute(
            f"insert into {_name(key)} by name select {columns} from old.{_name(key)}"
        )


def _remade(declared: Set[TableKey]) -> set[TableKey]:
    """What the archive and dbt give again."""
    return (
        {key for key in declared if key[0] in ("raw", "superseded")}
        | {("meta", table.name) for table in _RECORDS_OF_LOADS}
        | dbt_tables()
    )


def _stored_columns(connection: DuckDBPyConnection, key: TableKey) -> list[str]:
    """The catalogue does not tell which columns are generated, but those refuse a value."""
    stored = connection.sql(f"from {_name(key)}").columns
    definition = fetch_value(
        connection,
        "select sql from duckdb_tables() where (schema_name, table_name) = (?, ?)",
        *key,
    )
    for name in list(stored) if "GENERATED ALWAYS" in definition else ():
        try:
            connection.execute(f"insert into {_name(key)} ({quote_name(name)}) select null limit 0")
        except duckdb.BinderException:
            stored.remove(name)
    return stored


def _name(key: TableKey) -> str:
    return ".".join(map(quote_name, key))
