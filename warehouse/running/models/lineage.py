"""Finds the tables that a query really reads, however it names them."""

import json
from collections.abc import Iterator
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

# The steps of a plan that make rows from nothing stored.
_GENERATORS = {
    *("RANGE", "GENERATE_SERIES", "UNNEST", "REPEAT", "DUMMY_SCAN", "EMPTY_RESULT"),
    *("CTE_SCAN", "REC_CTE_SCAN", "DELIM_GET", "CHUNK_GET", "EXPRESSION_GET"),
}


class UntraceableError(Exception):
    """The message says why, in words that follow "it"."""


class Tracer:
    """Names are "schema.table", in lower case. Register Opilio's functions on the connection."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self._connection = connection
        self._tables = self._names("select schema_name || '.' || table_name from duckdb_tables()")
        self._views = self._names("select view_name from duckdb_views()")
        self._macros = self._names(
            "select function_name from duckdb_functions() where not internal"
        )

    def tables_read(self, query: str) -> set[str]:
        try:
            return self._named_in(query)
        except UntraceableError:
            return self._scanned_by(query)

    def _named_in(self, query: str) -> set[str]:
        """Only where the text tells all: no view, macro, file or table function."""
        import sqlglot
        from sqlglot import exp

        try:
            tree = sqlglot.parse_one(query, read="duckdb")
        except sqlglot.errors.SqlglotError:
            raise UntraceableError from None
        called = {
            (call.name if isinstance(call, exp.Anonymous) else call.sql_name()).lower()
            for call in tree.find_all(exp.Func)
        }
        if not isinstance(tree, exp.Query | exp.Pivot) or called & self._macros:
            raise UntraceableError
        if any(isinstance(lateral.this, exp.Func) for lateral in tree.find_all(exp.Lateral)):
            raise UntraceableError
        steps = {step.alias.lower() for step in tree.find_all(exp.CTE)}
        tables = set()
        for table in tree.find_all(exp.Table):
            name, qualified = table.name.lower(), f"{table.db or 'main'}.{table.name}".lower()
            is_step = not table.db and name in steps
            # A step that has a table's name may or may not hide it, and a file's has a dot.
            if is_step == (qualified in self._tables) or name in self._views or "." in name:
                raise UntraceableError
            if not is_step:
                tables.add(qualified)
        return tables

    def _scanned_by(self, query: str) -> set[str]:
        """From DuckDB's own plan, in which views and macros are expanded and nothing is pruned."""
        try:
            self._connection.execute("set explain_output = 'all'")
            (statement,) = self._connection.extract_statements(query)
            if statement.type != duckdb.StatementType.SELECT:
                raise UntraceableError("runs a statement that is not a query")
            plans = dict(self._connection.execute(f"explain (format json) {query}").fetchall())
            (plan,) = json.loads(plans["logical_plan"])
        except (duckdb.Error, KeyError, ValueError):
            raise UntraceableError(
                "has SQL that cannot be traced. If that is a pivot, list its values with `in`"
            ) from None
        return set(self._scans(plan))

    def _scans(self, step: dict[str, Any]) -> Iterator[str]:
        if table := step["extra_info"].get("Table"):
            yield table.replace('"', "").lower().partition(".")[2]
        elif not step["children"] and step["name"] not in _GENERATORS:
            raise UntraceableError(f"reads from {step['name'].lower()}, which could hold anything")
        for child in step["children"]:
            yield from self._scans(child)

    def _names(self, query: str) -> set[str]:
        return {name.lower() for (name,) in self._connection.execute(query).fetchall()}
