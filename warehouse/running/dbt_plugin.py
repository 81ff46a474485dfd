"""Gives dbt's connections geometry, Opilio's SQL functions and the workspace's settings."""

import json
import os
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection

from udfs.functions import register_estimators
from warehouse.child import start_child
from warehouse.running.scopes_for_dbt import PLAN_NAME, scope_plan
from warehouse.stocks.scopes import read_scopes
from warehouse.store.database import compress_quickly
from warehouse.store.extensions import OFFLINE_CONFIG, load_spatial
from warehouse.store.files import read_if_present
from warehouse.store.functions import macros_for, settings_for_dbt
from warehouse.store.tables import quote_text
from warehouse.store.workspace import Workspace


class Plugin(BasePlugin):
    def initialize(self, plugin_config: dict[str, Any]) -> None:
        # Otherwise someone has run dbt by hand, on the workspace itself.
        self.is_draft = "OPILIO_IS_DRAFT" in os.environ
        if self.is_draft:
            start_child()

    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        config.update(OFFLINE_CONFIG)
        workspace = Workspace(Path(creds.path).resolve().parent)
        if not self.is_draft:
            # With no workspace named, dbt works on an empty one under build/.
            if "OPILIO_WORKSPACE" not in os.environ and not workspace.database_path.exists():
                Workspace.create(workspace.root, "gulf")
            Workspace.open(workspace.root)
        self.settings = workspace.settings()
        self.plan = read_if_present(workspace.root / PLAN_NAME)

    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        load_spatial(compress_quickly(conn))
        if not self.is_draft:
            # Nothing records what such a build read, so its tables count as stale.
            conn.execute("delete from meta.builds")
            self.plan = scope_plan(read_scopes(conn, self.settings))
        values = json.dumps(settings_for_dbt(self.settings))
        self.session_sql = f"""{macros_for(self.settings)};
            set variable opilio_settings = {quote_text(values)};
            set variable opilio_scopes = {quote_text(self.plan)}"""

    def configure_cursor(self, cursor: DuckDBPyConnection) -> None:
        # Settings and temporary macros belong to one cursor.
        cursor.execute(f"set geometry_always_xy = true; {self.session_sql}")
        register_estimators(cursor)
