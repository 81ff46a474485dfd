"""Gives dbt's connections geometry, Opilio's SQL functions and the workspace's settings."""

import json
import os
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection

from warehouse.running.builds import forget_builds
from warehouse.running.dbt import CHANGES_NAME, DRAFT_VARIABLE
from warehouse.settings import all_sections
from warehouse.store.changes import attach_base
from warehouse.store.extensions import OFFLINE_CONFIG, load_spatial
from warehouse.store.files import read_if_present
from warehouse.store.functions import register_functions
from warehouse.store.tables import quote_text
from warehouse.store.workspace import Workspace


class Plugin(BasePlugin):
    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        config.update(OFFLINE_CONFIG)
        creds.path = os.environ.get(DRAFT_VARIABLE, creds.path)
        workspace = Workspace(Path(creds.path).resolve().parent)
        self.changes = json.loads(read_if_present(workspace.root / CHANGES_NAME) or "{}")
        if DRAFT_VARIABLE not in os.environ:
            # With no workspace named, dbt works on an empty one under build/.
            if self.makes_workspace and not workspace.database_path.exists():
                Workspace.create(workspace.root)
            Workspace.open(workspace.root)
        self.settings = workspace.settings()
        values = {key: self.settings.values(key) for key in all_sections()}
        self.variables = {
            "opilio_settings": json.dumps({"preset": self.settings.preset, **values}),
            "opilio_changes": json.dumps(self.changes),
        }

    def initialize(self, plugin_config: dict[str, Any]) -> None:
        self.makes_workspace = not plugin_config.get("workspace")

    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        load_spatial(conn)
        if self.changes:
            attach_base(conn, Path(self.changes["base"]))
        elif DRAFT_VARIABLE not in os.environ:
            forget_builds(conn)

    def configure_cursor(self, cursor: DuckDBPyConnection) -> None:
        # Settings and temporary macros belong to one cursor.
        cursor.execute("set geometry_always_xy = true")
        # Opilio's own models call no estimator, and those take long to register.
        register_functions(cursor, self.settings, estimators=not self.changes)
        for name, value in self.variables.items():
            cursor.execute(f"set variable {name} = {quote_text(value)}")
