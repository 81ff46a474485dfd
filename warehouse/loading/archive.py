"""Keeps every original under archive/, with a journal of the loads that used them."""

import hashlib
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders import limits
from loaders.files import check_size, file_hash
from loaders.spec import FileKind
from warehouse.errors import OpilioError
from warehouse.store.files import move_into_place
from warehouse.store.journal import mirror_loads
from warehouse.store.workspace import Workspace


@dataclass(frozen=True)
class Original:
    """A private copy of a file. It is hashed and read in place of the file, which could change."""

    path: Path
    sha256: str
    kind_name: str

    @property
    def archive_path(self) -> str:
        return f"archive/{self.kind_name}/{self.sha256[:16]}/{self.path.name}"


@contextmanager
def taking_copies(
    kind: FileKind, paths: Sequence[Path], folder: Path
) -> Iterator[Iterator[Original]]:
    """Each is taken on another thread, while the caller reads those before it."""
    copier = ThreadPoolExecutor(1)
    try:
        folders = [folder / str(number) for number in range(len(paths))]
        yield copier.map(partial(take_copy, kind), paths, folders)
    finally:
        copier.shutdown(cancel_futures=True)


def take_copy(kind: FileKind, path: Path, folder: Path) -> Original:
    if not path.is_file():
        problem = "is a folder" if path.is_dir() else "does not exist"
        raise OpilioError(f"{path} {problem}. Give the path of a file.")
    members = kind.members(path)
    for member in members:
        check_size(member.name, member.stat().st_size, limits.FILE_BYTES)
    folder.mkdir(parents=True)
    copies = [Path(shutil.copyfile(member, folder / member.name)) for member in members]
    return Original(copies[0], content_hash(copies), kind.name)


def content_hash(paths: list[Path]) -> str:
    """A lone file's own SHA-256; for several, the hash of their hashes."""
    hashes = [file_hash(path) for path in paths]
    if len(hashes) == 1:
        return hashes[0]
    return hashlib.sha256("".join(sorted(hashes)).encode()).hexdigest()


def keep(workspace: Workspace, original: Original) -> None:
    folder = (workspace.root / original.archive_path).parent
    folder.mkdir(parents=True, exist_ok=True)
    for copy in list(original.path.parent.iterdir()):
        # It is there if it was loaded before, and may be open in a viewer or a backup program.
        kept = folder / copy.name
        if not (kept.is_file() and file_hash(kept) == file_hash(copy)):
            move_into_place(copy, kept)


def write_journal(workspace: Workspace, connection: DuckDBPyConnection) -> None:
    mirror_loads(connection, workspace.journal_path)
