"""`opilio schedule`."""

import sys
from typing import Annotated

import typer

from warehouse.commands.next_step import print_next
from warehouse.store.meta import utc_now
from warehouse.store.workspace import Workspace


def schedule(
    context: typer.Context,
    once: Annotated[
        bool, typer.Option("--once", help="Make one pass and exit, for cron or Task Scheduler.")
    ] = False,
) -> None:
    """Load the inbox, run what is stale, report and publish, at the times in the settings."""
    workspace = Workspace.open(context.obj)
    if not once:
        from warehouse.schedule.timetable import run_forever

        run_forever(workspace)
        return
    from warehouse.schedule.one_pass import run_pass

    told = []

    def tell(line: str) -> None:
        told.append(line)
        print(f"{utc_now()} UTC  {line}", flush=True)

    run_pass(workspace, tell)
    if not told:
        tell("Nothing new.")
    # Not in the log of a scheduler, to which every pass would add it.
    if sys.stdout.isatty():
        print_next(context, "put new files in inbox/KIND/. The next pass loads them.")
