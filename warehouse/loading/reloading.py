"""Reads an archived file again, which today's reader may judge more strictly than its first did."""

import json
import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.files import find_table
from loaders.spec import FileKind, ReadOptions, StagedFile
from warehouse.loading.load import stage_file


def stage_again(
    connection: DuckDBPyConnection,
    kind: FileKind,
    path: Path,
    load: Mapping[str, Any],
    tell: Callable[[str], None],
) -> tuple[StagedFile, dict[str, int], int]:
    """As `stage_file`, for a record of `meta.loads`. What was once accepted is never lost."""
    options, layout = ReadOptions(**json.loads(load["options"])), json.loads(load["layout"])
    # A sheet that was left out then may since have been loaded from another file.
    if "sheet" in layout and "sheets read" not in layout and not kind.has_geometry:
        options = replace(options, sheet=layout["sheet"])
    encoding = options.encoding or layout.get("encoding")
    if encoding == "utf-8 and cp1252":
        with TemporaryDirectory() as folder:
            recoded = {**load, "layout": json.dumps(layout | {"encoding": "utf-8"})}
            return stage_again(connection, kind, _in_utf8(path, Path(folder)), recoded, tell)
    # As it was read then: today's guess might differ.
    options = replace(options, encoding=encoding)
    try:
        read = stage_file(connection, kind, path, options, load["load_id"])
    except LoadError as refusal:
        options = replace(options, was_accepted=True)
        try:
            read = stage_file(connection, kind, path, options, load["load_id"])
        except LoadError:
            read = stage_file(connection, kind, path, replace(options, plain=True), load["load_id"])
        tell(f"Load {load['load_id']} is kept as it was, but would be refused today. {refusal}")
    for warning in read[0].warnings:
        if warning not in (load["warnings"] or ()):
            tell(f"{path.name}: {warning}")
    return read


def _in_utf8(path: Path, folder: Path) -> Path:
    """A copy of a file that a release up to format 3 read as UTF-8 and Windows-1252 at once."""
    copy = shutil.copytree(path.parent, folder / "copy", copy_function=shutil.copyfile) / path.name
    with find_table(path).open() as stream:
        text = stream.read().decode("utf-8", "surrogateescape")
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    copy.write_bytes(text.translate(strays).encode())
    return copy
