"""Builds the user's models, on a draft of their own: the jobs' results are safe by then."""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from warehouse.progress import working
from warehouse.running.models import JOB_NAME, PACKAGE, SCHEMA
from warehouse.running.models.faults import file_of
from warehouse.running.models.files import Files, fingerprint, models_state, read_files
from warehouse.running.models.last_good import LastGood, drop_model
from warehouse.running.models.lineage import UntraceableError
from warehouse.running.models.origins import Origins, table_of
from warehouse.running.models.project import build_project
from warehouse.running.models.verdicts import Verdicts
from warehouse.running.plan import job_states
from warehouse.running.record import Run, check_rows, next_run_id
from warehouse.settings import Settings
from warehouse.store.functions import register_functions
from warehouse.store.meta import CHECKS, OWN_MODELS
from warehouse.store.tables import fetch_records, insert_row, rows_query
from warehouse.store.versions import code_hash, library_versions
from warehouse.store.workspace import Workspace

Row = dict[str, Any]


def build_own_models(
    workspace: Workspace, *, always: bool = False, retry_failed: bool = True
) -> list[Run]:
    """One run, or none if no build is due. A model that fails is recorded, not raised."""
    with workspace.lock():
        settings, files = workspace.settings().checked(), read_files(workspace.models)
        with workspace.read(spatial=False) as connection:
            state = models_state(connection, files, settings)
        if not {"current": always, "failed": always or retry_failed}.get(state, state == "stale"):
            return []
        with workspace.draft() as draft, working("Building your own models"):
            draft.settings_path.write_text(settings.text, encoding="utf-8")
            return [_build(workspace, draft, files, settings)]


def recorded_faults(connection: DuckDBPyConnection, run_id: int) -> str:
    """A line for each."""
    query = "select message from meta.checks where run_id = ? and status = 'fail' order by 1"
    return "".join(f"\n  {fault}" for (fault,) in connection.execute(query, [run_id]).fetchall())


def _build(workspace: Workspace, draft: Workspace, files: Files, settings: Settings) -> Run:
    started_s = time.monotonic()
    with draft.connect() as connection:
        run = Run(next_run_id(connection), JOB_NAME)
        earlier = {row["model"]: row for row in fetch_records(connection, "from meta.models")}
        owned = {row["table_name"] for row in earlier.values() if row["table_name"]}
        last_good = LastGood(connection, owned, draft.root / "last_good.duckdb")
        taken = _relations(connection) - {name.lower() for name in owned}
    outcome = build_project(workspace, draft, files, taken)
    with draft.connect() as connection:
        register_functions(connection, settings)
        origins = Origins(connection, outcome, job_states(connection, settings))
        verdicts = Verdicts(connection, outcome, origins, files)
        rows = [
            _built(key, node, verdicts, run.run_id)
            for key, node in verdicts.models.items()
            if key not in verdicts.setbacks
        ]
        built = {row["table_name"] for row in rows}
        rows += [_set_back(key, verdicts, earlier, last_good) for key in verdicts.setbacks]
        kept = {row["table_name"] for row in rows} - built - {None}
        tried = {node["alias"] for node in verdicts.models.values()}
        for name in (owned | tried) - built - kept:
            if name.lower() not in taken:
                drop_model(connection, name)
        last_good.put_back(connection, kept)
        connection.execute("delete from meta.models")
        for row in sorted(rows, key=lambda row: row["model"]):
            insert_row(connection, "meta.models", row)
        run.checks, run.duration_s = verdicts.checks, time.monotonic() - started_s
        _record(connection, run, fingerprint(connection, files, settings))
    return run


def _relations(connection: DuckDBPyConnection) -> set[str]:
    query = "select lower(table_name) from information_schema.tables where table_schema = ?"
    return {name for (name,) in connection.execute(query, [SCHEMA]).fetchall()}


def _wants_publishing(node: Mapping[str, Any]) -> bool:
    return {**node["meta"], **(node["config"]["meta"] or {})}.get("publish") is True


def _built(key: str, node: Mapping[str, Any], verdicts: Verdicts, run_id: int) -> Row:
    origin, name = verdicts.origins.of_table(table_of(node)), file_of(node, verdicts.files)
    reads = None
    with suppress(UntraceableError):
        reads = sorted(verdicts.origins.reads(key)) if node["language"] == "sql" else None
    if origin.refusal and _wants_publishing(node):
        refusal = (
            f"{name} is built, but refused for publication: it {origin.refusal}. Take `publish` "
            "out of its meta, or read only public tables."
        )
        verdicts.checks.append(Check("model_refused", "fail", refusal))
    if jobs := " ".join(sorted(origin.stale_jobs)):
        warning = f"{name} reads what a stale job left: {jobs}. Run that job, if it has data."
        verdicts.checks.append(Check("model_stale_input", "warn", warning))
    return {
        "model": node["name"],
        "file_name": name,
        "status": "current",
        "table_name": node["alias"],
        "run_id": run_id,
        "reads": reads,
        "load_ids": sorted(origin.load_ids),
        "is_for_publishing": _wants_publishing(node),
        "refusal": origin.refusal and f"It {origin.refusal}.",
    }


def _set_back(key: str, verdicts: Verdicts, earlier: dict[str, Row], last_good: LastGood) -> Row:
    """All that describes the table stays as it was when that table was built."""
    model = key.removeprefix(f"model.{PACKAGE}.")
    row = earlier.get(model, {})
    if row.get("table_name", "") not in last_good:
        row = dict.fromkeys(OWN_MODELS.field_names) | {"reads": [], "is_for_publishing": False}
    if key in verdicts.models and model not in verdicts.outcome.held:
        row["is_for_publishing"] &= _wants_publishing(verdicts.models[key])
    status, message = verdicts.setbacks[key]
    name = verdicts.file_names[model]
    return row | {"model": model, "file_name": name, "status": status, "message": message}


def _record(connection: DuckDBPyConnection, run: Run, inputs_hash: str) -> None:
    connection.execute(f"insert into meta.checks by name {rows_query(CHECKS, check_rows(run))}")
    if faults := recorded_faults(connection, run.run_id):
        run.status, run.message = "failed", faults
    row = {
        "run_id": run.run_id,
        "job": run.job,
        "status": run.status,
        # This row is published, and a fault can quote confidential rows.
        "message": run.message and "Its faults are in the workspace's meta.checks.",
        "started_at_utc": run.started_at_utc,
        "duration_s": round(run.duration_s, 2),
        "settings": "{}",
        "inputs": "[]",
        "upstream_run_ids": [],
        "versions": json.dumps(library_versions()),
        "code_hash": code_hash(),
        "fingerprint": inputs_hash,
    }
    insert_row(connection, "meta.runs", row)
