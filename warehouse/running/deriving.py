"""Has dbt build, in a run's draft, those of its jobs' models that are due."""

import pkgutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from udfs.checks import Check
from warehouse.progress import working
from warehouse.running.builds import Builds
from warehouse.running.dbt import started_dbt
from warehouse.running.job import Job
from warehouse.running.record import next_run_id
from warehouse.settings import Settings
from warehouse.store.changes import Changes
from warehouse.store.functions import macros_for, settings_for_dbt
from warehouse.store.schema import declared_tables
from warehouse.store.workspace import Workspace

ChecksByJob = dict[str, list[Check]]


@dataclass(frozen=True)
class _Plan:
    record: Builds
    # dbt's flags for what is due, if anything is.
    selection: list[str]
    # The tables that the build reads as they are.
    shown: set[str]
    # As `Builds.changed_days` gives them; empty if every season is built.
    seasons: dict[str, Any]
    run_id: int


def derive(
    workspace: Workspace, changes: Changes, settings: Settings, jobs: Sequence[Job], refit: bool
) -> tuple[Builds | None, ChecksByJob]:
    """Begins the draft. Gives the record of builds if it changed, and the checks of each job."""
    checks: ChecksByJob = {}
    by_season = not refit
    while True:
        plan = _plan(workspace, settings, jobs, refit, by_season)
        if plan.selection:
            _build(workspace, changes, settings, plan, jobs)
        else:
            changes.begin(())
        checks |= {job.name: list(plan.record.checks_for(job.models)) for job in jobs}
        sound = [job for job in jobs if all(c.status != "fail" for c in checks[job.name])]
        if len(sound) == len(jobs):
            return plan.record if plan.selection else None, checks
        if plan.seasons:
            # A test fails if the new season changes how the others are read.
            by_season = False
        else:
            # Start again without those jobs, so that their last good marts stay in place.
            jobs = sound


def _plan(
    workspace: Workspace, settings: Settings, jobs: Sequence[Job], refit: bool, by_season: bool
) -> _Plan:
    models = sorted({model for job in jobs for model in job.models})
    # As a writer, so that a program that has the database open is named before any work.
    with workspace.connect(spatial=False) as connection:
        record, run_id = Builds(connection, settings), next_run_id(connection)
        nodes = record.lineage(models) if record.nodes else []
        due = [node for node in nodes if refit or not record.is_current(node)]
        seasons = record.changed_days(connection, due) if by_season else {}
    # Until this release has built once, only dbt knows the graph.
    names = [node.name for node in due] if record.nodes else [f"+{model}" for model in models]
    tests = "empty" if record.nodes else "cautious"
    shown = {f"{s}.{table.name}" for s, table in declared_tables() if s in ("raw", "meta")}
    shown |= {node.table_name for node in nodes if node.table_name and node not in due}
    selection = ["--indirect-selection", tests, "--select", *names] if names else []
    return _Plan(record, selection, shown, seasons, run_id)


def _build(
    workspace: Workspace, changes: Changes, settings: Settings, plan: _Plan, jobs: Sequence[Job]
) -> None:
    folder = workspace.state / "dbt"
    # dbt first: a terminal's spinner is a thread, which would keep it from being forked.
    with started_dbt(changes.path, folder) as dbt, working("Building the dbt models"):
        changes.begin(plan.shown)
        session = {"base": str(changes.base_path), "session_sql": macros_for(settings)}
        variables = {"opilio_settings": settings_for_dbt(settings), "opilio_changes": plan.seasons}
        with _importing(jobs):
            graph, built = dbt.build(plan.selection, session, variables)
    plan.record.update(graph, built, plan.run_id)
    plan.record.note_whole_builds(built.keys(), plan.seasons.get("nodes", ()))


@contextmanager
def _importing(jobs: Sequence[Job]) -> Iterator[None]:
    """Importing takes seconds, which dbt's process hides. An error comes again in the job."""
    with ThreadPoolExecutor(1) as meanwhile:
        for name in (job.entry for job in jobs):
            meanwhile.submit(pkgutil.resolve_name, name)
        for name in filter(None, (job.warm_up for job in jobs)):
            meanwhile.submit(lambda name: pkgutil.resolve_name(name)(), name)
        yield
