"""`opilio compare`."""

from typing import Annotated

import typer

from warehouse.api.comparing import differences, find_runs, input_changes
from warehouse.commands.next_step import print_next
from warehouse.commands.output import PRINTERS, OutputFormat, StockOption, print_rows
from warehouse.errors import OpilioError
from warehouse.progress import say
from warehouse.running.job import all_jobs
from warehouse.store.workspace import Workspace

_CHANGES_SHOWN = 12


def compare(
    context: typer.Context,
    runs: Annotated[
        list[str], typer.Argument(help="Two run ids, or a job's name for its last two runs.")
    ],
    table: Annotated[
        str | None, typer.Option(help="List every change in this result table.")
    ] = None,
    output_format: Annotated[
        OutputFormat, typer.Option("--format", help="How to print the list of --table.")
    ] = "table",
    stock: StockOption = None,
    survey: Annotated[str | None, typer.Option(help="Only this survey.")] = None,
) -> None:
    """Show how two runs of a job differ, in inputs and in results."""
    with Workspace.open(context.obj).read(spatial=False) as connection:
        before, after = find_runs(connection, runs, stock, survey)
        tables = {each.name: each for each in all_jobs()[before["job"]].tables}
        if before["pruned_at_utc"] or after["pruned_at_utc"]:
            gone = [name for name in tables if tables[name].is_bulky]
            say(f"Not compared, since `opilio prune` has removed them: {', '.join(gone)}.")
            tables = {name: each for name, each in tables.items() if name not in gone}

        def changes(name: str) -> str:
            return differences(connection, tables[name], before["run_id"], after["run_id"])

        if table:
            if (name := table.removeprefix("results.")) not in tables:
                raise OpilioError(f"{table} is not this job's. Use one of {', '.join(tables)}.")
            PRINTERS[output_format](connection.sql(f"{changes(name)} order by all"))
            return

        print(f"{before['job']}: run {before['run_id']} to run {after['run_id']}\n\nInputs")
        print("\n".join(f"  {line}" for line in input_changes(before, after)) or "  no change")
        summary = """
            select count(distinct row_key) filter (column_name <> '(row)'),
                count(*) filter (column_name = '(row)' and before = 'absent'),
                count(*) filter (column_name = '(row)' and after = 'absent')
        """
        counts = [
            (n, *connection.sql(f"{summary} from ({changes(n)})").fetchall()[0]) for n in tables
        ]
        print()
        print_rows(["table", "rows_changed", "rows_added", "rows_removed"], counts)
        if first := next((name for name, changed, *_ in counts if changed), None):
            # A table's first figure is its headline, such as the estimate.
            figures = [field.name for field in tables[first].fields]
            largest = connection.sql(
                f"""select row_key, column_name, try_cast(before as double) as before,
                    try_cast(after as double) as after, round(change_percent, 2) as change_percent
                from ({changes(first)}) where change_percent is not null
                order by list_position({figures}, column_name), abs(change_percent) desc, row_key
                limit {_CHANGES_SHOWN}"""
            )
            print(f"\nLargest changes in {first}")
            print_rows(largest.columns, largest.fetchall())
    print()
    print_next(context, f"add --table {first or 'NAME'} to list every change in that table.")
