"""Decodes the text of a shapefile's attributes, which DuckDB's GDAL passes on as bytes."""

import codecs
import unicodedata
from pathlib import Path

import pyarrow as pa

from loaders.encoding import WESTERN, guess_encoding, western_note
from loaders.spec import ReadOptions

_FIELD_BYTES = 32
_NAME_BYTES = 11


def attribute_encoding(shapefile: Path, options: ReadOptions) -> tuple[str, list[str]]:
    """That of --encoding, or of the .cpg file, or else a guess. With any note for the user."""
    if options.encoding:
        return options.encoding, []
    if (declaration := shapefile.with_suffix(".cpg")).exists():
        name = declaration.read_text("latin-1").strip().removeprefix("ANSI ")
        try:
            return codecs.lookup(name).name, []
        except (LookupError, ValueError):
            pass  # Programs spell code pages in many ways; the content still tells.
    contents = shapefile.with_suffix(".dbf").read_bytes()
    values = contents[int.from_bytes(contents[8:10], "little") :].replace(b"\0", b" ").split(b"  ")
    sample = b"\n".join(value.strip() for value in values if not value.isascii())
    encoding = guess_encoding(sample) or (WESTERN if options.plain else "utf-8")
    return encoding, [western_note(sample)] * (encoding == WESTERN)


def prepare_copy(shapefile: Path, encoding: str) -> None:
    """Stops GDAL from recoding our copy, and strips accents that SQL could not take from names."""
    shapefile.with_suffix(".cpg").unlink(missing_ok=True)
    table = shapefile.with_suffix(".dbf")
    contents = bytearray(table.read_bytes())
    contents[29:30] = b"\0"  # The code page.
    header_bytes = min(int.from_bytes(contents[8:10], "little"), len(contents))
    for start in range(_FIELD_BYTES, header_bytes - _FIELD_BYTES, _FIELD_BYTES):
        name = contents[start : start + _NAME_BYTES].split(b"\0")[0]
        try:
            name.decode()
        except UnicodeDecodeError:
            letters = unicodedata.normalize(
                "NFKD", name.decode(WESTERN if encoding == "utf-8" else encoding, "ignore")
            )
            plain = letters.encode("ascii", "ignore").ljust(_NAME_BYTES, b"\0")
            contents[start : start + _NAME_BYTES] = plain[:_NAME_BYTES]
    table.write_bytes(contents)


def decoded(fields: pa.Table, encoding: str) -> pa.Table:
    def decode(column: pa.ChunkedArray) -> pa.Array:
        values = column.cast(pa.binary()).to_pylist()
        return pa.array([None if v is None else v.decode(encoding) for v in values], pa.string())

    columns = [
        decode(column) if column.type == pa.string() else column for column in fields.columns
    ]
    return pa.table(columns, fields.column_names)
