"""Writes a snapshot, and sends it to PostgreSQL if asked."""

from collections.abc import Callable
from pathlib import Path

from warehouse.errors import OpilioError
from warehouse.publish.postgres import connection_string, refresh_postgres
from warehouse.publish.snapshot import POINTER_NAME, publish_snapshot
from warehouse.settings.sections.publish import PublishSettings
from warehouse.store.workspace import Workspace


def publish_results(
    workspace: Workspace, tell: Callable[[str], None], *, postgres: bool, release_held: str | None
) -> Path:
    if release_held is not None and not release_held.strip():
        raise OpilioError("Give the reason for releasing held figures. It is kept on record.")
    target = workspace.settings().section(PublishSettings).postgres
    if postgres:
        connection_string(target)  # Refuses a missing server before any work is done.
    with workspace.lock():
        snapshot = publish_snapshot(workspace, release_held)
        tell(f"Published {snapshot.folder}. {POINTER_NAME} beside it names the latest.")
        if postgres:
            count = refresh_postgres(snapshot.database_path, target)
            tell(f"Refreshed {count} tables in PostgreSQL.")
    return snapshot.folder
