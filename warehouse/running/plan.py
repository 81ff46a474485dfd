"""Where each job stands, and which jobs are due."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.errors import OpilioError
from warehouse.running.job import Job, all_jobs
from warehouse.running.staleness import Versions, with_prefix
from warehouse.settings import Settings
from warehouse.stocks.scopes import Scope, only_stock, read_scopes
from warehouse.store.schema import dbt_tables


@dataclass(frozen=True, eq=False)
class JobState:
    job: Job
    scope: Scope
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
    def label(self) -> str:
        return self.scope.label(self.job.name, self.job.by_survey)

    @property
    def survey(self) -> str | None:
        return self.scope.survey if self.job.by_survey else None

    @property
    def runs_unasked(self) -> bool:
        """A job that has lost its inputs runs too, to take its results away."""
        has_lost_inputs = bool(self.missing and self.last_run and self.last_run["results_run_id"])
        is_kept_current = self.job.stays_current and self.has_succeeded
        return not self.job.on_request or is_kept_current or has_lost_inputs

    @property
    def has_data(self) -> bool:
        return self.missing is None or not {*self.available, *self.scope.unassigned}.isdisjoint(
            self.job.inputs
        )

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
        causes += [name for name in ("selection", "code") if name in self.changed]
        derived = list(with_prefix("job:", self.changed)) or ["marts or other inputs"]
        return f"{', '.join(causes or derived)} changed"


def job_states(
    connection: DuckDBPyConnection, settings: Settings, stock: str | None = None
) -> list[JobState]:
    """Of every stock, or of one."""
    scopes = only_stock(read_scopes(connection, settings), stock)
    return [state for scope in scopes for state in read_states(connection, scope)[0].values()]


def read_states(
    connection: DuckDBPyConnection, scope: Scope
) -> tuple[dict[str, JobState], Versions]:
    """The jobs that run in one scope, by name."""
    versions, settings = Versions(connection, scope), scope.settings
    query = f"""select job from meta.runs
        where status = 'succeeded' and stock = ? and {scope.is_of_survey}"""
    succeeded = {job for (job,) in connection.execute(query, [scope.stock]).fetchall()}
    # A stock's own jobs read the results of one survey, so with several it must list them.
    has_lead = len(scope.surveys) == 1 or bool(settings.selection.surveys)
    states: dict[str, JobState] = {}
    for name, declared in all_jobs().items():
        if not (declared.by_survey or scope.is_first) or (declared.by_survey and not scope.survey):
            continue
        job = declared.adapt(declared, scope.loaded, settings) if declared.adapt else declared
        able = [
            states[each].job for each in job.upstream if each in states and not states[each].missing
        ]
        upstream = [
            f"job:{each.name}" for each in able if job.by_survey or has_lead or not each.by_survey
        ]
        available = frozenset([*scope.loaded, *upstream])
        missing = job.missing(available, settings)
        if missing and len(upstream) < len(able):
            missing = (
                f"its surveys in [stocks.NAME], with first the one to advise from, or {missing}"
            )
        if scope.is_gone:
            missing = "its stock to be declared, and its survey to be loaded"
        missing = next((scope.unassigned[k] for k in job.inputs if k in scope.unassigned), missing)
        versions.plans[name] = [missing, job.models, upstream]
        last_run = versions.last_runs.get(name)
        if scope.is_gone and not (last_run and last_run["results_run_id"]):
            continue
        reads = versions.recorded(f"job:{name}") if last_run else {}
        # Those of a failed run may be what broke it, and no longer needed.
        was_sound = last_run is not None and last_run["status"] != "failed"
        models = {f"{schema}.{model}": model for schema, model in dbt_tables() if was_sound}
        stale_models = [
            models[each] for each in reads if each in models and versions.is_stale(each)
        ]
        states[name] = JobState(
            *(job, scope, available, missing, last_run, name in succeeded),
            *(frozenset(reads), versions.changed(reads), stale_models),
        )
        if states[name].name == "current":
            versions.current_jobs.add(name)
    return states, versions


def refuse_unready(states: Sequence[JobState], named: Sequence[str]) -> None:
    """A job that is named must be able to run for some stock."""
    for name in named:
        if name not in all_jobs():
            raise OpilioError(f'"{name}" is not a job. Use one of {", ".join(all_jobs())}.')
        own = [state for state in states if state.job.name == name]
        if all(state.name in ("waiting", "no_data") for state in own):
            nearest = max(own, key=lambda state: state.has_data)
            raise OpilioError(
                f"The {nearest.label} job cannot run yet. It needs {nearest.missing}."
            )


def due_jobs(
    states: dict[str, JobState],
    named: Sequence[str],
    also: Sequence[str],
    *,
    refit: bool,
    retry_failed: bool,
) -> list[JobState]:
    """Of one scope, in order: the stale ones among those named or all, with any stale upstream."""
    wanted = {
        name
        for name, state in states.items()
        if (
            name in named and state.name not in ("waiting", "no_data")
            if named
            else (state.has_data or state.last_run) and (state.runs_unasked or name in also)
        )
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
