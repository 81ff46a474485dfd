"""Shows the write guard, as SQL, the writes that DuckDB's Python methods make without any."""

from collections.abc import Callable
from typing import Any

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from warehouse.store.tables import quote_name
from warehouse.store.watched import Watched

See = Callable[[str], None]

# The methods of a connection or a relation whose first argument names what they write.
_WRITE_TO_NAME = ("append", "insert_into", "create", "to_table", "create_view", "to_view")
# Those of the relation that `table` gives, which write to that table.
_WRITE_TO_ITSELF = ("insert", "update")
_TEXT_ARGUMENTS = ("table_name", "view_name", "virtual_table_name", "sql_query")


class GuardedConnection(Watched):
    def table(self, name: str) -> Any:
        return _Relation(super().table(name), self._see, name)

    def __getattr__(self, name: str) -> Any:
        found = super().__getattr__(name)
        if name == "duplicate":
            return self.cursor
        return _guarded(found, name, self._see, "")


class _Relation:
    def __init__(self, relation: DuckDBPyRelation, see: See, table: str) -> None:
        self.unguarded, self._see, self._table = relation, see, table

    def __getattr__(self, name: str) -> Any:
        return _guarded(getattr(self.unguarded, name), name, self._see, self._table)

    def __getitem__(self, column: str) -> Any:
        return _wrapped(self.unguarded[column], self._see, self._table)

    def __len__(self) -> int:
        return len(self.unguarded)

    def __repr__(self) -> str:
        return repr(self.unguarded)


def _guarded(member: Any, name: str, see: See, table: str) -> Any:
    def call(*arguments: Any, **options: Any) -> Any:
        given = [*arguments, *(options[key] for key in _TEXT_ARGUMENTS if key in options)]
        if name in _WRITE_TO_NAME or (name in _WRITE_TO_ITSELF and table):
            parts = (given[0] if name in _WRITE_TO_NAME else table).replace('"', "").split(".")
            see(f"insert into {'.'.join(map(quote_name, parts))} select 1")
        elif name == "query" and len(given) == 2:  # A relation's, which runs any statement.
            see(given[1])
        plain = [each.unguarded if isinstance(each, _Relation) else each for each in arguments]
        return _wrapped(member(*plain, **options), see, table)

    return call if callable(member) else _wrapped(member, see, table)


def _wrapped(value: Any, see: See, table: str) -> Any:
    if isinstance(value, DuckDBPyConnection):
        return GuardedConnection(value, see)
    return _Relation(value, see, table) if isinstance(value, DuckDBPyRelation) else value
