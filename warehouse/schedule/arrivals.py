"""Finds the files in the inbox, and tells which have finished arriving."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from loaders.spec import FileKind

# Files in a folder of this name replace whatever is loaded for their seasons.
REPLACE_FOLDER = "replace"
# Names that browsers, copy tools and Office give to unfinished or private files.
_UNFINISHED_SUFFIXES = {".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp"}
_SYSTEM_NAMES = {"thumbs.db", "desktop.ini"}
_SIDECAR_SUFFIXES = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".mid"}

Stamp = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class InboxFile:
    kind: FileKind
    path: Path
    # The folders between inbox/ and the file: the kind, then perhaps a set or "replace".
    folders: tuple[str, ...]

    @property
    def members(self) -> list[Path]:
        try:
            return self.kind.members(self.path)
        except LoadError:
            return [self.path]

    def stamp(self) -> Stamp | None:
        """Sizes and times of change; None if the file cannot be read just now."""
        try:
            for member in self.members:
                member.open("rb").close()
            return tuple((s.st_size, s.st_mtime_ns) for s in map(Path.stat, self.members))
        except OSError:
            return None


def settled_files(inbox: Path, settle_s: float) -> tuple[list[InboxFile], list[InboxFile]]:
    """The files that are ready, oldest first, and those that are still being written."""
    before = {file.path: (file, file.stamp()) for file in _files(inbox)}
    if not before:
        return [], []
    # Watch rather than trust the dates: a copy can keep its source's, and clocks differ.
    time.sleep(settle_s)
    being_written = _open_for_writing()
    ready: list[InboxFile] = []
    unfinished: list[InboxFile] = []
    for file, stamp in sorted(
        before.values(), key=lambda f: (f[1][0][1] if f[1] else 0, f[0].path)
    ):
        is_open = not being_written.isdisjoint(str(path.resolve()) for path in file.members)
        is_ready = stamp is not None and stamp == file.stamp() and not is_open
        (ready if is_ready else unfinished).append(file)
    return ready, unfinished


def _files(inbox: Path) -> Iterator[InboxFile]:
    for kind in all_kinds().values():
        for path in filter(Path.is_file, (inbox / kind.name).rglob("*")):
            parts = path.relative_to(inbox).parts
            is_hidden = any(part.startswith((".", "~$")) for part in parts)
            is_passed_over = path.suffix.lower() in _UNFINISHED_SUFFIXES | _SIDECAR_SUFFIXES
            if not (is_hidden or is_passed_over or path.name.lower() in _SYSTEM_NAMES):
                yield InboxFile(kind, path, parts[:-1])


def _open_for_writing() -> set[str]:
    """Catches a copy that has stalled. Only Linux tells the mode; Windows denies us the file."""
    import psutil

    paths: set[str] = set()
    if psutil.LINUX:
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                paths.update(file.path for file in process.open_files() if file.mode != "r")
    return paths
