"""Runs dbt's command in a subprocess, and reads its artifacts and its log afterwards."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse.child import child_environment
from warehouse.errors import PassingError
from warehouse.store.files import scratch_folder
from warehouse.store.versions import DBT_PROJECT
from warehouse.store.workspace import Workspace

Node = dict[str, Any]

_PARSE_NAME = "partial_parse.msgpack"
_DISK_FAULT = re.compile("No space left|not enough space|Failed to commit|FATAL")


@dataclass(frozen=True)
class DbtRun:
    # Empty if the project could not be parsed.
    manifest: dict[str, Any]
    # The status, message, failures and compiled_code of each node that dbt tried, by its id.
    results: dict[str, Node]
    # The structured log: each entry has `info` and `data`.
    events: list[dict[str, Any]]
    # Why dbt gave up, if it did. A model or a test that fails is in `results` instead.
    error: str

    @property
    def nodes(self) -> dict[str, Node]:
        """Sources, models and tests, by dbt's id."""
        return self.manifest["sources"] | self.manifest["nodes"] | self.manifest["unit_tests"]

    def ancestors(self, *keys: str) -> set[str]:
        """With the nodes themselves."""
        found, pending = set(), list(keys)
        while pending:
            if (key := pending.pop()) not in found:
                found.add(key)
                pending += self.manifest["parent_map"][key]
        return found

    def logged(self, *names: str) -> list[dict[str, Any]]:
        return [event for event in self.events if event["info"]["name"] in names]


def table_of(node: Mapping[str, Any]) -> str:
    return f"{node['schema']}.{node.get('alias') or node['identifier']}".lower()


def run_dbt(
    workspace: Workspace, draft: Workspace, project: Path, parse_cache: Path, *arguments: str
) -> DbtRun:
    """Works on the draft's database. `parse_cache` keeps dbt's partial parse between commands."""
    with scratch_folder(workspace.state / "dbt" / "target") as target:
        with suppress(OSError):
            shutil.copyfile(parse_cache, target / _PARSE_NAME)
        command = [
            *(sys.executable, "-P", "-W", "ignore", "-m", "dbt.cli.main", *arguments),
            *(f"--project-dir={project}", f"--profiles-dir={DBT_PROJECT}"),
            *(f"--target-path={target}", f"--log-path={workspace.state / 'dbt' / 'logs'}"),
            *("--log-format=json", "--log-format-file=text", "--log-level-file=info"),
            "--no-use-colors",
        ]
        # Settings meant for the user's other dbt projects must not reach ours.
        variables = {n: v for n, v in child_environment().items() if not n.startswith("DBT_")}
        # A relative path is the same in every workspace, so that they can share a parse.
        place = os.path.relpath(draft.root, workspace.root)
        variables |= {"OPILIO_WORKSPACE": place, "OPILIO_IS_DRAFT": "yes", "PYTHONUTF8": "1"}
        done = subprocess.run(
            command,
            cwd=workspace.root,
            env=variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        with suppress(OSError):
            parse_cache.parent.mkdir(parents=True, exist_ok=True)
            copy = shutil.copyfile(target / _PARSE_NAME, f"{parse_cache}.{os.getpid()}")
            Path(copy).replace(parse_cache)
        manifest, ran = (_artifact(target / f"{name}.json") for name in ("manifest", "run_results"))
    events = [json.loads(line) for line in done.stdout.split("\n") if line.startswith('{"data"')]
    results = {result["unique_id"]: result for result in ran.get("results", ())}
    errors = [e["data"]["exc"] for e in events if e["info"]["name"] == "MainEncounteredError"]
    faults = [*errors, *(r["message"] or "" for r in results.values() if r["status"] == "error")]
    if fault := next(filter(_DISK_FAULT.search, faults), None):
        raise dbt_stopped(workspace, fault)
    # dbt exits with 1 after a failed model or test. Any other end without a word is a crash.
    if done.returncode and not errors and not (done.returncode == 1 and results):
        raise dbt_stopped(workspace, done.stderr or f"it ended with status {done.returncode}")
    return DbtRun(manifest, results, events, "\n".join(errors))


def dbt_stopped(workspace: Workspace, cause: str) -> PassingError:
    return PassingError(
        f"dbt stopped, and none of its work was kept: {' '.join(cause.split())[-600:]}\nCheck that "
        "there is room on the disk and in memory, then run the command again. dbt's log is in "
        f"{workspace.state / 'dbt' / 'logs'}."
    )


def _artifact(path: Path) -> dict[str, Any]:
    """Empty if dbt did not get to write it whole."""
    with suppress(FileNotFoundError, ValueError):
        return dict(json.loads(path.read_text(encoding="utf-8")))
    return {}
