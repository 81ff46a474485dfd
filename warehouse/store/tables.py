"""Declares a table with its comments, creates it, and inserts rows."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from loaders.quoting import quote_name as quote_name
from loaders.quoting import quote_text as quote_text


class Field(NamedTuple):
    name: str
    sql_type: str
    comment: str


@dataclass(frozen=True)
class Table:
    name: str
    comment: str
    fields: tuple[Field, ...]
    # A result table of many rows, whose old runs `opilio prune` removes.
    is_bulky: bool = False

    @property
    def field_names(self) -> list[str]:
        return [field.name for field in self.fields]


def create_table(connection: DuckDBPyConnection, schema: str, table: Table) -> None:
    target = f"{schema}.{quote_name(table.name)}"
    columns = ", ".join(f"{quote_name(field.name)} {field.sql_type}" for field in table.fields)
    statements = [
        f"create schema if not exists {schema}",
        f"create table {target} ({columns})",
        f"comment on table {target} is {quote_text(table.comment)}",
        *(
            f"comment on column {target}.{quote_name(field.name)} is {quote_text(field.comment)}"
            for field in table.fields
        ),
    ]
    connection.execute("; ".join(statements))


def add_column(connection: DuckDBPyConnection, table: str, field: Field) -> None:
    column = quote_name(field.name)
    connection.execute(f"alter table {table} add column if not exists {column} {field.sql_type}")
    connection.execute(f"comment on column {table}.{column} is {quote_text(field.comment)}")


def insert_row(connection: DuckDBPyConnection, table: str, row: Mapping[str, Any]) -> None:
    connection.execute(
        f"insert into {table} ({', '.join(row)}) values ({', '.join('?' * len(row))})",
        list(row.values()),
    )


def insert_rows(
    connection: DuckDBPyConnection, schema: str, table: Table, rows: Sequence[Mapping[str, Any]]
) -> None:
    """In one statement. A field that a row lacks is NULL, and its other keys are ignored."""
    types = json.dumps([{field.name: field.sql_type for field in table.fields}])
    values = [{name: row.get(name) for name in table.field_names} for row in rows]
    # NumPy's numbers have `item`; the rest are times.
    text = json.dumps(values, default=lambda v: v.item() if hasattr(v, "item") else str(v))
    parsed = f"select unnest(from_json_strict({quote_text(text)}, '{types}'), max_depth := 2)"
    connection.execute(f"insert into {schema}.{table.name} by name {parsed}")


def fetch_value(connection: DuckDBPyConnection, query: str, *parameters: Any) -> Any:
    """The first value of the first row, or None if there is no row."""
    rows = connection.execute(query, parameters).fetchall()
    return rows[0][0] if rows else None


def fetch_records(
    connection: DuckDBPyConnection, query: str, *parameters: Any
) -> list[dict[str, Any]]:
    cursor = connection.execute(query, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def read_tables(connection: DuckDBPyConnection) -> list[tuple[str, Table]]:
    """Every table of the current database, as it describes itself, with its schema's name."""
    described = connection.execute(
        """select schema_name, table_name, coalesce(tables.comment, ''),
            list([column_name, data_type, coalesce(columns.comment, '')] order by column_index)
        from duckdb_tables() as tables
        join duckdb_columns() as columns using (database_name, schema_name, table_name)
        where database_name = current_database() group by all order by all"""
    ).fetchall()
    return [
        (schema, Table(name, comment, tuple(Field(*field) for field in fields)))
        for schema, name, comment, fields in described
    ]


def table_names(connection: DuckDBPyConnection) -> set[str]:
    """Each "schema.table" of the current database, views included."""
    query = """select table_schema || '.' || table_name from information_schema.tables
        where table_catalog = current_database()"""
    return {name for (name,) in connection.execute(query).fetchall()}
