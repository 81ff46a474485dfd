"""The record of loads that stands beside the originals, so that archive/ is enough to rebuild from.

It only ever grows: by a load, or by the withdrawal of one. So a database that lacks something of
it is an older copy, and must never be mirrored over it.
"""

import json
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from udfs.words import listed
from warehouse.errors import OpilioError
from warehouse.progress import say
from warehouse.store.files import dated_name, write_whole
from warehouse.store.migrations import current_format
from warehouse.store.tables import fetch_records

Loads = list[dict[str, Any]]

_KEYS = {"load_id", "kind", "file_name", "sha256", "status"}
_SHOWN = 3


def read_journal(path: Path) -> dict[str, Any] | None:
    """None if it is missing or damaged."""
    try:
        journal = json.loads(path.read_text(encoding="utf-8"))
        is_whole = {"format_version", "load_seasons"} <= journal.keys() and all(
            load.keys() >= _KEYS for load in journal["loads"]
        )
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return journal if is_whole else None


def recorded_loads(connection: DuckDBPyConnection) -> Loads:
    return fetch_records(connection, f"select {', '.join(_KEYS)} from meta.loads order by load_id")


def changes_lacking(loads: Loads, beside: Loads) -> list[str]:
    """In words, the loads and withdrawals that `beside` has and `loads` has not."""
    statuses = {(load["load_id"], load["kind"], load["sha256"]): load["status"] for load in loads}
    lacking = []
    for load in beside:
        status = statuses.get((load["load_id"], load["kind"], load["sha256"]))
        name = f"load {load['load_id']} ({load['file_name']})"
        if status is None:
            lacking.append(name)
        elif load["status"] == "withdrawn" != status:
            lacking.append(f"the withdrawal of {name}")
    return lacking


def refuse_if_behind(connection: DuckDBPyConnection, path: Path) -> None:
    try:
        journal = read_journal(path)
        lacking = changes_lacking(recorded_loads(connection), journal["loads"]) if journal else []
    except (PermissionError, duckdb.CatalogException):
        # An account that may only query, or a database that is refused as not Opilio's.
        return
    if lacking:
        raise OpilioError(
            f"warehouse.duckdb is behind {path}: it lacks {listed(lacking, _SHOWN)}. "
            "It is probably an older backup. Nothing is lost: `opilio rebuild` brings back every "
            "load, and `opilio unload` then withdraws any that you do not want."
        )


def mirror_loads(connection: DuckDBPyConnection, path: Path) -> None:
    refuse_if_behind(connection, path)
    journal = {
        "format_version": current_format(),
        "loads": fetch_records(connection, "from meta.loads order by load_id"),
        "load_seasons": fetch_records(connection, "from meta.load_seasons order by all"),
    }
    text = json.dumps(journal, indent=1, default=str)
    if path.exists() and read_journal(path) is None:
        kept = path.replace(dated_name(path, "damaged"))
        say(f"{path} was damaged. It is kept as {kept.name}, and written again from the database.")
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(exist_ok=True)
        write_whole(path, text)
