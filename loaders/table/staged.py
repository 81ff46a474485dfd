"""The two temporary tables that a file is read into."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.spec import KEPT_TABLE, REJECTED_TABLE, FileKind, RowRule
from loaders.table.source import Source

# Line, column, value and reason.
Rejection = tuple[int, str | None, str | None, str]
_BATCH_ROWS = 50_000


def create_tables(connection: DuckDBPyConnection, kind: FileKind) -> None:
    """Empty tables, in place of the tables or views of the file before."""
    views = connection.execute(
        f"select view_name from duckdb_views() "
        f"where temporary and view_name in ('{KEPT_TABLE}', '{REJECTED_TABLE}')"
    ).fetchall()
    for (view,) in views:
        connection.execute(f"drop view temp.{view}")
    columns = ", ".join(f'"{column.name}" {column.sql_type}' for column in kind.columns)
    connection.execute(
        f"""create or replace temp table {KEPT_TABLE} (line bigint, {columns});
        create or replace temp table {REJECTED_TABLE} (
            line bigint, column_name varchar, value varchar, reason varchar, row_text varchar
        )"""
    )


@contextmanager
def registered(connection: DuckDBPyConnection, table: pa.Table) -> Iterator[str]:
    """The name under which SQL can read `table` for a while."""
    connection.register("staged_batch", table)
    # Not unregistered after an error: in an aborted transaction that would fail and hide it.
    yield "staged_batch"
    connection.unregister("staged_batch")


def append(connection: DuckDBPyConnection, name: str, table: pa.Table) -> None:
    with registered(connection, table) as batch:
        connection.execute(f"insert into {name} by name select * from {batch}")


def set_aside(connection: DuckDBPyConnection, rejections: Sequence[Rejection]) -> None:
    if rejections:
        names = ["line", "column_name", "value", "reason"]
        append(connection, REJECTED_TABLE, _table(rejections, names))


def apply_rule(connection: DuckDBPyConnection, rule: RowRule) -> None:
    moved = connection.execute(
        f"""insert into {REJECTED_TABLE} (line, column_name, value, reason)
        select line, ?, "{rule.column}"::varchar, ? from {KEPT_TABLE} where ({rule.condition})""",
        [rule.column, rule.reason],
    ).fetchall()[0][0]
    if moved:
        connection.execute(f"delete from {KEPT_TABLE} where ({rule.condition})")


def add_row_texts(connection: DuckDBPyConnection, source: Source) -> None:
    """Reads the rows set aside once more, which is cheaper than carrying every row's text."""
    query = f"select distinct line from {REJECTED_TABLE} order by line"
    lines = np.asarray(connection.execute(query).fetchnumpy()["line"], np.int64)
    if not len(lines):
        return
    texts = source.row_texts(lines)
    while rows := list(islice(texts, _BATCH_ROWS)):
        with registered(connection, _table(rows, ["line", "row_text"])) as batch:
            connection.execute(
                f"""update {REJECTED_TABLE} set row_text = {batch}.row_text
                from {batch} where {batch}.line = {REJECTED_TABLE}.line"""
            )


def require_rows(connection: DuckDBPyConnection, file_name: str, unit: str = "line") -> None:
    """Refuses a file of which nothing is left, so that it cannot replace good data."""
    if connection.execute(f"select 1 from {KEPT_TABLE} limit 1").fetchall():
        return
    count, line, reason = connection.execute(
        f"select count(*), min(line), arg_min(reason, line) from {REJECTED_TABLE}"
    ).fetchall()[0]
    if not count:
        raise LoadError(f"{file_name}: has no rows of data. Check that it is the right file.")
    raise LoadError(
        f"{file_name}, {unit} {line}: {reason}. None of the file's rows ({count:,}) can be used. "
        "Correct it and load it again."
    )


def _table(rows: Iterable[Sequence[object]], names: list[str]) -> pa.Table:
    lines, *texts = zip(*rows, strict=True)
    arrays = [pa.array(lines, pa.int64()), *(pa.array(text, pa.string()) for text in texts)]
    return pa.table(arrays, names)
