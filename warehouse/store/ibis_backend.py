"""Wraps a connection for Ibis."""

from functools import cache
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from warehouse.store.extensions import extension_file
from warehouse.store.tables import quote_text

if TYPE_CHECKING:
    from ibis.backends.duckdb import Backend


def ibis_backend(connection: DuckDBPyConnection) -> "Backend":
    import ibis

    # On seeing a geometry column Ibis downloads the extension, unless it counts as installed.
    connection.execute(f"set extension_directory = {quote_text(_extension_folder().name)}")
    connection.install_extension(str(extension_file("spatial")))
    return ibis.duckdb.from_connection(connection)


@cache
def _extension_folder() -> TemporaryDirectory[str]:
    """It lasts as long as this process. An account may have no other folder to write in."""
    return TemporaryDirectory(prefix="opilio-", ignore_cleanup_errors=True)
