"""Builds and tests dbt models, in a child process: dbt holds the database until it exits."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from udfs.checks import Check, Status
from warehouse.errors import OpilioError
from warehouse.progress import working
from warehouse.versions import DBT_PROJECT
from warehouse.workspace import Workspace


@dataclass(frozen=True)
class Build:
    """dbt's outcome for each model and test, and which depends on which."""

    results: dict[str, tuple[str, str, int | None]]
    parents: dict[str, list[str]]
    descriptions: dict[str, str]

    def checks_for(self, models: Sequence[str]) -> list[Check]:
        """A check for each test of these models or their ancestors, and each model that failed."""
        lineage: set[str] = set()
        pending = [f"model.opilio.{model}" for model in models]
        while pending:
            if (node := pending.pop()) not in lineage:
                lineage.add(node)
                pending += self.parents[node]
        checks = []
        for node, (status, message, failures) in self.results.items():
            is_test = node.startswith("test.")
            concerns = set(self.parents[node]) <= lineage if is_test else node in lineage
            if concerns and status not in ("success", "skipped"):
                checks.append(self._check(node, status, message, failures))
        return checks

    def _check(self, node: str, status: str, message: str, failures: int | None) -> Check:
        name = node.split(".")[2]
        if status == "error":
            return Check("dbt_error", "fail", " ".join(message.split()), subject=name)
        rule = self.descriptions.get(node) or f"The dbt test {name}."
        if status == "pass":
            return Check("dbt_test", "pass", rule, subject=name, value=0)
        found = f"{rule.strip()} Rows that break it: {failures}."
        level: Status = "warn" if status == "warn" else "fail"
        return Check("dbt_test", level, found, subject=name, value=failures)


def build_models(draft: Workspace, models: Iterable[str], folder: Path) -> Build:
    """`folder` takes dbt's logs and compiled SQL, which must not go into the installed package."""
    target = folder / "target"
    (target / "run_results.json").unlink(missing_ok=True)
    command = [
        *(sys.executable, "-P", "-m", "warehouse.running.dbt_process", "build"),
        *("--project-dir", str(DBT_PROJECT), "--profiles-dir", str(DBT_PROJECT)),
        *("--target-path", str(target), "--log-path", str(folder / "logs")),
        *("--exclude-resource-type", "unit_test", "--indirect-selection", "cautious"),
        *("--no-use-colors", "--no-populate-cache", "--quiet"),
        *("--select", *sorted({f"+{model}" for model in models})),
    ]
    # Settings meant for the user's own dbt projects must not reach ours.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DBT_")}
    environment |= {"OPILIO_WORKSPACE": str(draft.root), "PYTHONUTF8": "1"}
    with working("Building the dbt models"):
        done = subprocess.run(
            command,
            env=environment,
            cwd=draft.root,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    try:
        results = json.loads((target / "run_results.json").read_text(encoding="utf-8"))["results"]
        manifest = json.loads((target / "manifest.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        results = None
    # dbt exits with 1 when a model or test fails, and with anything else when it broke off.
    if results is None or done.returncode not in (0, 1):
        detail = " ".join((done.stdout + done.stderr).split())[-600:]
        raise OpilioError(f"dbt stopped, and nothing was changed: {detail} See {folder / 'logs'}.")
    return Build(
        {r["unique_id"]: (r["status"], r["message"] or "", r["failures"]) for r in results},
        manifest["parent_map"],
        {name: node["description"] for name, node in manifest["nodes"].items()},
    )
