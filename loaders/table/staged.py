"""The temporary tables that a file is read into. `StagedFile` describes them."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.quoting import quote_text
from loaders.spec import DOUBTED_TABLE, KEPT_TABLE, REJECTED_TABLE, ROW_GROUP, FileKind, RowRule
from loaders.table.source import Source, TextBlock
from loaders.table.text import lines_in

# Line, column, value and reason.
Rejection = tuple[int, str | None, str | None, str]
_BATCH_ROWS = 50_000

# KEPT_TABLE is a view: the rows of CONVERTED that break no rule.
CONVERTED = "staged_converted"
ROWS_IN_MEMORY = "staged_rows"
# Each bad value that was left empty, in a row that was not set aside for it.
EMPTIED = "staged_emptied"
# Removed with the next file, with the connection, or at exit.
_spool_folders: WeakKeyDictionary[DuckDBPyConnection, TemporaryDirectory[str]] = WeakKeyDictionary()
# What the rows of KEPT_TABLE must satisfy.
_conditions: WeakKeyDictionary[DuckDBPyConnection, list[str]] = WeakKeyDictionary()
# By column, the SQL that KEPT_TABLE shows in its place.
_amendments: WeakKeyDictionary[DuckDBPyConnection, dict[str, str]] = WeakKeyDictionary()


def create_tables(connection: DuckDBPyConnection, kind: FileKind) -> None:
    """Empty tables, in place of the tables or views of the file before."""
    earlier = connection.execute(
        f"""select table_name, if(table_type = 'VIEW', 'view', 'table')
        from information_schema.tables where table_catalog = 'temp'
            and table_name in ('{KEPT_TABLE}', '{REJECTED_TABLE}', '{CONVERTED}')"""
    ).fetchall()
    for name, form in earlier:
        connection.execute(f"drop {form} temp.{name}")
    if folder := _spool_folders.pop(connection, None):
        folder.cleanup()
    _conditions[connection], _amendments[connection] = ["true"], {}
    columns = ", ".join(f'"{column.name}" {column.sql_type}' for column in kind.columns)
    connection.execute(
        f"""create or replace temp table {ROWS_IN_MEMORY} (line bigint, {columns});
        create temp view {CONVERTED} as select * from {ROWS_IN_MEMORY};
        create temp view {KEPT_TABLE} as select * from {CONVERTED};
        create temp table {REJECTED_TABLE} (
            line bigint, column_name varchar, value varchar, reason varchar, row_text varchar,
            cells json
        );
        create or replace temp table {DOUBTED_TABLE}
            (line bigint, column_name varchar, value varchar, reason varchar);
        create or replace temp table {EMPTIED} (line bigint, column_name varchar, reason varchar)"""
    )


class KeptRows:
    """Collects converted rows: a small file's in a temporary table, a large one's in Parquet files.

    DuckDB does not compress a temporary table, so a large file would fill the memory.
    """

    def __init__(self, connection: DuckDBPyConnection, file_name: str) -> None:
        self._connection, self._file_name = connection, file_name
        self._waiting: list[pa.Table] = []
        self._files: list[str] = []
        # One file is written while the rows of the next are converted.
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def __enter__(self) -> "KeptRows":
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.shutdown()

    def add(self, table: pa.Table) -> None:
        self._waiting.append(table)
        if sum(map(len, self._waiting)) >= ROW_GROUP:
            self._spool(whole_groups=True)

    def finish(self) -> None:
        if not self._files:
            for table in self._waiting:
                append(self._connection, ROWS_IN_MEMORY, table)
            return
        self._spool(whole_groups=False)
        self._await_writing()
        self._connection.execute(
            f"""create or replace temp view {CONVERTED} as
            select * from {ROWS_IN_MEMORY} union all by name
            select * from read_parquet(
                [{", ".join(self._files)}], hive_partitioning = false, union_by_name = true
            )"""
        )

    def _spool(self, *, whole_groups: bool) -> None:
        rows = pa.concat_tables(self._waiting, promote_options="permissive")
        n_rows = len(rows) - whole_groups * (len(rows) % ROW_GROUP)
        self._waiting = [rows.slice(n_rows)]
        self._await_writing()
        if not self._files:
            with self._naming_remedy():
                _spool_folders[self._connection] = TemporaryDirectory(prefix="opilio-")
        path = Path(_spool_folders[self._connection].name, f"{len(self._files)}.parquet")
        self._writing = self._writer.submit(_write_spool, rows.slice(0, n_rows), path)
        self._files.append(quote_text(path))

    def _await_writing(self) -> None:
        if self._writing:
            with self._naming_remedy():
                self._writing.result()

    @contextmanager
    def _naming_remedy(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise LoadError(
                f"{self._file_name}: its rows cannot be written to the temporary folder ({error}). "
                "Free some space, or set TMPDIR to another folder."
            ) from None


def _write_spool(rows: pa.Table, path: Path) -> None:
    texts = [field.name for field in rows.schema if pa.types.is_dictionary(field.type)]
    pyarrow.parquet.write_table(
        # Parquet gives up a column's dictionary at the first piece that has another.
        rows.unify_dictionaries(),
        path,
        ROW_GROUP,
        use_dictionary=texts,
        compression="none",
        write_statistics=False,
        write_batch_size=ROW_GROUP,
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


def set_aside(
    connection: DuckDBPyConnection, rejections: Sequence[Rejection], block: TextBlock | None = None
) -> None:
    """Their block may have their texts, which spares reading the file again."""
    if not rejections:
        return
    rows = _table(rejections, ["line", "column_name", "value", "reason"])
    if block and block.text:
        lines = [line for line, *_ in rejections]
        texts = dict(lines_in(block.text, int(block.lines[0]), sorted(lines), 1))
        rows = rows.append_column("row_text", pa.array(texts[line][0] for line in lines))
    append(connection, REJECTED_TABLE, rows)


def add_cells(connection: DuckDBPyConnection, rows: pa.Table) -> None:
    """The values that could be read in rows set aside, which tell the totals that lack them."""
    with registered(connection, rows) as batch:
        connection.execute(
            f"""update {REJECTED_TABLE} set cells = {_cells(batch)}
            from {batch} where {batch}.line = {REJECTED_TABLE}.line"""
        )


def _cells(table: str) -> str:
    """A patch drops the keys whose values are null."""
    return f"""json_merge_patch('{{}}', to_json({table}), '{{"line": null}}')"""


def narrow(connection: DuckDBPyConnection, condition: str) -> None:
    """Keeps only the rows for which `condition` is true. The caller accounts for the others."""
    _conditions[connection].append(f"({condition})")
    _renew_view(connection)


def amend(connection: DuckDBPyConnection, name: str, sql: str) -> None:
    """Shows `sql` in place of a column."""
    _amendments[connection][name] = sql
    _renew_view(connection)


def replace_kept(connection: DuckDBPyConnection, query: str) -> None:
    """Puts a query's rows in the place of KEPT_TABLE, as the last step of a kind's own reader."""
    connection.execute(
        f"""create or replace temp table staged_replaced as {query};
        create or replace temp view {KEPT_TABLE} as from staged_replaced"""
    )


def _renew_view(connection: DuckDBPyConnection) -> None:
    amended = ", ".join(f'{sql} as "{name}"' for name, sql in _amendments[connection].items())
    connection.execute(
        f"""create or replace temp view {KEPT_TABLE} as
        select * {f"replace ({amended})" if amended else ""}
        from (from {CONVERTED} where {" and ".join(_conditions[connection])})"""
    )


def apply_rules(connection: DuckDBPyConnection, rules: Sequence[RowRule]) -> None:
    """Sets aside each row for the first rule that it breaks."""
    for rule in rules:
        # A rule that wants a value may be broken because that value could not be read.
        connection.execute(
            f"""insert into {REJECTED_TABLE} (line, column_name, value, reason, cells)
            select line, $1, value, $2 || coalesce(' (' || cause || ')', ''), cells
            from (
                select line, "{rule.column}"::varchar as value, {_cells("broken")} as cells
                from (from {KEPT_TABLE} where ({rule.condition})) as broken
            ) left join (
                select line, min(reason) as cause from {EMPTIED}
                where contains($3, column_name) group by line
            ) using (line)""",
            [rule.column, rule.reason, rule.condition],
        )
        narrow(connection, f"({rule.condition}) is not true")


def select_rows(connection: DuckDBPyConnection, condition: str) -> int:
    """Keeps the rows for which `condition` is true, and gives the number of the others."""
    query = f"select count(*) from {KEPT_TABLE} where ({condition}) is not true"
    left_out = connection.execute(query).fetchall()[0][0]
    narrow(connection, condition)
    return int(left_out)


def add_row_texts(connection: DuckDBPyConnection, source: Source) -> None:
    """Reads the rows set aside once more, where they lack their text."""
    query = f"select distinct line from {REJECTED_TABLE} where row_text is null order by line"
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
