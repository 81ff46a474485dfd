"""Opens an input file, plain or zipped, within the limits."""

import hashlib
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from loaders import limits
from loaders.errors import LoadError

# zipfile raises RuntimeError for a password and for an unknown compression method.
_UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)
_NOTES = {".pdf", ".doc", ".docx", ".md", ".html", ".xml"}


@dataclass(frozen=True)
class InputFile:
    """A file, or one member of a zip."""

    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        return self.path.name

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with reading(self.path):
            if self.member is None:
                with self.path.open("rb") as stream:
                    yield stream
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as stream:
                    yield stream

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns a failure to read or unpack `path` into a LoadError."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise LoadError(f"{path}: cannot be read ({cause}). Check the path and the file.") from None
    except (*_UNPACKING_ERRORS, UnicodeDecodeError) as error:
        raise LoadError(
            f"{path.name}: cannot be unpacked ({error}). It is damaged or has a password; "
            "get a new copy, or unpack it yourself."
        ) from None


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def check_size(name: str, size: int, limit: int, state: str = "is") -> None:
    if size > limit:
        raise LoadError(
            f"{name}: {state} {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB. "
            "Split it into smaller files."
        )


def zip_members(path: Path, limit: int) -> list[str]:
    """The files in a zip, less the hidden ones that an operating system adds."""
    with reading(path), zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
    check_size(path.name, sum(entry.file_size for entry in entries), limit, "unpacks to")
    return [
        entry.filename
        for entry in entries
        if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith(".")
    ]


def find_table(path: Path) -> InputFile:
    """The file itself, or the one table in it if it is a zip."""
    file = InputFile(path)
    signature = file.head(4)
    check_size(path.name, path.stat().st_size, limits.FILE_BYTES)
    if not signature:
        raise LoadError(f"{path.name}: is empty. Get a new copy of the file.")
    if signature not in (b"PK\x03\x04", b"PK\x05\x06"):
        return file
    members = zip_members(path, limits.UNPACKED_BYTES)
    if "[Content_Types].xml" in members or "mimetype" in members:  # A workbook is a zip too.
        return file
    tables = [name for name in members if not _is_note(PurePosixPath(name.lower()))]
    if len(tables) != 1:
        raise LoadError(
            f"{path.name}: holds {len(tables)} tables ({', '.join(tables[:5]) or 'none'}), and a "
            "zip must hold one. Unpack it and load the files that you want."
        )
    return InputFile(path, tables[0])


def _is_note(path: PurePosixPath) -> bool:
    return path.suffix in _NOTES or path.name.startswith(("readme", "lisez"))
