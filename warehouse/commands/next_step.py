"""The last line of a command, which says what to do next."""

import os
import shlex
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import typer

from warehouse.errors import WorkspaceBusyError
from warehouse.running.plan import JobState, job_states
from warehouse.running.record import Run
from warehouse.store.workspace import Workspace

TO_LOAD = (
    "`opilio inspect FILE` shows how to load a file, and `opilio load --help` lists the kinds."
)
TO_REPORT = "`opilio report` writes the advice, and `opilio publish` a snapshot for BI tools."
_TO_STATUS = "`opilio status` shows what each job has, and what it waits for."


def print_next(context: typer.Context, step: str, folder: Path | None = None) -> None:
    """Its commands name the workspace, unless they would find it as this one did."""
    folder = folder or context.obj
    if folder.resolve() != Path(os.environ.get("OPILIO_WORKSPACE", ".")).resolve():
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        step = step.replace("`opilio ", f"`{join(['opilio', '-w', str(folder)])} ")
    print(f"Next: {step}")


def after_change(workspace: Workspace) -> str:
    try:
        with workspace.read(spatial=False) as connection:
            states = job_states(connection, workspace.settings())
    except WorkspaceBusyError:
        return _TO_STATUS
    jobs: dict[str, list[JobState]] = defaultdict(list)
    for state in states:
        if state.runs_unasked:
            jobs[state.name].append(state)
    if jobs["stale"]:
        names = dict.fromkeys(state.job.name for state in jobs["stale"])
        return f"`opilio run` runs {', '.join(names)}."
    if jobs["failed"]:
        name = jobs["failed"][0].label
        return f"mend what stopped {name}, which `opilio status` shows, then `opilio run`."
    if jobs["current"]:
        return TO_REPORT
    if jobs["waiting"]:
        nearest = max(jobs["waiting"], key=lambda state: len(state.available & {*state.job.inputs}))
        return f"{nearest.label} needs {nearest.missing}."
    return TO_LOAD


def after_runs(runs: Sequence[Run]) -> str:
    if any(run.status == "succeeded" for run in runs):
        return TO_REPORT
    if waiting := [run for run in runs if run.status == "waiting"]:
        return f"{waiting[0].label} {waiting[0].message}."
    return _TO_STATUS
