"""`opilio run`: the dbt models that are due, then jobs, in a draft that is saved at the end."""

import pkgutil
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from udfs.errors import EstimationError
from warehouse.errors import OpilioError, is_passing
from warehouse.progress import say
from warehouse.running.builds import Builds
from warehouse.running.context import JobContext
from warehouse.running.deriving import derive
from warehouse.running.forking import can_fork
from warehouse.running.helpers import Helpers
from warehouse.running.plan import JobState, choose, job_states
from warehouse.running.record import BulkyRows, Run, draft_run, next_run_id, repeat_run, save_draft
from warehouse.settings import Settings
from warehouse.settings.sections.run import RunSettings
from warehouse.store.changes import Finished, show_the_rest
from warehouse.store.database import transaction
from warehouse.store.workspace import Workspace

_MANY_SEASONS = 10


def run_jobs(
    workspace: Workspace,
    named: Sequence[str] = (),
    *,
    refit: bool = False,
    cluster: str | None = None,
    retry_failed: bool = True,
    also: Sequence[str] = (),
    look: Callable[[DuckDBPyConnection], None] = lambda connection: None,
) -> list[Run]:
    """Run the named jobs, or else every stale one and `also`. A failure is recorded, not raised.

    `look` sees the database first, which spares the caller opening it: that is slow.
    """
    with workspace.lock():
        settings = workspace.settings().checked()
        # A named job always writes. A pass with nothing to do must not need the right to.
        with (workspace.connect if named else workspace.read)(spatial=False) as connection:
            look(connection)
            every_state = job_states(connection, settings)
            states = choose(every_state, named, retry_failed, refit, also)
            runs = [] if refit else list(_repeats(connection, settings, states, every_state))
        states = [state for state in states if state.job.name not in {run.job for run in runs}]
        if not states:
            return runs
        with workspace.changes() as changes, Helpers() as helpers:
            warm_ups = [s.job.warm_up for s in states if s.job.warm_up and _is_long(s, refit)]
            wants_copy = all(s.job.has_quick_fits and _has_many_seasons(s) for s in states)
            # A new process warms up beside dbt. A copy waits until this process has done so.
            if warm_ups and not can_fork():
                helpers.start(*warm_ups)
            builds, checks = derive(workspace, changes, settings, [s.job for s in states], refit)
            if warm_ups or (wants_copy and can_fork()):
                helpers.start(*warm_ups)
            with changes.connect(spatial=any(s.job.needs_spatial for s in states)) as draft:
                show_the_rest(draft)
                if builds:
                    builds.write(draft)
                runner = _Runner(draft, settings, not refit, cluster, helpers, workspace.state)
                runs += [runner.run(state, checks[state.job.name]) for state in states]
                finished = Finished.of(changes, draft)
            with workspace.saving() as connection:
                save_draft(connection, finished, runner.bulky)
    return runs


def _is_long(state: JobState, refit: bool) -> bool:
    """Whether it is likely to have enough fits for helpers, which can then start beside dbt."""
    return _has_many_seasons(state) and (refit or not state.has_succeeded)


def _has_many_seasons(state: JobState) -> bool:
    return len({season for load in state.inputs for season in load["seasons"]}) >= _MANY_SEASONS


def _repeats(
    connection: DuckDBPyConnection,
    settings: Settings,
    chosen: Sequence[JobState],
    states: dict[str, JobState],
) -> Iterator[Run]:
    """Records a run of each chosen job that would only come to its last results again."""
    if not (current := [state for state in chosen if not state.is_stale]):
        return
    builds, anew = Builds(connection, settings), {state.job.name for state in chosen}
    seed = settings.section(RunSettings).seed
    with transaction(connection):
        for state in current:
            job, last = state.job, state.last_run or {}
            upstream = [states[name] for name in job.upstream if f"job:{name}" in state.available]
            models = [model for each in (state, *upstream) for model in each.job.models]
            if (
                last["status"] == "succeeded"
                and anew.isdisjoint(job.upstream + job.after)
                and all(_last_id(states[name]) < last["run_id"] for name in job.after)
                and builds.stand_since(models, last["run_id"])
            ):
                anew.remove(job.name)
                yield repeat_run(connection, state, last["run_id"], seed)


def _last_id(state: JobState) -> int:
    return int(state.last_run["run_id"]) if state.last_run else 0


@dataclass
class _Runner:
    connection: DuckDBPyConnection
    settings: Settings
    may_reuse: bool
    cluster: str | None
    helpers: Helpers
    log_folder: Path
    failed_jobs: set[str] = field(default_factory=set)
    bulky: list[BulkyRows] = field(default_factory=list)

    def run(self, state: JobState, dbt_checks: list[Check]) -> Run:
        run = Run(next_run_id(self.connection), state.job.name)
        context = JobContext(
            self.connection,
            self.settings,
            run.run_id,
            state.available,
            self.may_reuse,
            self.cluster,
            self.helpers,
        )
        started_s = time.monotonic()
        if broken := [check for check in dbt_checks if check.status == "fail"]:
            run.status = "failed"
            run.message = f"dbt stopped at {broken[0].subject}. {broken[0].message}"
        elif state.missing:
            run.status, run.message = "waiting", f"needs {state.missing}"
        elif failed := self.failed_jobs.intersection(state.job.upstream):
            run.status = "failed"
            run.message = f"It reads the results of {min(failed)}, which failed. Mend that first."
        elif message := self._call(state, context):
            run.status, run.message = "failed", message
        if run.status == "failed":
            self.failed_jobs.add(run.job)
        run.duration_s = time.monotonic() - started_s
        run.checks = dbt_checks + context.checks
        self.bulky += draft_run(context, run, state)
        return run

    def _call(self, state: JobState, context: JobContext) -> str | None:
        """Gives the reason if the job fails."""
        say(f"Running {state.job.name}: {state.job.summary}")
        try:
            pkgutil.resolve_name(state.job.entry)(context)
        except Exception as error:
            if is_passing(error):
                raise
            if isinstance(error, OpilioError | EstimationError):
                return str(error)
            # A fault in one method must not cost the others their results.
            log = self.log_folder / f"run-{context.run_id}.log"
            log.write_text(traceback.format_exc(), encoding="utf-8")
            return (
                f"Unexpected {type(error).__name__}: {error}. Report this as a fault in Opilio, "
                f"with {self.log_folder.name}/{log.name}."
            )
        return None
