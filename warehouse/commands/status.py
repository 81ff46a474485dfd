"""`opilio status`."""

from typing import Annotated, Any

import typer

from warehouse.api.status import read_standing
from warehouse.commands.next_step import after_change, print_next
from warehouse.commands.output import StockOption, print_rows
from warehouse.running.staleness import STANDING_RUNS
from warehouse.store.tables import fetch_records
from warehouse.store.workspace import Workspace

_EVERY_LOAD = """
    select load_id, kind, file_name, status, rows_kept, rows_rejected as set_aside, loaded_at_utc
    from meta.loads order by load_id
"""
_FAILED_CHECKS = f"""
    select {{labels}} job, check_name, year, subject, message from meta.checks
    where status = 'fail' and run_id in ({STANDING_RUNS}) and coalesce(stock = ?, true) order by all
"""


def status(
    context: typer.Context,
    show_all: Annotated[
        bool, typer.Option("--all", help="List every load and every failed check.")
    ] = False,
    page: Annotated[
        bool, typer.Option("--page", help="Write the page for staff and its workbook, in status/.")
    ] = False,
    stock: StockOption = None,
) -> None:
    """Show what is loaded, which jobs are stale, and each cause of warnings."""
    workspace = Workspace.open(context.obj)
    standing = read_standing(workspace, stock)
    if page:
        from warehouse.status_page.output import write_status_page

        failures = [job["detail"] for job in standing.jobs if job["state"] == "failed"]
        for path in write_status_page(workspace, standing.rejected, failures):
            print(f"Wrote {path}")
        print_next(context, "open that page. It is confidential.")
        return
    loads, failed = standing.loads, []
    if show_all:
        with workspace.read(spatial=False) as connection:
            labels = "stock, survey," * any("stock" in row for row in standing.jobs)
            failed = fetch_records(connection, _FAILED_CHECKS.format(labels=labels), stock)
            loads = fetch_records(connection, _EVERY_LOAD)
    print(f"Workspace {workspace.root}")
    _section("Loads", loads)
    if not loads:
        print("\nNothing is loaded.")
    _section("Jobs", standing.jobs)
    if standing.causes:
        print("\nFailures and warnings, by cause (every case is in meta.checks)")
        print("\n".join(f"{cause.label}: {cause.description}" for cause in standing.causes))
    _section("Failed checks", failed)
    if standing.rejected:
        print("\nFiles that the inbox rejected")
        print("\n".join(str(note.relative_to(workspace.root)) for note in standing.rejected))
    print()
    print_next(context, after_change(workspace))


def _section(title: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        print(f"\n{title}")
        print_rows(list(rows[0]), [list(row.values()) for row in rows])
