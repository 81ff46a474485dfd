"""`opilio run`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from warehouse.commands.next_step import after_runs, print_next
from warehouse.commands.output import StockOption
from warehouse.errors import OpilioError
from warehouse.running.job import all_jobs
from warehouse.running.record import Run
from warehouse.running.run import run_jobs_and_models
from warehouse.running.summary import describe_failure, describe_run
from warehouse.store.workspace import Workspace


def run(
    context: typer.Context,
    jobs: Annotated[
        list[str] | None,
        typer.Argument(
            help=f"Any of: {', '.join(all_jobs())}, models. By default, all that are stale."
        ),
    ] = None,
    refit: Annotated[bool, typer.Option("--refit", help="Redo even what is not stale.")] = False,
    cluster: Annotated[
        str | None, typer.Option(help="Address of a Dask scheduler, in place of the setting.")
    ] = None,
    stock: StockOption = None,
) -> None:
    """Build the dbt models, run jobs, then build your own models."""
    runs = run_jobs_and_models(
        Workspace.open(context.obj), jobs or (), refit=refit, cluster=cluster, stock=stock
    )
    if not runs:
        print("Nothing to run: no job with data is stale.")
    report_runs(runs)
    print_next(context, after_runs(runs))


def report_runs(runs: Sequence[Run]) -> None:
    """Print each run, and raise if any failed."""
    failures = []
    for finished in runs:
        if finished.status == "failed":
            failures.append(describe_failure(finished.label, finished.run_id, finished.message))
        else:
            print("\n".join(describe_run(finished)))
    if failures:
        raise OpilioError("\n".join(failures))
