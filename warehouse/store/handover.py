"""Puts a finished draft in the database's place, even where a reader holds the database.

Windows will not replace an open file. The draft then waits in a folder of its own, with the hash
of the database that it was made from, and a later command completes the change.
"""

from dataclasses import dataclass
from pathlib import Path

from loaders.files import file_hash
from warehouse.errors import WorkspaceBusyError
from warehouse.progress import say
from warehouse.store.files import (
    dated_name,
    move_into_place,
    persist,
    read_if_present,
    readers_of,
    write_whole,
)

WAIT_FOR_READER_S = 60.0


@dataclass(frozen=True)
class Handover:
    database: Path
    folder: Path

    @property
    def is_pending(self) -> bool:
        return self._draft.exists()

    def begin(self, draft: Path) -> None:
        try:
            move_into_place(draft, self.database)
        except PermissionError:
            self.folder.mkdir(exist_ok=True)
            write_whole(self._origin, self._present_hash())
            move_into_place(draft, self._draft)
            self.complete(wait=True)

    def complete(self, *, wait: bool) -> None:
        """Hold the workspace's lock."""
        if not self.is_pending:
            return
        try:
            persist(self._replace, 0)
        except PermissionError:
            held = f"{self.database} is open in {readers_of(self.database)}"
            if wait:
                say(f"{held}. Close that connection: waiting {WAIT_FOR_READER_S:g} s for it.")
            try:
                persist(self._replace, WAIT_FOR_READER_S if wait else 0)
            except PermissionError:
                raise WorkspaceBusyError(
                    f"{held}, so finished work cannot take its place yet. Nothing is lost: close "
                    "that connection, and the next opilio command completes the change."
                ) from None

    def _replace(self) -> None:
        if read_if_present(self._origin) == self._present_hash():
            self._draft.replace(self.database)
        else:
            kept = self._draft.replace(dated_name(self.database, "unused"))
            say(
                f"{self.database.name} was changed while finished work waited to take its place. "
                f"That work is kept as {kept.name}; `opilio run` does it again."
            )
        self._origin.unlink(missing_ok=True)

    def _present_hash(self) -> str:
        """Of the database and its log. Dates would not survive a copy of the workspace."""
        paths = (self.database, Path(f"{self.database}.wal"))
        return " ".join(file_hash(path) for path in paths if path.exists())

    @property
    def _draft(self) -> Path:
        return self.folder / self.database.name

    @property
    def _origin(self) -> Path:
        return self.folder / "made-from.txt"
