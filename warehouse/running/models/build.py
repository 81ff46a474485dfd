"""Builds the user's models, on a draft of their own: the jobs' results are safe by then."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from warehouse.progress import working
from warehouse.running.dbt import DbtRun, dbt_stopped, table_of
from warehouse.running.models import JOB_NAME, PACKAGE, SCHEMA
from warehouse.running.models.faults import file_of
from warehouse.running.models.files import Files, models_state, read_files, reads_of_models
from warehouse.running.models.last_good import LastGood, drop_model
from warehouse.running.models.lineage import UntraceableError
from warehouse.running.models.origins import Origins
from warehouse.running.models.parsing import Project
from warehouse.running.models.verdicts import Verdicts
from warehouse.running.plan import read_states
from warehouse.running.record import Run, record_run
from warehouse.settings import Settings
from warehouse.stocks.scopes import read_scopes
from warehouse.store.files import scratch_folder
from warehouse.store.functions import register_functions
from warehouse.store.meta import OWN_MODELS
from warehouse.store.tables import fetch_records, insert_rows
from warehouse.store.versions import json_hash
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
        with workspace.draft(settings) as draft, working("Building your own models"):
            return [_build(workspace, draft, files, settings)]


def faults_of(run: Run) -> str:
    """A line for each."""
    return "".join(sorted(f"\n  {c.message}" for c in run.checks if c.status == "fail"))


def _build(workspace: Workspace, draft: Workspace, files: Files, settings: Settings) -> Run:
    started_s = time.monotonic()
    with draft.connect() as connection:
        run = Run.start(connection, JOB_NAME)
        earlier = {row["model"]: row for row in fetch_records(connection, "from meta.models")}
        owned = {row["table_name"] for row in earlier.values() if row["table_name"]}
        last_good = LastGood(connection, owned, draft.root / "last_good.duckdb")
        taken = _relations(connection) - {name.lower() for name in owned}
    with scratch_folder(workspace.state / "models") as folder:
        project = Project(workspace, draft, folder, files)
        dbt = _dbt_build(workspace, project, taken)
    with draft.connect() as connection:
        register_functions(connection, settings)
        origins = Origins(
            connection,
            dbt,
            [read_states(connection, each)[1] for each in read_scopes(connection, settings)],
        )
        verdicts = Verdicts(connection, project, dbt, origins)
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
        insert_rows(connection, "meta", OWN_MODELS, sorted(rows, key=lambda row: row["model"]))
        run.checks, run.duration_s = verdicts.checks, time.monotonic() - started_s
        if faults := faults_of(run):
            run.status, run.message = "failed", faults
        reads = reads_of_models(connection, files, settings)
        # This row is published, and a fault can quote confidential rows.
        message = run.message and "Its faults are in the workspace's meta.checks."
        columns = {"settings": {}, "inputs": [], "upstream_run_ids": [], "reads": reads}
        record_run(connection, run, message=message, fingerprint=json_hash(reads), **columns)
    return run


def _dbt_build(workspace: Workspace, project: Project, taken: set[str]) -> DbtRun:
    """`taken` names the tables and views of the schema that no model may replace."""
    for key, node in project.parsed.nodes.items():
        if key.startswith(f"model.{PACKAGE}.") and node["alias"].lower() in taken:
            project.broken.setdefault(
                project.models[node["name"]],
                f"{table_of(node)} is already there, and no model made it. Drop or rename it, or "
                "rename the model.",
            )
    selection = [
        f"--select=package:{PACKAGE}",
        *(f"--exclude={PACKAGE}.{m}+" for m in project.held),
    ]
    # In full, or an incremental model would keep rows of a file since corrected. Only the debug
    # log has the queries that Jinja makes.
    dbt = project.dbt("build", "--full-refresh", "--log-level=debug", *selection)
    if dbt.error:
        raise dbt_stopped(workspace, dbt.error)
    return dbt


def _relations(connection: DuckDBPyConnection) -> set[str]:
    query = "select lower(table_name) from information_schema.tables where table_schema = ?"
    return {name for (name,) in connection.execute(query, [SCHEMA]).fetchall()}


def _wants_publishing(node: Mapping[str, Any]) -> bool:
    return {**node["meta"], **(node["config"]["meta"] or {})}.get("publish") is True


def _built(key: str, node: Mapping[str, Any], verdicts: Verdicts, run_id: int) -> Row:
    origin, name = verdicts.origins.of_table(table_of(node)), file_of(node, verdicts.project.files)
    reads = None
    with suppress(UntraceableError):
        reads = sorted(verdicts.origins.reads(key)) if node["language"] == "sql" else None
    if origin.refusal and _wants_publishing(node):
        refusal = (
            f"{name} is built, but refused for publication: it {origin.refusal}. Take `publish` "
            "out of its meta, or read only public tables."
        )
        verdicts.checks.append(Check("model_refused", "fail", refusal))
    if stale := ", ".join(sorted(origin.stale_tables)):
        warning = f"{name} reads what is stale: {stale}. Run its job, if that has data."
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
    if key in verdicts.models and model not in verdicts.project.held:
        row["is_for_publishing"] &= _wants_publishing(verdicts.models[key])
    status, message = verdicts.setbacks[key]
    name = verdicts.project.models[model]
    return row | {"model": model, "file_name": name, "status": status, "message": message}
