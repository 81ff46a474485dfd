"""Finds the files in the inbox, and tells which have finished arriving."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from warehouse.loading.arrival import OnOverlap

# Files in a folder of one of these names are loaded as with the flag of that name.
OVERLAP_FOLDERS: tuple[OnOverlap, ...] = ("replace", "add")
REJECTED_FOLDER = "rejected"
# Names that browsers, copy tools and Office give to unfinished or private files.
_UNFINISHED_SUFFIXES = {".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp"}
_SYSTEM_NAMES = {"thumbs.db", "desktop.ini"}
_SIDECAR_SUFFIXES = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".mid"}

Stamp = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class InboxFile:
    path: Path
    # The folders between inbox/ and the file: the kind, then perhaps a set, "replace" or "add".
    folders: tuple[str, ...]

    @property
    def kind_name(self) -> str | None:
        """None for a file in inbox/ itself."""
        return self.folders[0] if self.folders else None

    @property
    def named_folders(self) -> list[str]:
        """Without "replace" and "add"."""
        return [name for name in self.folders if name not in OVERLAP_FOLDERS]

    @property
    def on_overlap(self) -> OnOverlap:
        can_merge = self.kind_name and all_kinds()[self.kind_name].merging
        default: OnOverlap = "merge" if can_merge else "detect"
        return next((name for name in OVERLAP_FOLDERS if name in self.folders), default)

    @property
    def members(self) -> list[Path]:
        kinds = [all_kinds()[self.kind_name]] if self.kind_name else all_kinds().values()
        try:
            return max((kind.members(self.path) for kind in kinds), key=len)
        except LoadError:
            return [self.path]

    def stamp(self) -> Stamp | None:
        """Sizes and times of change; None if the file cannot be read just now."""
        try:
            for member in self.members:
                if not member.is_file():
                    return None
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
        is_ready = (
            stamp is not None
            and stamp == file.stamp()
            and being_written.isdisjoint(str(path.resolve()) for path in file.members)
        )
        (ready if is_ready else unfinished).append(file)
    return ready, unfinished


def passed_over(inbox: Path) -> Iterator[str]:
    """In words, the files that no pass will ever read where they are."""
    for folder in sorted({file.folders[0] for file in _candidates(inbox) if _is_misplaced(file)}):
        yield (
            f"The files in inbox/{folder}/ are not read, since that is not a kind of file. Use one "
            f"of {', '.join(all_kinds())}."
        )
    mains = {file.path.with_suffix("") for file in _files(inbox)}
    for file in _candidates(inbox):
        if _is_sidecar(file) and not _is_misplaced(file) and file.path.with_suffix("") not in mains:
            yield f"{file.path.name} is part of a map, and waits for its .shp or .mif file."


def _files(inbox: Path) -> Iterator[InboxFile]:
    return (file for file in _candidates(inbox) if not (_is_sidecar(file) or _is_misplaced(file)))


def _candidates(inbox: Path) -> Iterator[InboxFile]:
    for path in inbox.glob("*"):
        if path.name != REJECTED_FOLDER:
            for found in (path, *path.rglob("*")):
                parts = found.relative_to(inbox).parts
                is_hidden = any(part.startswith((".", "~$")) for part in parts)
                is_unfinished = found.suffix.lower() in _UNFINISHED_SUFFIXES
                is_system = found.name.lower() in _SYSTEM_NAMES
                # Path.is_dir would raise for a path that may not be examined.
                if not (is_hidden or is_unfinished or is_system or os.path.isdir(found)):  # noqa: PTH112
                    yield InboxFile(found, parts[:-1])


def _is_sidecar(file: InboxFile) -> bool:
    return file.path.suffix.lower() in _SIDECAR_SUFFIXES


def _is_misplaced(file: InboxFile) -> bool:
    return file.kind_name is not None and file.kind_name not in all_kinds()


def _open_for_writing() -> set[str]:
    """Catches a copy that has stalled. Only Linux tells the mode; Windows denies us the file."""
    import psutil

    paths: set[str] = set()
    if psutil.LINUX:
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                paths.update(file.path for file in process.open_files() if file.mode != "r")
    return paths
