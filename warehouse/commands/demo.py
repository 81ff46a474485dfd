"""`opilio demo`."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.commands.output import print_rows
from warehouse.commands.run import report_runs
from warehouse.publish.snapshot import publish_snapshot
from warehouse.report.output import write_reports
from warehouse.store.workspace import Workspace

if TYPE_CHECKING:
    from warehouse.demo.scenario import Scenario

_FIGURES = ("estimate", "ci_low", "ci_high", "truth")


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to make the demo workspace.")] = Path(
        "demo"
    ),
) -> None:
    """Simulate a small office with known truth: load its files, run its jobs, and report."""
    from warehouse.demo.build import build_demo
    from warehouse.running.run import run_jobs
    from warehouse.status_page.output import write_status_page

    print("SIMULATED DATA: this office's stocks are made up, so that the true answers are known.")
    with _step("Loading the files of four stocks"):
        workspace, scenarios = build_demo(folder)
    with _step("Running their jobs, which takes a minute or two"):
        runs = run_jobs(workspace, also=[job for each in scenarios for job in each.named_jobs])
    report_runs([run for run in runs if run.status == "failed"])
    with _step("Writing the reports"):
        publish_snapshot(workspace)
        front_page, *_ = write_reports(workspace)
        status_page, _ = write_status_page(workspace, [])
    print()
    print_rows(["figure", "year", *_FIGURES], list(_comparisons(workspace, scenarios)))
    print(f"\nThe season in progress, with its suspect records:\n  {status_page}")
    print(f"The jobs and their warnings:\n  opilio -w {folder} status")
    print(f"For your own files, start with `opilio init DIR`.\nNext: open {front_page}")


@contextmanager
def _step(label: str) -> Iterator[None]:
    """One line, in place of the progress of each load and job."""
    print(f"{label}...", flush=True)
    with redirect_stderr(io.StringIO()):
        yield


def _comparisons(workspace: Workspace, scenarios: Sequence["Scenario"]) -> Iterator[list[object]]:
    rounded = ", ".join(f"printf('%.3g', {name})::double" for name in _FIGURES)
    with workspace.read() as connection:
        for title, query in (pair for each in scenarios for pair in each.comparisons.items()):
            latest = f"select year, {rounded} from ({query}) order by year desc limit 1"
            yield [title, *connection.sql(latest).fetchall()[0]]
