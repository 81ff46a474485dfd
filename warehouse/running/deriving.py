"""Has dbt build, in a run's draft, those of its jobs' models that are due."""

import pkgutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from udfs.checks import Check
from warehouse.progress import working
from warehouse.running.builds import Builds
from warehouse.running.dbt import started_dbt
from warehouse.running.job import Job
from warehouse.running.record import next_run_id
from warehouse.settings import Settings
from warehouse.store.changes import Changes
from warehouse.store.schema import declared_tables
from warehouse.store.workspace import Workspace

ChecksByJob = dict[str, list[Check]]


def derive(
    workspace: Workspace, changes: Changes, settings: Settings, jobs: Sequence[Job], refit: bool
) -> tuple[Builds | None, ChecksByJob]:
    """Begins the draft. Gives the record of builds if it changed, and the checks of each job."""
    Workspace(changes.path.parent).settings_path.write_text(settings.text, encoding="utf-8")
    checks: ChecksByJob = {}
    by_season = not refit
    while True:
        build = _Build(workspace, changes, settings, jobs, refit, by_season)
        checks |= {job.name: list(build.record.checks_for(job.models)) for job in jobs}
        sound = [job for job in jobs if all(c.status != "fail" for c in checks[job.name])]
        if len(sound) == len(jobs):
            return build.record if build.has_built else None, checks
        if build.was_partial:
            # A test fails if the new season changes how the others are read.
            by_season = False
        else:
            # Start again without those jobs, so that their last good marts stay in place.
            jobs = sound


class _Build:
    def __init__(
        self,
        workspace: Workspace,
        changes: Changes,
        settings: Settings,
        jobs: Sequence[Job],
        refit: bool,
        by_season: bool,
    ) -> None:
        models = sorted({model for job in jobs for model in job.models})
        # As a writer, so that a program that has the database open is named before any work.
        with workspace.connect(spatial=False) as connection:
            self.record = record = Builds(connection, settings)
            nodes = record.lineage(models) if record.nodes else []
            due = [node for node in nodes if refit or not record.is_current(node)]
            changed = record.changed_days(connection, due) if by_season else {}
            run_id = next_run_id(connection)
        self.has_built, self.was_partial = bool(due if record.nodes else models), bool(changed)
        if not self.has_built:
            changes.begin(())
            return
        if due:
            selection = ["--indirect-selection", "empty", "--select", *(n.name for n in due)]
        else:
            selection = ["--indirect-selection", "cautious", "--select", *(f"+{m}" for m in models)]
        shown = {f"{s}.{table.name}" for s, table in declared_tables() if s in ("raw", "meta")}
        shown |= {node.table_name for node in nodes if node.table_name and node not in due}
        with (
            working("Building the dbt models"),
            started_dbt(changes.path, workspace.state / "dbt") as dbt,
            ThreadPoolExecutor(1) as meanwhile,
        ):
            changes.begin(shown)
            # Importing takes seconds, which dbt's process hides. An error comes again in the job.
            for name in ("ibis.backends.duckdb", *(job.entry for job in jobs)):
                meanwhile.submit(pkgutil.resolve_name, name)
            for name in filter(None, (job.warm_up for job in jobs)):
                meanwhile.submit(_call, name)
            graph, built = dbt.build(selection, {"base": str(changes.base_path), **changed})
        record.update(graph, built, run_id)


def _call(name: str) -> None:
    pkgutil.resolve_name(name)()
