"""A run: take the lock, copy the database, build the due jobs' dbt models, run those jobs, and
rename the copy into place."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby

from warehouse.running.deriving import Derived, build_models, drop_gone_rows
from warehouse.running.executor import Fits, cores
from warehouse.running.models import JOB_NAME
from warehouse.running.models.build import build_own_models
from warehouse.running.one_job import run_job
from warehouse.running.plan import JobState, due_jobs, read_states, refuse_unready
from warehouse.running.record import Run
from warehouse.settings import Settings
from warehouse.settings.sections.executor import ExecutorSettings
from warehouse.stocks.scopes import Scope, only_stock, read_scopes
from warehouse.stocks.species import refuse_too_many_categories
from warehouse.store.workspace import Workspace


class _DiscardError(Exception):
    """Discards a draft in which a dbt model or test has failed."""


def run_jobs_and_models(
    workspace: Workspace,
    named: Sequence[str] = (),
    *,
    refit: bool = False,
    cluster: str | None = None,
    stock: str | None = None,
) -> list[Run]:
    """The jobs, then the user's own models. Those can be named like a job, and even alone."""
    jobs = [name for name in named if name != JOB_NAME]
    with workspace.lock():
        runs = (
            run_jobs(workspace, jobs, refit=refit, cluster=cluster, stock=stock)
            if jobs or not named
            else []
        )
        return runs + build_own_models(workspace, always=refit or JOB_NAME in named)


def run_jobs(
    workspace: Workspace,
    named: Sequence[str] = (),
    *,
    refit: bool = False,
    cluster: str | None = None,
    stock: str | None = None,
    retry_failed: bool = True,
    also: Sequence[str] = (),
) -> list[Run]:
    """Run the named jobs, or else all and `also`, if stale. A failure is recorded, not raised."""
    with workspace.lock():
        settings = workspace.settings().checked()
        with workspace.read(spatial=False) as connection:
            scopes = read_scopes(connection, settings)
            every_state = [
                state
                for scope in only_stock(scopes, stock)
                for state in read_states(connection, scope)[0].values()
            ]
            refuse_unready(every_state, named)
            due = [
                state
                for _, own in groupby(every_state, lambda s: (s.scope.stock, s.scope.is_gone))
                for state in due_jobs([*own], named, also, refit=refit, retry_failed=retry_failed)
            ]
            for scope in {each for state in due for each in (state.scope, *state.scope.others)}:
                refuse_too_many_categories(connection, scope)
            current = [s for s in every_state if s.job.name in named and s.name == "current"]
            runs = [Run.read(connection, s.last_run or {}) for s in current if s not in due]
        if due:
            executor = settings.section(ExecutorSettings)
            address = executor.cluster_address if cluster is None else cluster
            with Fits(cores(), address, executor.wait_for_workers_s) as fits:
                runs += _run_due(workspace, settings, scopes, due, fits)
    return runs


def _run_due(
    workspace: Workspace, settings: Settings, scopes: list[Scope], due: list[JobState], fits: Fits
) -> list[Run]:
    """If a job's models break, start again without them, so that its last good marts stay."""
    derived = dict.fromkeys(due, Derived())
    while True:
        with suppress(_DiscardError), workspace.draft(settings) as draft:
            sound = [state for state in due if not derived[state].failure]
            derived |= (found := _derive(workspace, draft, scopes, sound))
            if broken := [state for state in sound if derived[state].failure]:
                raise _DiscardError
            with draft.connect() as connection:
                drop_gone_rows(connection, scopes)
                return [
                    run_job(connection, s.scope, s.job.name, derived[s], fits, workspace.state)
                    for s in due
                ]
        # dbt builds a model for all stocks at once, so try each alone to find the fault.
        stocks = {state.scope.stock for state in broken}
        if len({state.scope.stock for state in sound}) > 1:
            for stock in sorted(stocks):
                with suppress(_DiscardError), workspace.draft(settings) as draft:
                    own = [state for state in sound if state.scope.stock == stock]
                    derived |= _derive(workspace, draft, scopes, own)
                    raise _DiscardError
            if not any(derived[state].failure for state in sound):
                derived |= {state: found[state] for state in broken}


def _derive(
    workspace: Workspace, draft: Workspace, scopes: list[Scope], states: list[JobState]
) -> dict[JobState, Derived]:
    """Has dbt build the models of these jobs, and records what they were built from."""
    states = [state for state in states if not state.scope.is_gone]
    by_scope: dict[Scope, set[str]] = defaultdict(set)
    for state in states:
        by_scope[state.scope] |= _models(state, "")
        for other in state.scope.others:
            by_scope[other] |= _models(state, other.survey)
    if not any(by_scope.values()):
        return {}
    build = build_models(workspace, draft, scopes, by_scope)
    with draft.connect(spatial=False) as connection:
        for scope, own in by_scope.items():
            build.record(connection, scope, own)
    return {
        state: build.of_models(_models(state, ""), state.scope, bool(state.job.survey_models))
        for state in states
    }


def _models(state: JobState, other_survey: str) -> set[str]:
    """Those that a job needs built in its own scope, or in that of another of its surveys."""
    stale = (name.partition("@") for name in state.stale_models)
    own = () if other_survey else state.job.models
    return {*own, *state.job.survey_models, *(m for m, _, at in stale if at == other_survey)}
