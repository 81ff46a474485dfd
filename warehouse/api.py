"""Ibis connections to a workspace."""

from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from udfs.cache import cache_directory
from warehouse.extensions import extension_file
from warehouse.functions import register_functions
from warehouse.tables import quote_text
from warehouse.workspace import Workspace

if TYPE_CHECKING:
    from ibis.backends.duckdb import Backend


def connect(workspace: Path | str = ".", *, read_only: bool = True) -> "Backend":
    """An Ibis connection to a workspace, with Opilio's SQL functions registered.

    While it is open nothing can be loaded or run: call `disconnect()` when done.
    """
    opened = Workspace.open(workspace)
    settings = opened.settings()
    if read_only:
        connection = opened.read()
    else:
        with opened.lock():
            connection = opened.connect()
    register_functions(connection, settings)
    return ibis_backend(connection)


def ibis_backend(connection: DuckDBPyConnection) -> "Backend":
    import ibis

    # On seeing a geometry column Ibis downloads the extension, unless it counts as installed.
    folder = cache_directory("duckdb")
    folder.mkdir(parents=True, exist_ok=True)
    connection.execute(f"set extension_directory = {quote_text(folder)}")
    connection.install_extension(str(extension_file("spatial")))
    return ibis.duckdb.from_connection(connection)
