"""Where each job stands, and which jobs are due."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.errors import OpilioError
from warehouse.running.job import Job, all_jobs
from warehouse.running.staleness import Versions, with_prefix
from warehouse.settings import Settings
from warehouse.store.schema import dbt_tables


@dataclass(frozen=True)
class JobState:
    job: Job
    # The inputs that are loaded and, as "job:NAME", the upstream jobs that can run.
    available: frozenset[str]
    missing: str | None
    last_run: dict[str, Any] | None
    has_succeeded: bool
    # The names of all that the last run read, and those of them that have changed since.
    read: frozenset[str]
    changed: list[str]
    # dbt models that the last run read, and that are stale now.
    stale_models: list[str]

    @property
    def runs_unasked(self) -> bool:
        """A job that has lost its inputs runs too, to take its results away."""
        has_lost_inputs = bool(self.missing and self.last_run and self.last_run["results_run_id"])
        is_kept_current = self.job.stays_current and self.has_succeeded
        return not self.job.on_request or is_kept_current or has_lost_inputs

    @property
    def has_data(self) -> bool:
        return self.missing is None or not self.available.isdisjoint(self.job.inputs)

    @property
    def has_failed(self) -> bool:
        """On these very inputs."""
        return bool(self.last_run and self.last_run["status"] == "failed" and not self.changed)

    @property
    def is_stale(self) -> bool:
        if self.last_run is None:
            return self.has_data
        return self.last_run["status"] == "failed" or bool(self.changed)

    @property
    def name(self) -> str:
        """As `opilio status` shows it."""
        if self.missing and not (
            self.changed and self.last_run and self.last_run["results_run_id"]
        ):
            return "waiting" if self.has_data else "no_data"
        if self.has_failed:
            return "failed"
        if self.job.on_request and self.last_run is None:
            return "on_request"
        return "stale" if self.is_stale else "current"

    @property
    def why_stale(self) -> str:
        if self.last_run is None:
            return "never run"
        kinds = {name.split(":")[1] for name in self.changed if name.startswith("load")}
        sections = {path.split(".")[0] for path in with_prefix("setting:", self.changed)}
        causes = [*sorted(kinds), *(f"[{key}] settings" for key in sorted(sections))]
        causes += ["code"] * ("code" in self.changed)
        derived = list(with_prefix("job:", self.changed)) or ["marts or other inputs"]
        return f"{', '.join(causes or derived)} changed"


def job_states(connection: DuckDBPyConnection, settings: Settings) -> dict[str, JobState]:
    return read_states(connection, settings)[0]


def read_states(
    connection: DuckDBPyConnection, settings: Settings
) -> tuple[dict[str, JobState], Versions]:
    versions = Versions(connection, settings)
    query = "select distinct job from meta.runs where status = 'succeeded'"
    succeeded = {job for (job,) in connection.execute(query).fetchall()}
    states: dict[str, JobState] = {}
    for name, declared in all_jobs().items():
        job = declared.adapt(declared, versions.loaded, settings) if declared.adapt else declared
        upstream = [f"job:{each}" for each in job.upstream if states[each].missing is None]
        available = frozenset([*versions.loaded, *upstream])
        missing = job.missing(available, settings)
        versions.plans[name] = [missing, job.models, upstream]
        last_run = versions.last_runs.get(name)
        reads = versions.recorded(f"job:{name}") if last_run else {}
        # Those of a failed run may be what broke it, and no longer needed.
        was_sound = last_run is not None and last_run["status"] != "failed"
        models = {f"{schema}.{model}": model for schema, model in dbt_tables() if was_sound}
        stale_models = [
            models[each] for each in reads if each in models and versions.is_stale(each)
        ]
        states[name] = JobState(
            *(job, available, missing, last_run, name in succeeded),
            *(frozenset(reads), versions.changed(reads), stale_models),
        )
        if states[name].name == "current":
            versions.current_jobs.add(name)
    return states, versions


def due_jobs(
    states: dict[str, JobState],
    named: Sequence[str],
    *,
    refit: bool,
    retry_failed: bool,
    also: Sequence[str] = (),
) -> list[JobState]:
    """In order: the stale ones among those named, or among all, with any stale upstream."""
    for name in named:
        if name not in states:
            raise OpilioError(f'"{name}" is not a job. Use one of {", ".join(states)}.')
        if states[name].name in ("waiting", "no_data"):
            raise OpilioError(f"The {name} job cannot run yet. It needs {states[name].missing}.")
    wanted = set(named) or {
        name
        for name, state in states.items()
        if (state.has_data or state.last_run) and (state.runs_unasked or name in also)
    }
    due = {
        name
        for name in wanted
        if refit or (states[name].is_stale and (retry_failed or not states[name].has_failed))
    }
    while True:
        # A job's stale upstream goes before it, and a wanted job after any whose results it read.
        needed = {up for name in due for up in with_prefix("job:", states[name].available)}
        more = {name for name in needed if states[name].is_stale}
        renewed = {f"job:{name}" for name in due if states[name].is_stale}
        more |= {name for name in wanted if renewed & states[name].read}
        if more <= due:
            return [state for name, state in states.items() if name in due]
        due |= more
