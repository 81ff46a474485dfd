"""Ibis connections to a workspace."""

from pathlib import Path
from typing import TYPE_CHECKING

from warehouse.api.write_guard import guarded
from warehouse.store.functions import register_functions
from warehouse.store.ibis_backend import ibis_backend
from warehouse.store.workspace import Workspace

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
    return ibis_backend(connection if read_only else guarded(connection))
