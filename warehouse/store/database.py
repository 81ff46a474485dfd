"""Opens a DuckDB file the way every part of Opilio needs it: offline, with geometry."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.errors import DamagedDatabaseError, WorkspaceBusyError
from warehouse.store.extensions import OFFLINE_CONFIG, load_spatial
from warehouse.store.tables import fetch_value, quote_name, quote_text

# DuckDB's default suits its release 1.0, and takes 3 kB for each column: with our 3,000, every
# opening and every save would take twice as long. Snapshots keep the default, for old drivers.
# 1.3 writes text faster, but clients before 1.5.5 filter it wrongly (DuckDB's issue 23741).
# Row groups keep their usual size: DuckDB has had fatal faults in adding to mixed ones.
STORAGE_VERSION = "v1.2.0"


def create_database(path: Path, storage_version: str = STORAGE_VERSION) -> None:
    """An empty one, which keeps this version for life."""
    config = {**OFFLINE_CONFIG, "storage_compatibility_version": storage_version}
    duckdb.connect(path, config=config).close()


def storage_version_of(path: Path) -> str:
    with open_database(path, read_only=True, spatial=False) as connection:
        query = "select tags from duckdb_databases() where database_name = current_database()"
        return str(fetch_value(connection, query)["storage_version"]).rstrip("+")


def open_database(path: Path, *, read_only: bool, spatial: bool = True) -> DuckDBPyConnection:
    """Leave out `spatial` where no geometry is touched: loading it is most of the cost."""
    try:
        connection = _reader(path) if read_only else _writer(path)
    except (duckdb.ConnectionException, duckdb.BinderException):
        raise WorkspaceBusyError(
            f"{path} is already open in this program. Close that connection and try again."
        ) from None
    except duckdb.IOException as error:
        if holder := re.search(r"(?:lock is held|already open) in\s+(.+?\(PID \d+\))", str(error)):
            raise WorkspaceBusyError(
                f"{path} is open in {holder[1]}. Wait for that program, or close its connection, "
                "and try again."
            ) from None
        if re.search("not a valid DuckDB|checksum|Could not read enough bytes", str(error)):
            raise DamagedDatabaseError(
                f"{path} is damaged: {error}. Restore it from a backup, or make it again from "
                "archive/ with `opilio rebuild`."
            ) from None
        raise
    # DuckDB draws its own bar on stdout, where only results belong.
    connection.execute("set enable_progress_bar = false")
    if spatial:
        load_spatial(connection)
    return connection


def _writer(path: Path) -> DuckDBPyConnection:
    return compress_quickly(duckdb.connect(path, config=dict(OFFLINE_CONFIG)))


def compress_quickly(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    """Trying these on every column takes a third of a write, and saves little room."""
    return connection.execute("set disabled_compression_methods = 'fsst,zstd,alprd,rle'")


def _reader(path: Path) -> DuckDBPyConnection:
    """DuckDB shares one open database among a program's connections to a path, even after a run has
    put another file there. It never shares between settings, so one of them names the file."""
    config = dict(OFFLINE_CONFIG)
    with suppress(OSError):
        found = path.stat()
        config["custom_user_agent"] = f"opilio {found.st_ino} {found.st_mtime_ns}"
    try:
        return duckdb.connect(path, read_only=True, config=config)
    except duckdb.ConnectionException:
        connection = duckdb.connect(config={**config, "temp_directory": f"{path}.tmp"})
        name = quote_name(path.stem)
        return connection.execute(f"attach {quote_text(path)} as {name} (read_only); use {name}")


@contextmanager
def transaction(connection: DuckDBPyConnection, *, keep: bool = True) -> Iterator[None]:
    """All of the block's changes or none. With `keep` false, none."""
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    if keep:
        connection.commit()
    else:
        connection.rollback()
