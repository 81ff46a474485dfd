"""Builds and tests dbt models, in a child process: dbt holds the database until it exits."""

import inspect
import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from udfs.cache import cache_directory, keep_in_cache
from warehouse.child import child_environment
from warehouse.errors import PassingError
from warehouse.running import dbt_shortcuts
from warehouse.running.builds import Node
from warehouse.running.dbt_process import CHANGES_NAME, DRAFT_VARIABLE
from warehouse.running.helpers import cores
from warehouse.store.versions import DBT_PROJECT, json_hash, library_versions, sql_hash

_PARSE_NAME = "partial_parse.msgpack"
# One renders a model while DuckDB, on every core, runs another.
_MOST_THREADS = 2
_MACHINE_FAULT = re.compile("IO Error|No space left|Failed to commit|FATAL|Out of Memory")


@dataclass(frozen=True)
class Dbt:
    """A process that is importing dbt, which takes seconds, and then makes one build."""

    process: "subprocess.Popen[str]"
    draft_path: Path
    # Takes dbt's logs and compiled SQL, which must not go into the installed package.
    folder: Path

    def build(
        self, selection: Sequence[str], session: dict[str, str], variables: dict[str, Any]
    ) -> tuple[list[Node], dict[str, Any]]:
        """dbt's whole graph, and the outcome of each node that it tried.

        `session` is for the plugin, and `variables` for the macros.
        """
        target, outcome_path = self.folder / "target", self.draft_path.with_name("outcome.json")
        self.draft_path.with_name(CHANGES_NAME).write_text(json.dumps(session), encoding="utf-8")
        flags = [
            *("--project-dir", str(DBT_PROJECT), "--profiles-dir", str(DBT_PROJECT)),
            *("--target-path", str(target), "--log-path", str(self.folder / "logs")),
            *("--log-level-file", "info", "--threads", str(min(cores(), _MOST_THREADS))),
            *("--no-use-colors", "--no-populate-cache", "--no-write-json", "--quiet"),
        ]
        request = {
            "flags": flags,
            "selection": ["--exclude-resource-type", "unit_test", *selection],
            "vars": variables,
            "cache": str(parse_cache(str(DBT_PROJECT), inspect.getsource(dbt_shortcuts))),
            "outcome": str(outcome_path),
        }
        output, _ = self.process.communicate(json.dumps(request))
        try:
            outcome = json.loads(outcome_path.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            raise _stopped(output, self.folder) from None
        for result in outcome["results"].values():
            if result["status"] == "error" and _MACHINE_FAULT.search(result["message"] or ""):
                raise _stopped(result["message"], self.folder)
        return [Node(**node) for node in outcome["graph"]], outcome["results"]


@contextmanager
def started_dbt(draft_path: Path, folder: Path) -> Iterator[Dbt]:
    with start_dbt("warehouse.running.dbt_process", [], draft_path, draft_path.parent) as process:
        yield Dbt(process, draft_path, folder)


def _stopped(output: str, folder: Path) -> PassingError:
    cause = _MACHINE_FAULT.search(output)
    detail = output[cause.start() :].splitlines()[0] if cause else " ".join(output.split())[-600:]
    return PassingError(
        f"dbt stopped, and nothing was changed: {detail}\nCheck that there is room on the disk and "
        f"in memory, then run the command again. dbt's log is in {folder / 'logs'}."
    )


@contextmanager
def start_dbt(
    module: str, arguments: Sequence[str], draft_path: Path, folder: Path
) -> "Iterator[subprocess.Popen[str]]":
    """Starts a module that runs dbt on a draft, from a folder. It ends with the block."""
    # Settings meant for the user's other dbt projects must not reach ours.
    environment = {
        name: value for name, value in child_environment().items() if not name.startswith("DBT_")
    }
    # The profile stays the same for every workspace, so that all can share one parsed project.
    environment.pop("OPILIO_WORKSPACE", None)
    environment |= {DRAFT_VARIABLE: str(draft_path), "PYTHONUTF8": "1"}
    with subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env=environment,
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def parse_cache(*project: object) -> Path:
    """Parsing costs more than most builds, so it is done once for each version of the SQL."""
    parts = [version(name) for name in ("dbt-adapters", "dbt-common", "jinja2")]
    return cache_directory("dbt") / json_hash([*project, sql_hash(), library_versions(), parts])


def restore_parse(cache: Path, target: Path) -> bool:
    target.mkdir(parents=True, exist_ok=True)
    (target / _PARSE_NAME).unlink(missing_ok=True)
    with suppress(OSError):
        shutil.copyfile(cache, target / _PARSE_NAME)
    return (target / _PARSE_NAME).exists()


def keep_parse(cache: Path, target: Path) -> None:
    if not cache.exists():
        with suppress(OSError):
            keep_in_cache(cache, (target / _PARSE_NAME).read_bytes())
