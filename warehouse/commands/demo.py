"""`opilio demo`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from warehouse.commands.output import print_rows
from warehouse.commands.run import report_runs
from warehouse.publish.snapshot import publish_snapshot
from warehouse.report.output import write_reports
from warehouse.store.workspace import Workspace


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to make the demo workspace.")] = Path(
        "demo"
    ),
) -> None:
    """Simulate a fishery with known truth, load its files, run every job and report."""
    from warehouse.demo.build import build_demo, real_examples
    from warehouse.running.run import run_jobs

    print("SIMULATED DATA: this fishery is made up, so that the true answers are known.")
    workspace, scenarios = build_demo(folder)
    runs = run_jobs(workspace, also=[job for each in scenarios for job in each.named_jobs])
    report_runs(runs)
    _compare(workspace, *(scenario.comparisons for scenario in scenarios))

    suggestions = [(folder, each.suggested_query) for each in scenarios if each.suggested_query]
    for example in real_examples():
        print(f"\nREAL DATA, in a workspace of its own: {example.credit}")
        real = example.build(folder / example.folder_name)
        report_runs(run_jobs(real))
        _compare(real, example.comparisons)
        suggestions.append((folder / example.folder_name, example.suggested_query))

    snapshot = publish_snapshot(workspace)
    english, french, *_ = write_reports(workspace)
    print(f"\nReports of the simulated fishery:\n  {english}\n  {french}")
    print(f"Snapshot for BI tools:\n  {snapshot.database_path}")
    print(f"The simulated files are in {folder / 'simulated'}, the truth in schema demo. Try:")
    for place, query in suggestions:
        print(f'  opilio -w {place} sql "{query}"')
    print(f"Next: open {english}. For your own files, start with `opilio init DIR`.")


def _compare(workspace: Workspace, *comparisons: Mapping[str, str]) -> None:
    with workspace.read() as connection:
        for title, query in (pair for each in comparisons for pair in each.items()):
            result = connection.sql(query)
            print(f"\n{title}")
            print_rows(result.columns, result.fetchall())
