"""Tells the formats that store typed values by their first bytes. It imports no reader."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from loaders.errors import LoadError
from loaders.files import InputFile, find_table

# With the first byte of a page, since a header of text may start with PAR1 too.
_PARQUET_START = b"PAR1\x15"
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
R_WORKSPACE_STARTS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_R_OBJECT_STARTS = (b"X\n\0\0\0\2", b"X\n\0\0\0\3")


def is_stored(path: Path) -> bool:
    """True of the formats that store values with their types, and have no lines of text."""
    file = find_table(path)
    return is_parquet(file) or is_r_data(file)


def is_parquet(file: InputFile) -> bool:
    return file.head(len(_PARQUET_START)) == _PARQUET_START


def is_r_data(file: InputFile) -> bool:
    try:
        return unpacked(file, 6).startswith(R_WORKSPACE_STARTS + _R_OBJECT_STARTS)
    except LoadError:
        return False


def unpacked(file: InputFile, size: int) -> bytes:
    start = file.head(6)
    unpack = next((u for signature, u in _UNPACKERS.items() if start.startswith(signature)), None)
    with file.open() as stream:
        try:
            return bytes((unpack(stream) if unpack else stream).read(size))
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise LoadError(
                f"{file.name}: cannot be unpacked ({error}). It is damaged; get a new copy."
            ) from None
