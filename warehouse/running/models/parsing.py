"""Has dbt parse the user's project. One bad file stops dbt, so each is set aside in turn."""

import re
from bisect import bisect_left
from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePosixPath

from warehouse.running.dbt import DbtRun, dbt_stopped, run_dbt
from warehouse.running.models import PACKAGE
from warehouse.running.models.files import Files, model_files
from warehouse.running.models.project import lay_out_project, place_of, write_files
from warehouse.store.workspace import Workspace


class Project:
    """The user's files in an empty `folder`, parsed without the broken ones."""

    def __init__(self, workspace: Workspace, draft: Workspace, folder: Path, files: Files) -> None:
        self._workspace, self._draft, self._folder = workspace, draft, folder
        self.files, self.models = files, model_files(files)
        # The fault of each file that dbt cannot take.
        self.broken = {
            name: "It is not UTF-8 text. Save it as UTF-8."
            for name, text in files.items()
            if "\ufffd" in text
        }
        self._left_out: set[str] = set()
        lay_out_project(folder)
        while fault := self._parse_without(self.broken):
            if not (suspects := [name for name in files if name not in self._left_out]):
                raise dbt_stopped(workspace, fault)
            for name in _blamed(fault, suspects) or self._searched(fault, suspects):
                if name in self.broken or name not in self.models.values():
                    self._left_out.add(name)
                self.broken.setdefault(name, fault)

    def dbt(self, *arguments: str) -> DbtRun:
        cache = self._workspace.state / "dbt" / "own_models.msgpack"
        return run_dbt(self._workspace, self._draft, self._folder, cache, *arguments)

    @property
    def held(self) -> list[str]:
        """Broken models, and those that a broken file would have described or tested."""
        others = self.broken.keys() - self.models.values()
        text = " ".join(self.files[n] for n in others if not n.startswith("models/macros/"))
        return [
            model
            for model, name in self.models.items()
            if name in self.broken or re.search(rf"\b{re.escape(model)}\b", text)
        ]

    def _parse_without(self, emptied: Collection[str]) -> str:
        """Gives the fault, if there is one."""
        files = {name: text for name, text in self.files.items() if name not in self._left_out}
        write_files(self._folder, files, emptied)
        self.parsed = self.dbt("parse")
        try:
            TopologicalSorter(self.parsed.manifest.get("parent_map")).prepare()
        except CycleError as error:
            circle = " -> ".join(name.removeprefix("model.") for name in error.args[1])
            return f"These models read each other in a circle: {circle}."
        return self.parsed.error

    def _searched(self, fault: str, suspects: list[str]) -> list[str]:
        """Some of dbt's errors name no file: find the first that brings this one about."""
        ordered = sorted(suspects, key=lambda name: not name.startswith("models/macros/"))

        def is_met_with(count: int) -> bool:
            return self._parse_without({*self.broken, *ordered[count:]}) == fault

        count = bisect_left(range(len(ordered)), True, key=is_met_with)
        return [ordered[count - 1]] if count else suspects


def _blamed(fault: str, suspects: list[str]) -> list[str]:
    fault = fault.replace("\\", "/")

    def is_named(*forms: str) -> bool:
        return any(re.search(rf"(?<![\w/]){re.escape(form)}(?!\w)", fault) for form in forms)

    stems = {name: PurePosixPath(name).stem for name in suspects}
    return (
        [name for name in suspects if is_named(place_of(name), name.partition("/")[2])]
        or [name for name in suspects if is_named(f"{PACKAGE}.{stems[name]}")]
        or [name for name in suspects if is_named(f'"{stems[name]}"')]
    )
