"""The workspace's confidential record of all that it has released of the commercial fishery.

Snapshots, PostgreSQL and reports are all made by `write_public_database`, which keeps it.
"""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from duckdb import DuckDBPyConnection

from warehouse.publish.differences import Version, next_version
from warehouse.publish.suppression import Cell, VesselRule
from warehouse.store.database import transaction
from warehouse.store.tables import Field, Table, create_table, insert_rows, quote_text
from warehouse.store.workspace import Workspace

# Its name on the connection. It also has a table of the figures last released, for each table.
DATABASE = "released"
_VERSIONS = Table(
    "versions",
    "One row per total and state in which any of it was released.",
    (
        Field("stock", "VARCHAR", "The stock."),
        Field("total", "VARCHAR", "What is summed, by which columns, and their values."),
        Field("version", "VARCHAR", "As JSON: each cell's catch by vessel, and what was shown."),
    ),
)
_in_use: ContextVar["Ledger | None"] = ContextVar("ledger", default=None)


@dataclass
class Ledger:
    # By stock and total.
    earlier: dict[tuple[str, str], list[Version]]
    # A person has decided that what is held may go.
    is_releasing: bool
    present: dict[tuple[str, str], Version] = field(default_factory=dict)
    # What this release shows of the same totals at the end of each earlier week.
    weeks: dict[tuple[str, str], list[Version]] = field(default_factory=dict)
    # The stocks and totals of which something is held, or would have been.
    held: set[tuple[str, str]] = field(default_factory=set)

    def shown(
        self, key: tuple[str, str], cells: list[Cell], allowed: Collection[str], rule: VesselRule
    ) -> Collection[str]:
        version = next_version(cells, allowed, self.earlier.get(key, ()), rule)
        if len(version.shown) < len(allowed):
            self.held.add(key)
        if self.is_releasing and (key in self.held or not version.is_total_shown):
            # Or the same releases would hold it again next time.
            self.earlier[key], version = [], next_version(cells, allowed, (), rule)
        self.present[key] = version
        return version.shown


def ledger_in_use() -> Ledger | None:
    """None while a job runs: what it fits must not depend on what was published."""
    return _in_use.get()


@contextmanager
def using(ledger: Ledger | None) -> Iterator[None]:
    token = _in_use.set(ledger)
    try:
        yield
    finally:
        _in_use.reset(token)


@contextmanager
def open_ledger(
    connection: DuckDBPyConnection, workspace: Workspace, is_releasing: bool
) -> Iterator[Ledger]:
    """Hold the workspace's lock. If the block ends well, what it showed counts as released."""
    path, table = workspace.state / "released.duckdb", f"{DATABASE}.main.{_VERSIONS.name}"
    connection.execute(f"attach {quote_text(path)} as {DATABASE} (read_write)")
    try:
        query = f"from duckdb_tables() where database_name = '{DATABASE}'"
        if not connection.execute(query).fetchall():
            create_table(connection, f"{DATABASE}.main", _VERSIONS)
        ledger = Ledger({}, is_releasing)
        for stock, total, text in connection.execute(f"from {table}").fetchall():
            ledger.earlier.setdefault((stock, total), []).append(Version(**json.loads(text)))
        with using(ledger):
            yield ledger
        _save(connection, ledger, table)
    finally:
        connection.execute(f"detach {DATABASE}")


def _save(connection: DuckDBPyConnection, ledger: Ledger, table: str) -> None:
    forgotten = [list(key) for key, versions in ledger.earlier.items() if not versions]
    rows = [
        {"stock": stock, "total": total, "version": json.dumps(vars(version))}
        for (stock, total), present in ledger.present.items()
        for version in (present, *ledger.weeks.get((stock, total), ()))
        if (version.shown or version.is_total_shown)
        and version not in ledger.earlier.get((stock, total), ())
    ]
    with transaction(connection):
        connection.execute(
            f"delete from {table} where [stock, total] in (select unnest(?::varchar[][]))",
            [forgotten],
        )
        insert_rows(connection, f"{DATABASE}.main", _VERSIONS, rows)
