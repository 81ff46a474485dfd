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
from warehouse.stocks.selection import SURVEY_TABLES
from warehouse.store.schema import dbt_tables


@dataclass(frozen=True, eq=False)
class JobState:
    job: Job
    scope: Scope
    # The inputs that are loaded and, as "job:NAME", the upstream jobs that can run.
    available: frozenset[str]
    # Those jobs, with "@SURVEY" where they run on another of the stock's surveys.
    upstream: tuple[str, ...]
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

    def in_stock(self, name: str) -> str:
        """A name of this scope, as the stock's first scope has it."""
        return name if self.scope.is_first else f"{name}@{self.scope.survey}"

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
        changed = dict.fromkeys(name.partition("@")[0] for name in self.changed)
        kinds = {name.split(":")[1] for name in changed if name.startswith("load")}
        sections = {path.split(".")[0] for path in with_prefix("setting:", changed)}
        causes = [*sorted(kinds), *(f"[{key}] settings" for key in sorted(sections))]
        causes += ["selection"] * (not kinds and any(with_prefix("selection:", changed)))
        causes += [name for name in ("surveys", "code") if name in changed]
        derived = list(with_prefix("job:", changed)) or ["marts or other inputs"]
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
    versions = Versions(connection, scope)
    return _states(connection, scope, versions), versions


def _states(
    connection: DuckDBPyConnection, scope: Scope, versions: Versions
) -> dict[str, JobState]:
    query = f"""select job from meta.runs
        where status = 'succeeded' and stock = ? and {scope.is_of_survey}"""
    succeeded = {job for (job,) in connection.execute(query, [scope.stock]).fetchall()}
    others = [
        state
        for other in scope.others
        for state in _states(connection, other, versions.others[other.survey]).values()
    ]
    settings, states = scope.settings, dict[str, JobState]()
    of_stock = scope.loaded.union(*(other.loaded for other in scope.others))
    for name, declared in all_jobs().items():
        if not (declared.by_survey or scope.is_first) or (declared.by_survey and not scope.survey):
            continue
        loaded = of_stock if declared.survey_models else scope.loaded
        job = declared.adapt(declared, loaded, settings) if declared.adapt else declared
        upstream, is_in_doubt = _upstream(job, scope, [*states.values(), *others])
        available = loaded | {f"job:{each.partition('@')[0]}" for each in upstream}
        missing = job.missing(available, settings)
        if missing and is_in_doubt:
            missing = (
                f"its surveys in [stocks.NAME], with first the one to advise from, or {missing}"
            )
        if is_left_out := name not in (settings.selection.jobs or [name]):
            missing, upstream = f"its name in stocks.{scope.stock}.jobs", ()
            available = frozenset()
        if scope.is_gone:
            missing = "its stock to be declared, and its survey to be loaded"
        missing = next((scope.unassigned[k] for k in job.inputs if k in scope.unassigned), missing)
        versions.plans[name] = [missing, job.models, upstream]
        last_run = versions.last_runs.get(name)
        is_idle = is_left_out or (missing and _is_another_surveys(job, scope, others))
        if (scope.is_gone or is_idle) and not (last_run and last_run["results_run_id"]):
            continue
        reads = versions.recorded(f"job:{name}") if last_run else {}
        # Those of a failed run may be what broke it, and no longer needed.
        was_sound = last_run is not None and last_run["status"] != "failed"
        models = {f"{schema}.{model}" for schema, model in dbt_tables() if was_sound}
        stale_models = [
            each.split(".", 1)[1]
            for each in reads
            if each.partition("@")[0] in models and versions.is_stale(each)
        ]
        states[name] = JobState(
            *(job, scope, available, upstream, missing, last_run, name in succeeded),
            *(frozenset(reads), versions.changed(reads), stale_models),
        )
        if states[name].name == "current":
            versions.current_jobs.add(name)
    return states


def _is_another_surveys(job: Job, scope: Scope, others: list[JobState]) -> bool:
    """Most methods can never use hauls or sets, and a stock with only those has no other survey."""
    if scope.is_first:
        is_empty = scope.loaded.isdisjoint(SURVEY_TABLES)
        return is_empty and any(state.job.name == job.name for state in others)
    return scope.layout not in (None, *job.inputs)


def _upstream(job: Job, scope: Scope, earlier: list[JobState]) -> tuple[tuple[str, ...], bool]:
    """The upstream jobs that can run, and whether some were left out for a choice of survey."""
    able = [state for state in earlier if state.job.name in job.upstream and not state.missing]
    here = [state.job.name for state in able if state.scope is scope]
    elsewhere = [state for state in able if state.scope is not scope and not job.by_survey]
    if job.reads_series:
        return (*here, *(state.in_stock(state.job.name) for state in elsewhere)), False
    # Any other job reads the results of one survey, so with several the stock must list them.
    rivals = {state.job.name for state in elsewhere if not scope.settings.selection.surveys}
    return tuple(name for name in here if name not in rivals), bool(elsewhere)


def refuse_unready(states: Sequence[JobState], named: Sequence[str]) -> None:
    """A job that is named must be able to run for some stock."""
    for name in named:
        if name not in all_jobs():
            raise OpilioError(f'"{name}" is not a job. Use one of {", ".join(all_jobs())}.')
        if not (own := [state for state in states if state.job.name == name]):
            raise OpilioError(f"No stock has the {name} job. Add it to its `jobs` in [stocks].")
        if all(state.name in ("waiting", "no_data") for state in own):
            nearest = max(own, key=lambda state: state.has_data)
            raise OpilioError(
                f"The {nearest.label} job cannot run yet. It needs {nearest.missing}."
            )


def due_jobs(
    of_stock: Sequence[JobState],
    named: Sequence[str],
    also: Sequence[str],
    *,
    refit: bool,
    retry_failed: bool,
) -> list[JobState]:
    """Of one stock, in order: the stale ones among those named or all, with any stale upstream."""
    # The stock's own jobs, in its first scope, come after those of its other surveys.
    in_order = sorted(of_stock, key=lambda state: state.scope.is_first)
    states = {state.in_stock(state.job.name): state for state in in_order}
    wanted = {
        key
        for key, state in states.items()
        if (
            state.job.name in named and state.name not in ("waiting", "no_data")
            if named
            else (state.has_data or state.last_run)
            and (state.runs_unasked or state.job.name in also)
        )
    }
    due = {
        key
        for key in wanted
        if refit or (states[key].is_stale and (retry_failed or not states[key].has_failed))
    }
    while True:
        # A job's stale upstream goes before it, and a wanted job after any whose results it read.
        needed = {states[key].in_stock(up) for key in due for up in states[key].upstream}
        more = {key for key in needed if states[key].is_stale}
        renewed = {f"job:{key}" for key in due if states[key].is_stale}
        more |= {
            key
            for key in wanted
            if not renewed.isdisjoint(map(states[key].in_stock, states[key].read))
        }
        if more <= due:
            return [state for key, state in states.items() if key in due]
        due |= more
