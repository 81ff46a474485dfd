"""A run: take the lock, copy the database, build the due jobs' dbt models, run those jobs, and
rename the copy into place."""

from collections.abc import Sequence
from contextlib import suppress

from warehouse.running.deriving import Derived, build_models
from warehouse.running.executor import Fits, cores
from warehouse.running.models import JOB_NAME
from warehouse.running.models.build import build_own_models
from warehouse.running.one_job import run_job
from warehouse.running.plan import JobState, due_jobs, job_states
from warehouse.running.record import Run
from warehouse.running.staleness import Versions
from warehouse.settings import Settings
from warehouse.settings.sections.executor import ExecutorSettings
from warehouse.store.workspace import Workspace


class _BrokenModelError(Exception):
    """Discards a draft in which a dbt model or test has failed."""


def run_jobs_and_models(
    workspace: Workspace,
    named: Sequence[str] = (),
    *,
    refit: bool = False,
    cluster: str | None = None,
) -> list[Run]:
    """The jobs, then the user's own models. Those can be named like a job, and even alone."""
    jobs = [name for name in named if name != JOB_NAME]
    with workspace.lock():
        runs = run_jobs(workspace, jobs, refit=refit, cluster=cluster) if jobs or not named else []
        return runs + build_own_models(workspace, always=refit or JOB_NAME in named)


def run_jobs(
    workspace: Workspace,
    named: Sequence[str] = (),
    *,
    refit: bool = False,
    cluster: str | None = None,
    retry_failed: bool = True,
    also: Sequence[str] = (),
) -> list[Run]:
    """Run the named jobs, or else all and `also`, if stale. A failure is recorded, not raised."""
    with workspace.lock():
        settings = workspace.settings().checked()
        with workspace.read(spatial=False) as connection:
            states = job_states(connection, settings)
            due = due_jobs(states, named, refit=refit, retry_failed=retry_failed, also=also)
            current = [states[name] for name in dict.fromkeys(named) if states[name] not in due]
            runs = [Run.read(connection, state.last_run or {}) for state in current]
        if due:
            executor = settings.section(ExecutorSettings)
            address = executor.cluster_address if cluster is None else cluster
            with Fits(cores(), address, executor.wait_for_workers_s) as fits:
                runs += _run_due(workspace, settings, due, fits)
    return runs


def _run_due(
    workspace: Workspace, settings: Settings, due: Sequence[JobState], fits: Fits
) -> list[Run]:
    """If a job's models break, start again without them, so that its last good marts stay."""
    derived = {state.job.name: Derived() for state in due}
    while True:
        with suppress(_BrokenModelError), workspace.draft() as draft:
            draft.settings_path.write_text(settings.text, encoding="utf-8")
            _derive(workspace, draft, settings, due, derived)
            with draft.connect() as connection:
                return [
                    run_job(connection, settings, name, of_job, fits, workspace.state)
                    for name, of_job in derived.items()
                ]


def _derive(
    workspace: Workspace,
    draft: Workspace,
    settings: Settings,
    due: Sequence[JobState],
    derived: dict[str, Derived],
) -> None:
    """Builds the models of the jobs that have no failure in `derived` yet, and updates it."""
    models = {
        state.job.name: {*state.job.models, *state.stale_models}
        for state in due
        if not derived[state.job.name].failure
    }
    if not (every_model := set().union(*models.values())):
        return
    build = build_models(workspace, draft, every_model)
    derived |= {name: build.of_models(own) for name, own in models.items()}
    if any(derived[name].failure for name in models):
        raise _BrokenModelError
    with draft.connect(spatial=False) as connection:
        build.record(connection, Versions(connection, settings))
