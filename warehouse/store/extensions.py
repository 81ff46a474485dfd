"""Loads DuckDB extensions from their wheels, so that nothing is ever downloaded."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.store.tables import quote_text

OFFLINE_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


def extension_file(name: str) -> Path:
    """The extension's file inside the `duckdb-extension-<name>` package."""
    return next(Path(str(files(f"duckdb_extension_{name}"))).rglob(f"{name}.duckdb_extension"))


def load_spatial(connection: DuckDBPyConnection) -> None:
    # In SQL, since `load_extension` stops Python's other threads while the signature is checked.
    connection.execute(f"load {quote_text(extension_file('spatial'))}")
    # Otherwise longitude and latitude swap silently in EPSG:4326 and its kin.
    connection.execute("set geometry_always_xy = true")
