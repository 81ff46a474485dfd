"""Removes old runs' bulky tables from history, and gives the room back to the disk."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from warehouse.running.job import all_jobs
from warehouse.store.database import transaction
from warehouse.store.files import scratch_folder
from warehouse.store.meta import utc_now
from warehouse.store.tables import fetch_value
from warehouse.store.workspace import Workspace
from warehouse.upkeep.carry_over import copy_whole


@dataclass(frozen=True)
class PrunedTable:
    table: str
    run_ids: list[int]
    n_rows: int


@dataclass(frozen=True)
class Pruned:
    tables: list[PrunedTable]
    before_bytes: int
    after_bytes: int


def prune(workspace: Workspace, keep: int, *, dry_run: bool = False) -> Pruned:
    """Spares each job's last `keep` successful runs."""
    with workspace.lock():
        before_bytes = workspace.database_path.stat().st_size
        if dry_run:
            with (
                workspace.connect(spatial=False) as connection,
                transaction(connection, keep=False),
            ):
                return Pruned(_forget(connection, keep), before_bytes, before_bytes)
        # DuckDB reuses the room of deleted rows but never returns it, so the rest is copied.
        with workspace.draft() as draft, scratch_folder(workspace.state / "prune") as folder:
            with draft.connect(spatial=False) as connection:
                tables = _forget(connection, keep)
            copy_whole(draft.database_path, compact := Workspace(folder))
            if compact.database_path.stat().st_size < draft.database_path.stat().st_size:
                compact.database_path.replace(draft.database_path)
        return Pruned(tables, before_bytes, workspace.database_path.stat().st_size)


def _forget(connection: DuckDBPyConnection, keep: int) -> list[PrunedTable]:
    pruned = []
    for job in all_jobs().values():
        if not (bulky := [table for table in job.tables if table.is_bulky]):
            continue
        old = connection.execute(
            """update meta.runs set pruned_at_utc = ? where pruned_at_utc is null and run_id in (
                select run_id from meta.runs where job = ? and status = 'succeeded'
                qualify row_number() over (partition by stock, survey order by run_id desc) > ?
            ) returning run_id""",
            [utc_now(), job.name, keep],
        ).fetchall()
        if run_ids := sorted(run_id for (run_id,) in old):
            for name in (f"history.{table.name}" for table in bulky):
                deletion = f"delete from {name} where list_contains(?, run_id)"
                pruned.append(
                    PrunedTable(name, run_ids, fetch_value(connection, deletion, run_ids))
                )
    return pruned
