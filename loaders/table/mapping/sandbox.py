"""A database in memory that holds the command's files, and can reach nothing else."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from loaders.quoting import quote_name

_CONFIG: dict[str, str | bool | int] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    # Sums and ties come out the same on every machine, so that a rebuild repeats them.
    "threads": 1,
}
# A query that wants much more than its files take has joined every row to every row.
_SPARE_BYTES, _BYTES_PER_BYTE_READ = 600 * 10**6, 6
# So has one that takes much longer. It is processor time, which a busy machine does not stretch.
_SPARE_SECONDS, _SECONDS_PER_BYTE_READ = 10.0, 0.5e-6
_STAND_IN = "opilio column "


@contextmanager
def sandbox(bytes_read: int = 0, is_timed: bool = True) -> Iterator[DuckDBPyConnection]:
    """Raises duckdb.OutOfMemoryException where the memory or the time runs out."""
    end = time.process_time() + _SPARE_SECONDS + _SECONDS_PER_BYTE_READ * bytes_read
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            if is_timed and time.process_time() > end:
                connection.interrupt()

    with duckdb.connect(config={**_CONFIG, "temp_directory": ""}) as connection:  # type: ignore[dict-item]
        connection.execute(
            f"""set enable_progress_bar = false; set TimeZone = 'UTC';
            set memory_limit = '{_SPARE_BYTES + _BYTES_PER_BYTE_READ * bytes_read}B';
            set lock_configuration = true"""
        )
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield connection
        except duckdb.InterruptException:
            if time.process_time() <= end:
                raise
            raise duckdb.OutOfMemoryException("out of time") from None  # Not the user's Ctrl-C.
        finally:
            done.set()
            watcher.join()


def add_table(
    connection: DuckDBPyConnection, name: str, header: Sequence[str], rows: pa.Table
) -> None:
    """`rows` has the columns that were read, named by position.

    Each of the others gets a stand-in, whose type tells its position. The binder then shows which
    results are plain copies, whatever stars and aliases they came through, and those are never
    held in memory.
    """
    columns = [
        (f'"{place}"' if str(place) in rows.schema.names else f"null::enum('{_STAND_IN}{place}')")
        + f" as {quote_name(column)}"
        for place, column in enumerate(header)
    ]
    connection.register("opilio_rows", rows)
    connection.execute(
        f"create table {quote_name(name)} as select {', '.join(columns)} from opilio_rows"
    )
    connection.unregister("opilio_rows")


def copied_position(sql_type: object) -> int | None:
    """The column of the file that a result of this type stands in for."""
    start, _, position = str(sql_type).removesuffix("')").partition(_STAND_IN)
    return int(position) if start == "ENUM('" and position.isdigit() else None
