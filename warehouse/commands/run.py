"""`opilio run`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated

import typer

from warehouse.errors import OpilioError
from warehouse.jobs import all_jobs
from warehouse.running.record import Run
from warehouse.running.run import run_jobs
from warehouse.workspace import Workspace

_FAILURES_SHOWN = 5


def run(
    context: typer.Context,
    jobs: Annotated[
        list[str] | None,
        typer.Argument(help=f"Any of: {', '.join(all_jobs())}. By default, all that are stale."),
    ] = None,
    refit: Annotated[
        bool, typer.Option("--refit", help="Redo even the fits whose inputs have not changed.")
    ] = False,
) -> None:
    """Build the dbt models, then run jobs."""
    runs = run_jobs(Workspace.open(context.obj), jobs or (), refit=refit)
    if not runs:
        print("Nothing to run: no job with data is stale.")
    report_runs(runs)


def report_runs(runs: Sequence[Run]) -> None:
    """Print each run, and raise if any failed."""
    failures = []
    for finished in runs:
        if finished.status == "failed":
            failures.append(
                f"{finished.job} failed (run {finished.run_id}); any earlier results stay in "
                f"place. {finished.message}"
            )
        else:
            print("\n".join(_describe(finished)))
    if failures:
        raise OpilioError("\n".join(failures))


def _describe(finished: Run) -> Iterator[str]:
    if finished.status == "waiting":
        yield f"{finished.job}: marts built; for results it {finished.message}."
        return
    count = Counter(check.status for check in finished.checks)
    yield (
        f"{finished.job}: run {finished.run_id} finished in {finished.duration_s:.1f} s. Checks: "
        f"{count['pass']} pass, {count['warn']} warn, {count['fail']} fail (see meta.checks)."
    )
    failed = [check for check in finished.checks if check.status == "fail"]
    for check in failed[:_FAILURES_SHOWN]:
        yield f"  {check.description}"
    if len(failed) > _FAILURES_SHOWN:
        yield f"  and {len(failed) - _FAILURES_SHOWN} more."
