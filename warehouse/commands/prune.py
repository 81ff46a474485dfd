"""`opilio prune`."""

from typing import Annotated

import typer

from loaders.words import counted
from warehouse.commands.next_step import print_next
from warehouse.store.workspace import Workspace
from warehouse.upkeep.prune import prune as prune_history


def prune(
    context: typer.Context,
    keep: Annotated[
        int, typer.Option(min=1, help="How many of each job's last runs keep their bulky tables.")
    ] = 2,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would go, and change nothing.")
    ] = False,
) -> None:
    """Remove old runs' maps and residuals from history. Their estimates and checks stay."""
    pruned = prune_history(Workspace.open(context.obj), keep, dry_run=dry_run)
    for each in pruned.tables:
        print(
            f"{each.table}: {'would remove' if dry_run else 'removed'} "
            f"{counted(len(each.run_ids), 'run')}, with {counted(each.n_rows, 'row')}."
        )
    if not pruned.tables:
        print(f"No job has bulky tables from before its last {counted(keep, 'run')}.")
    if dry_run:
        print_next(context, "run it again without --dry-run to free the room.")
        return
    before_mb, after_mb = pruned.before_bytes / 1e6, pruned.after_bytes / 1e6
    print(
        f"Freed {max(before_mb - after_mb, 0):,.1f} MB: the database went from {before_mb:,.1f} "
        f"to {after_mb:,.1f} MB."
    )
    print_next(context, "`opilio status` shows where the workspace stands.")
