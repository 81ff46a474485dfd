"""The way in: reads a file of any kind into the staged tables."""

from importlib import import_module
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.errors import refusing_on_error
from loaders.spec import FileKind, ReadOptions, StagedFile


def import_readers() -> None:
    """`read_file` would do so, but a caller may have time to spare before."""
    import_module("loaders.table.staging")


def read_file(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    # Imported here so that commands which read no file do not load Arrow.
    from loaders.table.staging import stage_table

    with refusing_on_error(path.name):
        return (kind.stage or stage_table)(connection, kind, path, options)
