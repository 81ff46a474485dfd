"""`opilio demo`."""

from pathlib import Path
from typing import Annotated

import typer

from warehouse.commands.output import print_rows
from warehouse.commands.run import report_runs


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to make the demo workspace.")] = Path(
        "demo"
    ),
) -> None:
    """Simulate a fishery with known truth, load its files and run every job."""
    from warehouse.demo.build import build_demo
    from warehouse.running.run import run_jobs

    print("SIMULATED DATA: this fishery is made up, so that the true answers are known.")
    workspace, scenarios = build_demo(folder)
    report_runs(run_jobs(workspace))
    with workspace.read() as connection:
        for scenario in scenarios:
            for title, query in scenario.comparisons.items():
                result = connection.sql(query)
                print(f"\n{title}")
                print_rows(result.columns, result.fetchall())
    print(f"\nThe simulated files are in {folder / 'simulated'}, the truth in schema demo. Try:")
    print(f'  opilio -w {folder} sql "from results.survey_biomass"')
