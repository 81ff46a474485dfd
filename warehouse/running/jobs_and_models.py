"""A whole run: the jobs, then the user's own models, which may read their results."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from warehouse.running.models import JOB_NAME
from warehouse.running.models.files import has_models, read_files
from warehouse.running.record import Run
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace


def run_jobs_and_models(
    workspace: Workspace,
    named: Sequence[str] = (),
    *,
    refit: bool = False,
    cluster: str | None = None,
) -> list[Run]:
    """The models can be named like a job. Named alone, they are built and no job runs."""
    jobs = [name for name in named if name != JOB_NAME]
    with workspace.lock():
        may_have_models = True

        def look(connection: DuckDBPyConnection) -> None:
            nonlocal may_have_models
            may_have_models = has_models(connection, read_files(workspace.models))

        runs = []
        if jobs or not named:
            runs = run_jobs(workspace, jobs, refit=refit, cluster=cluster, look=look)
        if may_have_models:
            from warehouse.running.models.build import build_own_models  # Most runs need none.

            runs += build_own_models(workspace, always=refit or JOB_NAME in named)
        return runs
