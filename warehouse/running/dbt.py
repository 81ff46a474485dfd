"""Builds and tests dbt models, in a child process: dbt keeps its state in globals."""

import inspect
import json
import locale
import os
import re
import shutil
import subprocess
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from udfs.cache import cache_directory, keep_in_cache
from warehouse.child import child_environment, end_child
from warehouse.errors import PassingError
from warehouse.running import dbt_shortcuts
from warehouse.running.builds import Node
from warehouse.running.dbt_process import CHANGES_NAME, DRAFT_VARIABLE, STAYING, serve
from warehouse.running.forking import Fork, can_fork
from warehouse.running.helpers import cores
from warehouse.running.standby import Standby
from warehouse.store.versions import DBT_PROJECT, json_hash, library_versions, sql_hash

_PARSE_NAME = "partial_parse.msgpack"
# One renders a model while DuckDB, on every core, runs another.
_MOST_THREADS = 2
_MACHINE_FAULT = re.compile("IO Error|No space left|Failed to commit|FATAL|Out of Memory")
STANDBY = Standby(wait_s=60)


@dataclass(frozen=True)
class Dbt:
    """A process that is importing dbt, which takes seconds, or that has done so."""

    process: "subprocess.Popen[str] | Fork"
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
        outcome_path.unlink(missing_ok=True)
        flags = [
            *("--project-dir", str(DBT_PROJECT), "--profiles-dir", str(DBT_PROJECT)),
            *("--target-path", str(target), "--log-path", str(self.folder / "logs")),
            *("--log-level-file", "info", "--threads", str(min(cores(), _MOST_THREADS))),
            *("--no-use-colors", "--no-populate-cache", "--no-write-json", "--quiet"),
        ]
        request = {
            "draft": str(self.draft_path),
            "base": session["base"],
            "flags": flags,
            "selection": ["--exclude-resource-type", "unit_test", *selection],
            "vars": variables,
            "cache": str(parse_cache(str(DBT_PROJECT), inspect.getsource(dbt_shortcuts))),
            "outcome": str(outcome_path),
            "may_stay": STANDBY.is_wanted,
        }
        output = self._ask(json.dumps(request))
        try:
            outcome = json.loads(outcome_path.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            raise _stopped(output, self.folder) from None
        for result in outcome["results"].values():
            if result["status"] == "error" and _MACHINE_FAULT.search(result["message"] or ""):
                raise _stopped(result["message"], self.folder)
        return [Node(**node) for node in outcome["graph"]], outcome["results"]

    def _ask(self, request: str) -> str:
        """What dbt printed. It has let go of the database when this returns."""
        assert self.process.stdin and self.process.stdout
        with suppress(OSError):
            print(request, file=self.process.stdin, flush=True)
        lines = []
        for line in self.process.stdout:
            if line.strip() == STAYING:
                break
            lines.append(line)
        else:
            self.process.wait()
        return "".join(lines)


@contextmanager
def started_dbt(draft_path: Path, folder: Path) -> Iterator[Dbt]:
    process = STANDBY.take() or _new_process()
    try:
        yield Dbt(process, draft_path, folder)
    except BaseException:
        end_child(process)
        raise
    if not isinstance(process, Fork) and process.poll() is None:
        STANDBY.keep(process)
    else:
        end_child(process)


def _new_process() -> "subprocess.Popen[str] | Fork":
    """A copy of this one has a fifth of its imports done, but is too large to keep waiting."""
    is_utf8 = sys.flags.utf8_mode or locale.getencoding().lower() == "utf-8"
    if is_utf8 and not STANDBY.is_wanted and "dbt" not in sys.modules and can_fork():
        return Fork(_serve_as_copy, "utf-8")
    return _start("warehouse.running.dbt_process", [], DBT_PROJECT, {})


def _serve_as_copy() -> None:
    """Makes itself what `_start` would have made."""
    for name in filter(_is_withheld, list(os.environ)):
        del os.environ[name]
    os.chdir(DBT_PROJECT)
    os.dup2(1, 2)
    # The streams that it has inherited hold its original's buffers.
    sys.stdin = os.fdopen(os.dup(0), encoding="utf-8")
    sys.stdout = sys.stderr = os.fdopen(os.dup(1), "w", buffering=1, encoding="utf-8")
    try:
        serve()
    except Exception:
        traceback.print_exc()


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
    process = _start(module, arguments, folder, {DRAFT_VARIABLE: str(draft_path)})
    try:
        yield process
    finally:
        end_child(process)


def _start(
    module: str, arguments: Sequence[str], folder: Path, variables: dict[str, str]
) -> "subprocess.Popen[str]":
    environment = {n: value for n, value in child_environment().items() if not _is_withheld(n)}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env=environment | variables | {"PYTHONUTF8": "1"},
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def _is_withheld(variable: str) -> bool:
    """Settings meant for the user's other dbt projects must not reach ours.

    And the profile stays the same for every workspace, so that all can share one parsed project.
    """
    return variable.startswith("DBT_") or variable == "OPILIO_WORKSPACE"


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
