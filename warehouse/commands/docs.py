"""`opilio docs`."""

import typer

from warehouse.commands.next_step import print_next
from warehouse.store.workspace import Workspace


def docs(context: typer.Context) -> None:
    """Write a site of every table's lineage and columns, your own models included, under docs/."""
    from warehouse.running.models.site import write_site

    print(f"Wrote {write_site(Workspace.open(context.obj))}")
    print_next(context, "open it in a browser. It needs no network.")
