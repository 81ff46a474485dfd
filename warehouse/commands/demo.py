"""`opilio demo`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from warehouse.commands.output import print_rows
from warehouse.commands.run import report_runs
from warehouse.publish.snapshot import publish_snapshot
from warehouse.report.output import write_reports
from warehouse.workspace import Workspace


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to make the demo workspace.")] = Path(
        "demo"
    ),
) -> None:
    """Simulate a fishery with known truth, load its files, run every job and report."""
    from warehouse.demo import published
    from warehouse.demo.build import build_demo
    from warehouse.running.run import run_jobs

    print("SIMULATED DATA: this fishery is made up, so that the true answers are known.")
    workspace, scenarios = build_demo(folder)
    report_runs(run_jobs(workspace))
    for scenario in scenarios:
        _compare(workspace, scenario.comparisons)

    print(f"\nREAL DATA, in a workspace of its own: {published.CREDIT}")
    gulf = published.build_published(folder / published.FOLDER_NAME)
    report_runs(run_jobs(gulf))
    _compare(gulf, published.COMPARISONS)

    snapshot = publish_snapshot(workspace)
    english, french, _ = write_reports(workspace)
    print(f"\nReports of the simulated fishery:\n  {english}\n  {french}")
    print(f"Snapshot for BI tools:\n  {snapshot.database_path}")
    print(f"The simulated files are in {folder / 'simulated'}, the truth in schema demo. Try:")
    print(f'  opilio -w {folder} sql "from results.survey_biomass"')
    print(f'  opilio -w {folder / published.FOLDER_NAME} sql "from risk_of_quota(25000)"')


def _compare(workspace: Workspace, comparisons: Mapping[str, str]) -> None:
    with workspace.read() as connection:
        for title, query in comparisons.items():
            result = connection.sql(query)
            print(f"\n{title}")
            print_rows(result.columns, result.fetchall())
