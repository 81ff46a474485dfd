"""Shows a connection one scope's rows under the usual names, so that no method knows of others."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from warehouse.settings.stocks import DEFAULT
from warehouse.stocks.scopes import Scope
from warehouse.store.corrections import corrected_rows
from warehouse.store.schema import OPILIOS_SCHEMAS, declared_tables, label_columns
from warehouse.store.tables import fetch_value, quote_name, quote_text

# What a method may know of every stock: the rules of confidentiality hold across them.
EVERY_STOCKS_ACTIVITY = "office.fishing_activity"


@contextmanager
def in_scope(
    connection: DuckDBPyConnection, scope: Scope, database: str = "", shows: str = ""
) -> Iterator[None]:
    """For the workspace's database or a published copy. Write through names with their database.

    Inside another scope, name the `database` that holds the tables. `shows` is a regular
    expression for the only "schema.table" names that are wanted, since each takes a millisecond.
    """
    before = quote_name(fetch_value(connection, "select current_database()"))
    base = quote_name(database) if database else before
    # Connections of one program share what they attach.
    views = f"scope_{id(connection)}_{id(scope)}"
    connection.execute(f"use {base}; attach ':memory:' as {views} (read_write)")
    try:
        statements = list(_statements(connection, scope, base, shows))
        connection.execute("; ".join([f"use {views}", *statements]))
        yield
    finally:
        connection.execute(f"use {before}; detach {views}")


def _statements(
    connection: DuckDBPyConnection, scope: Scope, base: str, shows: str
) -> Iterator[str]:
    tables = dict(
        connection.execute(
            f"""select schema_name || '.' || table_name, list(column_name) from duckdb_columns()
            where database_name = current_database() and schema_name in {OPILIOS_SCHEMAS}
                and regexp_full_match(table_name, '[a-z_0-9]+')
            group by all"""
        ).fetchall()
    )
    yield from (f"create schema {schema}" for schema in (*OPILIOS_SCHEMAS, "office"))
    for name, columns in tables.items():
        if not name.startswith("superseded.") and re.match(shows, name):
            yield f"create view {name} as {_rows(name, columns, scope, base, 'raw.tows' in tables)}"
    if "marts.fishing_activity" in tables:
        yield f"create view {EVERY_STOCKS_ACTIVITY} as from {base}.marts.fishing_activity"
    # A published copy leaves out the tables of jobs that never ran.
    for schema, table in declared_tables():
        if schema == "results" and (name := f"results.{table.name}") not in tables:
            own = [field for field in table.fields if field.name not in label_columns(name)]
            nulls = ", ".join(f"null::{f.sql_type} as {quote_name(f.name)}" for f in own)
            yield f"create view {name} as select {nulls} limit 0"


def _rows(name: str, columns: list[str], scope: Scope, base: str, has_raw: bool) -> str:
    schema, table = name.split(".")
    if schema == "raw":
        return raw_rows(table, scope if has_raw else replace(scope, corrected={}), base)
    of_loads = ("loads", "load_seasons", "rejected_rows", "doubted_values")
    if schema == "meta" and table in of_loads and has_raw:
        loads = [load for each in (scope, *scope.others) for load in each.loads]
        own = [f"{load['load_id']}/{s}" for load in loads for s in load["seasons"]]
        key = "load_id || '/' || season" if table == "load_seasons" else "load_id::varchar"
        keys = own if table == "load_seasons" else [each.split("/")[0] for each in own]
        # A run may rest on a load that has since been withdrawn.
        is_past = " or status <> 'current'" * (table == "loads")
        listed = ", ".join(map(quote_text, ["", *keys]))
        return f"from {base}.{name} where {key} in ({listed}){is_past}"
    if "stock" not in columns:
        return f"from {base}.{name}"
    if schema == "meta" or table == "index_series":
        # A stock's report and its advice draw on all its surveys.
        return f"from {base}.{name} where {scope.is_of_stock}"
    labels = [column for column in label_columns(name) if column in columns]
    where = scope.is_of_stock + f" and {scope.is_of_survey}" * ("survey" in labels)
    shown = f"* exclude ({', '.join(labels)})" if labels else "*"
    return f"select {shown} from {base}.{name} where {where}"


def raw_rows(table: str, scope: Scope, base: str = "") -> str:
    """The query for a raw table or `other_strata`, as corrected. A stock has its declared name."""
    prefix = f"{base}." if base else ""
    condition = re.sub(r"\(from raw\.", f"(from {prefix}raw.", scope.conditions.get(table, "true"))
    of_stocks = {kind.table for kind in all_kinds().values() if "stock" in kind.options}
    is_renamed = scope.stock != DEFAULT and table in of_stocks
    columns = f"* replace ({quote_text(scope.stock)} as stock)" if is_renamed else "*"
    name = "strata" if table == "other_strata" else table
    rows = f"{prefix}raw.{name}"
    for kind in (kind for kind in scope.corrected if all_kinds()[kind].table == name):
        rows = f"({corrected_rows(kind, scope.corrected[kind], prefix)})"
    return f"select {columns} from (from {rows} where {condition})"
