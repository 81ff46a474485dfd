"""`opilio init`."""

from pathlib import Path
from typing import Annotated

import typer

from warehouse.commands.next_step import TO_LOAD, print_next
from warehouse.settings import DEFAULT_PRESET
from warehouse.store.workspace import Workspace


def init(
    context: typer.Context,
    folder: Annotated[Path | None, typer.Argument(help="Where to make it.")] = None,
    preset: Annotated[
        str, typer.Option(help="none: no region's rules. gulf: the Gulf of St. Lawrence's.")
    ] = DEFAULT_PRESET,
) -> None:
    """Make a new workspace: opilio.toml, warehouse.duckdb, inbox/ and archive/."""
    workspace = Workspace.create(folder or context.obj, preset)
    print(f"Made the workspace {workspace.root}.")
    print_next(context, f"review its opilio.toml. Then {TO_LOAD}", folder)
