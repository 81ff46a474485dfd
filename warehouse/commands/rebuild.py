"""`opilio rebuild`."""

import typer

from warehouse.commands.next_step import after_runs, print_next
from warehouse.commands.run import report_runs
from warehouse.upkeep.rebuild import rebuild as rebuild_database


def rebuild(context: typer.Context) -> None:
    """Make the database again from archive/ and the settings, and redo every job."""
    report_runs(runs := rebuild_database(context.obj, print))
    print_next(context, after_runs(runs))
