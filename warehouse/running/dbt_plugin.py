"""Gives dbt's connections geometry, Opilio's SQL functions and the workspace's settings."""

import json
import os
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection

from udfs.functions import register_estimators
from warehouse.running.dbt_process import CHANGES_NAME, DRAFT_VARIABLE
from warehouse.store.database import compress_quickly
from warehouse.store.extensions import OFFLINE_CONFIG, load_spatial
from warehouse.store.files import read_if_present


class Plugin(BasePlugin):
    """A run hands over all that its build needs, so that little more has to be imported."""

    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        config.update(OFFLINE_CONFIG)
        creds.path = os.environ.get(DRAFT_VARIABLE, creds.path)
        root = Path(creds.path).resolve().parent
        self.changes = json.loads(read_if_present(root / CHANGES_NAME) or "{}")
        self.session_sql = self.changes.pop("session_sql", None) or self._read_workspace(root)

    def initialize(self, plugin_config: dict[str, Any]) -> None:
        self.makes_workspace = not plugin_config.get("workspace")

    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        if self.changes:
            return  # It shares the draft that its process has opened.
        load_spatial(compress_quickly(conn))
        if DRAFT_VARIABLE not in os.environ:
            from warehouse.running.builds import forget_builds

            forget_builds(conn)

    def configure_cursor(self, cursor: DuckDBPyConnection) -> None:
        # Settings and temporary macros belong to one cursor.
        cursor.execute(f"set geometry_always_xy = true; {self.session_sql}")
        # Opilio's own models call no estimator.
        if not self.changes:
            register_estimators(cursor)

    def _read_workspace(self, root: Path) -> str:
        from warehouse.store.functions import dbt_session_sql
        from warehouse.store.workspace import Workspace

        workspace = Workspace(root)
        if DRAFT_VARIABLE not in os.environ:
            # With no workspace named, dbt works on an empty one under build/.
            if self.makes_workspace and not workspace.database_path.exists():
                Workspace.create(root)
            Workspace.open(root)
        return dbt_session_sql(workspace.settings())
