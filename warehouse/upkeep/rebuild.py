"""Makes the database again from archive/ and the settings."""

import json
import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from loaders.labels import matching
from loaders.spec import FileKind
from warehouse.errors import DamagedDatabaseError, OpilioError
from warehouse.loading import archive, seasons
from warehouse.loading.corrections import match_corrections
from warehouse.loading.load import ASSESSED_SPECIES, find_kind
from warehouse.loading.merging import take_effect
from warehouse.loading.reloading import stage_again
from warehouse.progress import track
from warehouse.running.models.build import build_own_models
from warehouse.running.record import Run
from warehouse.running.run import run_jobs
from warehouse.store.database import transaction
from warehouse.store.files import dated_name, scratch_folder
from warehouse.store.journal import changes_lacking, read_journal, recorded_loads
from warehouse.store.migrations import refuse_newer
from warehouse.store.settings_migration import migrate_settings
from warehouse.store.stock_settings_migration import Loaded
from warehouse.store.tables import insert_row
from warehouse.store.workspace import Workspace
from warehouse.upkeep.carry_over import carry_over

Record = Mapping[str, Any]


def rebuild(folder: Path, tell: Callable[[str], None]) -> list[Run]:
    """Read every archived file again and redo every job. The old database is kept beside it."""
    workspace = Workspace(folder.expanduser().resolve(), may_be_behind=True)
    if not workspace.journal_path.exists() and not workspace.database_path.exists():
        raise OpilioError(f"{workspace.root} has no archive to rebuild from. Name one with -w.")
    with workspace.lock():
        is_readable = _reconcile_journal(workspace, tell)
        journal = _read_journal(workspace)
        if not is_readable:
            version = journal["format_version"]
            migrate_settings(workspace.settings_path, version, version, Loaded())
        settings = workspace.settings().checked()
        with scratch_folder(workspace.state / "rebuild") as scratch:
            fresh = Workspace(scratch)
            fresh.settings_path.write_text(settings.text, encoding="utf-8")
            if not (is_readable and carry_over(workspace.database_path, fresh)):
                tell(
                    "The old database cannot be read, so the history of runs starts afresh, and "
                    "tables made with `opilio sql --write` are not carried over."
                )
                Workspace.create(scratch)
            with fresh.connect() as connection:
                for load in track(journal["loads"], "Reading the archive"):
                    parts = [p for p in journal["load_seasons"] if p["load_id"] == load["load_id"]]
                    with transaction(connection):
                        _reload(connection, workspace, load, parts, tell)
                        _replay(connection, load, journal["load_seasons"])
                match_corrections(connection)
            runs = run_jobs(fresh, refit=True)
            if kept := _set_aside(workspace):
                tell(f"The old database is kept as {kept.name}. Delete it when you are satisfied.")
            workspace.adopt(fresh)
    tell(f"Rebuilt the database from {len(journal['loads'])} archived files.")
    return runs + build_own_models(Workspace(workspace.root), always=True)


def _reconcile_journal(workspace: Workspace, tell: Callable[[str], None]) -> bool:
    """A crash can leave the journal behind the database, and a restored backup the reverse.

    False if the database cannot be read.
    """
    if not workspace.database_path.exists():
        return False
    journalled = (read_journal(workspace.journal_path) or {}).get("loads", [])
    try:
        opened = Workspace.open(workspace.root, may_be_behind=True)
        with opened.connect(spatial=False) as connection:
            connection.execute("checkpoint")
            recorded = recorded_loads(connection)
            if not (returning := changes_lacking(recorded, journalled)):
                archive.write_journal(workspace, connection)
                return True
    except (DamagedDatabaseError, duckdb.Error):
        return False
    tell(f"The old database lacks {', '.join(returning)}, which the archive brings back.")
    if foreign := changes_lacking(journalled, recorded):
        tell(
            f"It is from another copy of this workspace, and has {', '.join(foreign)}, which this "
            "archive has not. Repeat that afterwards, if you want it."
        )
    return True


