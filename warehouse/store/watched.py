"""A connection that shows each query to a function before it runs."""

from collections.abc import Callable
from typing import Any, cast

from duckdb import DuckDBPyConnection

from warehouse.store.tables import fetch_value, quote_name

# Those whose first argument is SQL.
_METHODS = ("execute", "executemany", "sql", "query", "from_query", "extract_statements")


def watched(connection: DuckDBPyConnection, see: Callable[[str], None]) -> DuckDBPyConnection:
    """`see` stops a query by raising."""
    return cast(DuckDBPyConnection, Watched(connection, see))


class Watched:
    def __init__(self, connection: DuckDBPyConnection, see: Callable[[str], None]) -> None:
        self._connection, self._see = connection, see

    def cursor(self) -> "Watched":
        """DuckDB's own would start in the first database, and so see every stock's rows."""
        cursor, here = (
            self._connection.cursor(),
            fetch_value(self._connection, "select current_database()"),
        )
        return type(self)(cursor.execute(f"use {quote_name(here)}"), self._see)

    def table(self, name: str) -> Any:
        self._see(f"from {name}")
        return self._connection.table(name)

    def __enter__(self) -> "Watched":
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._connection, name)
        if name not in _METHODS:
            return found

        def call(query: Any, *arguments: Any, **options: Any) -> Any:
            # Anything else is a statement, whose text `extract_statements` has shown.
            if isinstance(query, str):
                self._see(query)
            result = found(query, *arguments, **options)
            return self if result is self._connection else result

        return call
