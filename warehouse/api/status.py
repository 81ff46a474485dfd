"""What is loaded, where each job stands, and what needs attention."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse.running.causes import Cause, standing_causes
from warehouse.running.models import JOB_NAME
from warehouse.running.models.files import last_build, models_state, read_files
from warehouse.running.plan import JobState, job_states
from warehouse.schedule.inbox import rejection_notes
from warehouse.store.tables import fetch_records
from warehouse.store.workspace import Workspace

_LOADS_BY_KIND = """
    select
        kind,
        count(*) as files,
        if(
            min(first_season) = max(last_season),
            min(first_season),
            min(first_season) || ' to ' || max(last_season)
        ) as seasons,
        sum(n_rows) as "rows",
        sum(rows_rejected) as set_aside,
        max(loaded_at_utc) as last_loaded_utc
    from meta.loads
    join (
        select load_id, min(season) as first_season, max(season) as last_season, sum(n_rows) n_rows
        from meta.load_seasons where is_current group by load_id
    ) using (load_id)
    group by kind order by kind
"""


@dataclass(frozen=True)
class Standing:
    loads: list[dict[str, Any]]
    jobs: list[dict[str, Any]]
    causes: list[Cause]
    # The note beside each file that the inbox rejected.
    rejected: list[Path]


def read_standing(workspace: Workspace, stock: str | None = None) -> Standing:
    settings = workspace.settings().checked()
    with workspace.read(spatial=False) as connection:
        states = job_states(connection, settings, stock)
        if is_office := len({state.scope for state in states}) > 1 or bool(settings.stocks):
            states = [state for state in states if state.name not in ("no_data", "on_request")]
        jobs = [_job_row(state, is_office) for state in states]
        own_state = models_state(connection, read_files(workspace.models), settings)
        if own_state != "no_data":
            run_id, detail = (last_build(connection) or {}).get("run_id"), "your own, in models/"
            row = {"job": JOB_NAME, "last_run": run_id, "state": own_state, "detail": detail}
            jobs.append(dict.fromkeys(("stock", "survey") * is_office) | row)
        return Standing(
            fetch_records(connection, _LOADS_BY_KIND),
            jobs,
            standing_causes(connection, stock),
            rejection_notes(workspace),
        )


def _job_row(state: JobState, is_office: bool) -> dict[str, Any]:
    name, last = state.name, state.last_run or {}
    detail = {
        "waiting": f"needs {state.missing}",
        "failed": last.get("message"),
        "stale": state.why_stale,
        "on_request": state.job.summary,
    }
    labels = {"stock": state.scope.stock, "survey": state.survey} if is_office else {}
    return labels | {
        "job": state.job.name,
        "last_run": last.get("run_id"),
        "state": name,
        "detail": detail.get(name),
    }