def _read_journal(workspace: Workspace) -> Record:
    if not (journal := read_journal(workspace.journal_path)):
        raise OpilioError(
            f"{workspace.journal_path} is missing or damaged. Restore it from a backup."
        )
    refuse_newer(journal["format_version"])
    return journal


def _reload(
    connection: DuckDBPyConnection,
    workspace: Workspace,
    load: Record,
    parts: list[dict[str, Any]],
    tell: Callable[[str], None],
) -> None:
    """`parts` are the journal's seasons of the load. They are given their present names."""
    kind, load_id = find_kind(load["kind"]), load["load_id"]
    path = workspace.root / load["archive_path"]
    if not path.is_file() or archive.content_hash(kind.members(path)) != load["sha256"]:
        raise OpilioError(
            f"{path} is missing, or is no longer the file of load {load_id}. Nothing was changed. "
            "Restore it from a backup."
        )
    staged, by_season, rejected = stage_again(connection, kind, path, load, tell)
    if _has_new_labels(connection, kind, load_id, by_season, [part["season"] for part in parts]):
        connection.execute(
            f"update raw.{kind.table} set {kind.label} = null where load_id = {load_id}"
        )
        by_season = seasons.count_rows(connection, kind, load_id)
    for each in parts:
        # A label may have had its spelling from a load that has since been withdrawn.
        each["season"] = next(iter(matching(each["season"], by_season)), each["season"])
    kept = sum(by_season.values())
    if kept != load["rows_kept"]:
        tell(f"{path.name} now gives {kept:,} rows; load {load_id} had kept {load['rows_kept']:,}.")
    counts = {"rows_read": staged.rows_read, "rows_kept": kept, "rows_rejected": rejected}
    insert_row(connection, "meta.loads", {**load, **counts})
    seasons.record(connection, load_id, by_season)
    recorded = {part["season"]: part for part in parts}
    for part in seasons.select_parts(connection, "load_id = ?", load_id):
        was = recorded.get(part.season, {"is_current": load["status"] == "current"})
        # What a later load superseded stays until that load's turn.
        if not (was["is_current"] or was.get("superseded_by_load_id")):
            seasons.retire(connection, kind, [part], None)


def _has_new_labels(
    connection: DuckDBPyConnection,
    kind: FileKind,
    load_id: int,
    now: Iterable[str],
    recorded: list[str],
) -> bool:
    """Whether the file names surveys or stocks that the release which loaded it did not read."""
    if kind.label is None:
        return False
    query = f"""select distinct {seasons.season_sql(kind)} from (
        select * replace (null::varchar as {kind.label}) from raw.{kind.table} where load_id = ?
    )"""
    labelled = {*now} - {season for (season,) in connection.execute(query, [load_id]).fetchall()}
    return bool(labelled) and not any(matching(season, recorded) for season in labelled)


def _replay(connection: DuckDBPyConnection, load: Record, every_part: list[Record]) -> None:
    """Does to the earlier loads what this one did."""
    kind, load_id = find_kind(load["kind"]), load["load_id"]
    if load["status"] == "withdrawn":
        connection.execute(
            "update meta.loads set status = 'withdrawn' where load_id = ?", [load_id]
        )
        return
    # A part with no rows lost them one by one, to merges.
    whole = {
        (part["load_id"], part["season"])
        for part in every_part
        if part["superseded_by_load_id"] == load_id and part["n_rows"]
    }
    replaced = [
        p for p in seasons.current_parts(connection, kind) if (p.load_id, p.season) in whole
    ]
    assessed = json.loads(json.loads(load["layout"]).get(ASSESSED_SPECIES, "[]"))
    is_merge = bool(load.get("is_merge"))
    take_effect(connection, kind, load_id, replaced, is_merge=is_merge, assessed=assessed)


def _set_aside(workspace: Workspace) -> Path | None:
    old = workspace.database_path
    kept = dated_name(old, "before")
    if (log := Path(f"{old}.wal")).exists():
        log.replace(f"{kept}.wal")
    return Path(shutil.copy(old, kept)) if old.exists() else None
