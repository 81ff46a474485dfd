"""Versioned, read-only snapshots under published/. None is ever changed once it has its name."""

import json
import re
import stat
from contextlib import suppress
from dataclasses import dataclass
from getpass import getuser
from pathlib import Path

from warehouse.publish.latest import LABEL_NAME, POINTER_NAME, update_latest, write_pointer
from warehouse.publish.public_database import public_fingerprint, write_public_database
from warehouse.settings.sections.publish import PublishSettings
from warehouse.store.database import open_database
from warehouse.store.files import flush, persist, scratch_folder
from warehouse.store.meta import RELEASES, utc_now
from warehouse.store.tables import insert_rows, quote_name, quote_text, read_tables
from warehouse.store.workspace import Workspace

DATABASE_NAME = "opilio.duckdb"
_REAL_TYPES = ("DOUBLE", "FLOAT", "DECIMAL")
_SNAPSHOT_NAME = re.compile(r"\d{6,}_\d{8}T\d{6}Z")


@dataclass(frozen=True)
class Snapshot:
    folder: Path
    fingerprint: str

    @property
    def database_path(self) -> Path:
        return self.folder / DATABASE_NAME


def latest_snapshot(workspace: Workspace) -> Snapshot | None:
    try:
        pointer = json.loads((workspace.published / POINTER_NAME).read_text(encoding="utf-8"))
        snapshot = Snapshot(workspace.published / pointer["snapshot"], pointer["fingerprint"])
    except (OSError, ValueError, KeyError):
        return None
    return snapshot if snapshot.database_path.exists() else None


def publish_snapshot(workspace: Workspace, release_reason: str | None = None) -> Snapshot:
    """With a reason, figures that would be held are released, and meta.releases records it."""
    with workspace.lock():
        settings = workspace.settings().checked()
        workspace.published.mkdir(exist_ok=True)
        earlier = sorted(
            p for p in workspace.published.iterdir() if _SNAPSHOT_NAME.fullmatch(p.name)
        )
        number = int(earlier[-1].name.split("_")[0]) + 1 if earlier else 1
        name = f"{number:06}_{utc_now():%Y%m%dT%H%M%SZ}"
        # Beside its final place, since published/ may be a link to another disk.
        with scratch_folder(workspace.published / ".partial") as partial:
            held = write_public_database(
                workspace, settings, partial / DATABASE_NAME, release_held=bool(release_reason)
            )
            if release_reason and held:
                _record_release(workspace, name, release_reason, held)
            snapshot = Snapshot(workspace.published / name, public_fingerprint(workspace))
            _write_parquet(partial)
            (partial / LABEL_NAME).write_text(name, encoding="utf-8")
            for path in filter(Path.is_file, partial.rglob("*")):
                flush(path)
                path.chmod(stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH)
            persist(lambda: partial.rename(snapshot.folder))
        write_pointer(snapshot.database_path, snapshot.fingerprint)
        surplus = len(earlier) + 1 - settings.section(PublishSettings).keep_snapshots
        try:
            update_latest(snapshot.folder)
        finally:
            _discard(earlier[: max(surplus, 0)])
        return snapshot


def _record_release(
    workspace: Workspace, snapshot: str, reason: str, held: list[tuple[str, str]]
) -> None:
    common = {"released_at_utc": utc_now(), "released_by": getuser(), "reason": reason}
    rows = [
        common | {"snapshot": snapshot, "stock": stock, "figures": each} for stock, each in held
    ]
    with workspace.connect(spatial=False) as connection:
        insert_rows(connection, "meta", RELEASES, rows)


def _discard(folders: list[Path]) -> None:
    for folder in folders:
        # Windows refuses the rename while a reader has a file open; it goes next time.
        with suppress(OSError), scratch_folder(folder.with_name(".partial")) as bin_folder:
            folder.rename(bin_folder / folder.name)


def _write_parquet(folder: Path) -> None:
    with open_database(folder / DATABASE_NAME, read_only=True) as connection:
        for schema, table in read_tables(connection):
            target = folder / "parquet" / schema / f"{table.name}.parquet"
            target.parent.mkdir(parents=True, exist_ok=True)
            numbers = {f.name for f in table.fields if f.sql_type.startswith(_REAL_TYPES)}
            is_map = {"longitude", "latitude"} <= numbers and "geometry" not in table.field_names
            # DuckDB writes GeoParquet whenever there is a geometry column.
            point = ", st_point(longitude, latitude)::geometry as geometry" if is_map else ""
            connection.execute(
                f"""copy (select *{point} from {schema}.{quote_name(table.name)})
                to {quote_text(target)} (format parquet)"""
            )
