"""`opilio publish`."""

from typing import Annotated

import typer

from warehouse.api.publishing import publish_results
from warehouse.commands.next_step import print_next
from warehouse.store.workspace import Workspace


def publish(
    context: typer.Context,
    postgres: Annotated[
        bool, typer.Option("--postgres", help="Also refresh the tables in PostgreSQL.")
    ] = False,
    release_held: Annotated[
        str | None,
        typer.Option(
            metavar="REASON",
            help="Also publish figures that differ from an earlier release by too few vessels.",
        ),
    ] = None,
) -> None:
    """Write a read-only snapshot of the results for BI tools, under published/."""
    publish_results(
        Workspace.open(context.obj), print, postgres=postgres, release_held=release_held
    )
    print_next(context, "point your BI tool at published/latest, as docs/bi-tools.md shows.")
