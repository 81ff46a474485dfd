"""Declares a table with its comments, creates it, and inserts rows."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

# On duckdb_views(). Those through which a draft shows the database have no comment.
IS_DBT_VIEW = "(schema_name = 'staging' and comment is not null)"


class Field(NamedTuple):
    name: str
    sql_type: str
    comment: str


class Refitted(NamedTuple):
    """Columns of a bulky table that every fit changes, and that follow from smaller tables.

    `query` gives the other columns of `shared_rows` with these, as in the run of their run_id.
    """

    columns: tuple[str, ...]
    query: str


@dataclass(frozen=True)
class Table:
    name: str
    comment: str
    fields: tuple[Field, ...]
    # A result table with a `year` and many rows: store/history.py keeps its past runs.
    is_bulky: bool = False
    refitted: Refitted | None = None
    # The query, if it is a view.
    view: str | None = None

    @property
    def field_names(self) -> list[str]:
        return [field.name for field in self.fields]


def quote_text(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def create_table(connection: DuckDBPyConnection, schema: str, table: Table) -> None:
    target = f"{schema}.{quote_name(table.name)}"
    columns = ", ".join(f"{quote_name(field.name)} {field.sql_type}" for field in table.fields)
    statements = [
        f"create schema if not exists {schema}",
        f"create or replace view {target} as {table.view}"
        if table.view
        else f"create table {target} ({columns})",
        f"comment on {'view' if table.view else 'table'} {target} is {quote_text(table.comment)}",
        *(
            f"comment on column {target}.{quote_name(field.name)} is {quote_text(field.comment)}"
            for field in table.fields
        ),
    ]
    connection.execute("; ".join(statements))


def dbt_views(connection: DuckDBPyConnection) -> dict[str, str]:
    """The query of each, by "schema.view"."""
    found = connection.execute(
        f"""select schema_name || '.' || view_name, sql from duckdb_views()
        where database_name = current_database() and {IS_DBT_VIEW}"""
    )
    return {name: sql.partition(" AS ")[2].rstrip("; \n") for name, sql in found.fetchall()}


def add_column(connection: DuckDBPyConnection, table: str, field: Field) -> None:
    column = quote_name(field.name)
    connection.execute(f"alter table {table} add column {column} {field.sql_type}")
    connection.execute(f"comment on column {table}.{column} is {quote_text(field.comment)}")


def insert_row(connection: DuckDBPyConnection, table: str, row: Mapping[str, Any]) -> None:
    connection.execute(
        f"insert into {table} ({', '.join(row)}) values ({', '.join('?' * len(row))})",
        list(row.values()),
    )


def rows_query(table: Table, rows: Sequence[Mapping[str, Any]]) -> str:
    """A query that gives these rows of plain values. Parameters would import pandas."""
    types = json.dumps([{field.name: field.sql_type for field in table.fields}])
    parsed = f"from_json_strict({quote_text(json.dumps(rows))}, '{types}')"
    return f"select unnest({parsed}, max_depth := 2)"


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
    """Every table of the current database, as it describes itself, with its schema's name.

    The views of schema `history` count as tables, and so do those that dbt has made.
    """
    described = connection.execute(
        f"""select schema_name, table_name, coalesce(tables.comment, ''),
            list([column_name, data_type, coalesce(columns.comment, '')] order by column_index)
        from (
            select database_name, schema_name, table_name, comment from duckdb_tables()
            union all
            select database_name, schema_name, view_name, comment from duckdb_views()
            where schema_name = 'history' or {IS_DBT_VIEW}
        ) as tables
        join duckdb_columns() as columns using (database_name, schema_name, table_name)
        where database_name = current_database() group by all order by all"""
    ).fetchall()
    return [
        (schema, Table(name, comment, tuple(Field(*field) for field in fields)))
        for schema, name, comment, fields in described
    ]
