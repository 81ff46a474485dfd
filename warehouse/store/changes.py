"""A draft that holds only what a run changes, and shows the rest of the database through views.

So work of many transactions and processes is all or nothing, people can query the last results
meanwhile, and the database is not copied.

What dbt makes in the draft's `staging` or `marts` replaces its namesake. In any table, rows are
replaced through schema `pending`: `pending.replaced` has the conditions on the rows that go, and
`pending."schema.table"` the rows that come. sql/macros/materialization.sql follows this too.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from duckdb import BinderException, CatalogException, DuckDBPyConnection

from warehouse.store.database import create_database, open_database, transaction
from warehouse.store.tables import (
    Table,
    create_table,
    dbt_views,
    fetch_value,
    quote_text,
    read_tables,
)

DERIVED_SCHEMAS = ("staging", "marts")
_SHOWN_SCHEMAS = ("raw", "meta", "results", "history", *DERIVED_SCHEMAS)


@dataclass(frozen=True)
class Changes:
    path: Path
    base_path: Path

    def connect(self, *, spatial: bool = True) -> DuckDBPyConnection:
        connection = open_database(self.path, read_only=False, spatial=spatial)
        attach_base(connection, self.base_path)
        return connection

    def begin(self, shown: Collection[str]) -> None:
        """Makes the draft, or starts it again, with views of these tables."""
        for path in (self.path, Path(f"{self.path}.wal")):
            path.unlink(missing_ok=True)
        create_database(self.path)
        with self.connect(spatial=False) as connection, transaction(connection):
            for schema in (*_SHOWN_SCHEMAS, "pending"):
                connection.execute(f"create schema {schema}")
            connection.execute("create table pending.replaced (name varchar, condition varchar)")
            _show(connection, shown)


@dataclass(frozen=True)
class Finished:
    """What a draft holds, ready to be applied."""

    path: Path
    whole: list[tuple[str, Table]]
    # For each table with new or replaced rows, the condition on those that go.
    conditions: dict[str, str]

    @classmethod
    def of(cls, changes: Changes, draft: DuckDBPyConnection) -> "Finished":
        views = dbt_views(draft)
        whole = [
            (schema, replace(table, view=views.get(f"{schema}.{table.name}")))
            for schema, table in read_tables(draft)
            if schema in DERIVED_SCHEMAS
        ]
        whole.sort(key=lambda each: bool(each[1].view))  # A view needs its tables.
        query = "select name, string_agg(distinct condition, ' or ') from pending.replaced"
        conditions = draft.execute(f"{query} group by name order by name").fetchall()
        return cls(changes.path, whole, dict(conditions))

    def attach_to(self, connection: DuckDBPyConnection) -> None:
        connection.execute(f"attach {quote_text(self.path)} as draft (read_only)")

    def apply(self, connection: DuckDBPyConnection) -> None:
        """Within a transaction, once the draft is attached."""
        views = dbt_views(connection)
        for schema, table in self.whole:
            name = f"{schema}.{table.name}"
            connection.execute(f"drop {'view' if name in views else 'table'} if exists {name}")
            create_table(connection, schema, table)
            if not table.view:
                connection.execute(f"insert into {name} from draft.{name}")
        for name, condition in self.conditions.items():
            connection.execute(f"delete from {name} where {condition}")
            connection.execute(f"insert into {name} by name from draft.{pending(name)}")


def attach_base(connection: DuckDBPyConnection, path: Path) -> None:
    connection.execute(f"attach {quote_text(path)} as base (read_only)")


def show_the_rest(draft: DuckDBPyConnection) -> None:
    """Gives a view to every table that the draft does not have yet."""
    missing = draft.execute(
        f"""select table_schema || '.' || table_name as name, bool_or(table_type = 'VIEW')
        from information_schema.tables
        where table_schema in {_SHOWN_SCHEMAS} and regexp_full_match(table_name, '[a-z_0-9]+')
            and (table_type <> 'VIEW' or table_catalog <> 'base' or table_schema = 'staging')
        group by name having bool_and(table_catalog = 'base')"""
    ).fetchall()
    with transaction(draft):
        _show(draft, [name for name, is_view in missing if not is_view])
    for name in (name for name, is_view in missing if is_view):
        # A view can outlive its tables, and that must stop only a job that reads it.
        with suppress(CatalogException, BinderException):
            _show(draft, [name])


def pending(name: str) -> str:
    """The draft's table of the rows that come into "schema.table"."""
    return f'pending."{name}"'


def replace_rows(draft: DuckDBPyConnection, name: str, condition: str, query: str | None) -> None:
    """The rows of "schema.table" that meet the condition go, and those of the query come."""
    draft.execute(
        f"""create table if not exists {pending(name)} as from base.{name} limit 0;
        delete from {pending(name)} where {condition};
        insert into pending.replaced values ('{name}', {quote_text(f"({condition})")})"""
    )
    if query:
        draft.execute(f"insert into {pending(name)} by name {query}")
    conditions = "select string_agg(distinct condition, ' or ') from pending.replaced"
    gone = fetch_value(draft, f"{conditions} where name = '{name}'")
    show_replaced(draft, name, gone, f"from {pending(name)}")


def show_replaced(draft: DuckDBPyConnection, name: str, condition: str, query: str) -> None:
    """Only shows the table as changed. The caller must change the database itself."""
    draft.execute(
        f"""create or replace view {name} as
        from base.{name} where ({condition}) is not true union all by name {query}"""
    )


def add_rows(draft: DuckDBPyConnection, name: str, query: str) -> None:
    replace_rows(draft, name, "false", query)


def _show(draft: DuckDBPyConnection, names: Collection[str]) -> None:
    if names:
        draft.execute("; ".join(f"create view {name} as from base.{name}" for name in names))
