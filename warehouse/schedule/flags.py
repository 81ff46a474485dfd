"""The flags of `opilio load` that a file's place in the inbox stands for."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from loaders.errors import LoadError
from loaders.spec import ReadOptions
from loaders.table.mapping.joined import joined_tables, table_names
from warehouse.loading.load import find_kind
from warehouse.schedule.arrivals import InboxFile
from warehouse.settings.sections.load import LoadSettings
from warehouse.settings.sections.schedule import ScheduleSettings


@dataclass(frozen=True)
class Flags:
    schedule: ScheduleSettings
    load: LoadSettings

    def of(self, file: InboxFile) -> ReadOptions:
        """A folder below the kind's names a saved mapping, or else a set, stock or survey."""
        folders = file.named_folders
        flags: dict[str, Any] = {}
        saved = [name for name in folders[1:] if self._is_mapping(name, folders[0])]
        if others := [name for name in folders[1:] if name not in saved]:
            by_folder = [
                n for n in ("set_name", "stock", "survey") if n in find_kind(folders[0]).options
            ]
            flags |= dict.fromkeys(by_folder, others[0])
        for depth in range(len(folders)):
            flags |= self.schedule.options.get("/".join(folders[: depth + 1]), {})
        options = ReadOptions(**flags)
        return replace(options, mapping=saved[0]) if saved else options

    def is_joined_to(self, file: InboxFile) -> bool:
        """Such a file stays in its folder, for each of the others that arrives there."""
        return not set(self._joined_tables(file)).isdisjoint(table_names(file.path.name))

    def joins_of(self, file: InboxFile, ready: list[InboxFile]) -> dict[str, list[Path]]:
        """For each table that the file's query joins to, the files that have arrived for it."""
        beside = [each.path for each in ready if each.named_folders == file.named_folders]
        return {
            table: [path for path in beside if table in table_names(path.name)]
            for table in self._joined_tables(file)
        }

    def _is_mapping(self, name: str, kind_name: str) -> bool:
        return name in self.load.mappings and self.load.mappings[name].kind == kind_name

    def _joined_tables(self, file: InboxFile) -> list[str]:
        saved = self.load.mappings.get(self.of(file).mapping or "")
        with suppress(LoadError):  # The load says what is wrong with the query.
            if saved and saved.query:
                return joined_tables(saved.query)
        return []
