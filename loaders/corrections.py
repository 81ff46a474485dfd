"""Reads a file of corrections. Each value is read as the column that it corrects would read it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.record_keys import RECORD_COLUMNS, record_sql
from loaders.roles import identifies
from loaders.spec import KEPT_TABLE, Column, FileKind, ReadOptions, StagedFile
from loaders.table import staged
from loaders.table.conventions import Conventions
from loaders.table.convert import convert
from loaders.table.header_words import folded_names
from loaders.table.source import Source
from loaders.table.staging import open_source, stage_source
from loaders.words import fold

Row = dict[str, Any]


class _UnusableError(Exception):
    """Why a row is set aside."""


def stage_corrections(
    connection: DuckDBPyConnection,
    kind: FileKind,
    path: Path,
    options: ReadOptions,
    targets: list[FileKind],
) -> StagedFile:
    source = open_source(path, kind, options)
    read = stage_source(connection, kind, source, options)
    table = connection.execute(f"from {KEPT_TABLE} order by line").to_arrow_table()
    # The list of suspect records comes back with most of its rows untouched.
    filled = [r for r in table.to_pylist() if r["new_value"] or r["action"] or r["reason"]]
    if len(table) and not filled:
        raise LoadError(f"{source.name}: no row has a new value or an action. Fill one in.")
    kept, rejections = [], list[staged.Rejection]()
    for row in filled:
        try:
            kept.append(_checked(row, _target(row, targets), source, options))
        except (_UnusableError, LoadError) as error:
            rejections.append((row["line"], None, None, str(error)))
    staged.set_aside(connection, rejections)
    staged.add_row_texts(connection, source)
    with staged.registered(connection, pa.Table.from_pylist(kept, table.schema)) as rows:
        staged.replace_kept(connection, f"from {rows}")
    staged.require_rows(connection, source.name)
    return replace(read, rows_read=read.rows_read - len(table) + len(filled))


def _checked(row: Row, target: FileKind, source: Source, options: ReadOptions) -> Row:
    action = row["action"] or "correct"
    which_row = (row["which_row"] or "").lower().replace("toutes", "all") or None
    if which_row and which_row != "all" and not (which_row.isdecimal() and int(which_row)):
        raise _UnusableError(f'which_row "{which_row}" is neither a number from 1 nor "all"')
    if not row["reason"]:
        raise _UnusableError("the reason is missing")
    if (action == "correct") != (row["new_value"] is not None):
        raise _UnusableError("give either a new value, or the action empty, drop or vouch")
    checked = row | {"kind": target.name, "action": action, "which_row": which_row}
    if row["column_name"] is None:
        if action in ("correct", "empty") or row["old_value"]:
            raise _UnusableError("the column is missing")
        return checked
    column = _column(target, row["column_name"])
    if action == "empty" and identifies(target, column):
        raise _UnusableError(f"{column.name} cannot be empty; drop the record instead")
    checked["column_name"] = column.name
    for name in ("old_value", "new_value"):
        if row[name] is not None:
            checked[name] = _value(column, row[name], row["line"], source, options)
    if action == "correct" and checked["new_value"] is None:
        raise _UnusableError(f'"{row["new_value"]}" means no value; use the action empty')
    return checked


def _target(row: Row, targets: list[FileKind]) -> FileKind:
    kinds = {fold(kind.name): kind for kind in targets}
    if not (target := kinds.get(fold(row["kind"])) or kinds.get(fold(row["kind"]) + "s")):
        raise _UnusableError(f'"{row["kind"]}" is not a kind of file, such as logbooks or tows')
    given = [column.name for column in RECORD_COLUMNS if row[column.name] is not None]
    own = [column.name for column in RECORD_COLUMNS if record_sql(target, column.name)]
    if not given or not {*given} <= {*own}:
        raise _UnusableError(f"name a record of {target.name} by some of {', '.join(own)}")
    return target


def _column(target: FileKind, name: str) -> Column:
    columns = [c for c in target.columns if c.type != "geometry" and not c.month_only]
    found = [column for column in columns if fold(column.name) == fold(name)]
    found += [column for column in columns if fold(name) in folded_names(column)]
    if not found:
        raise _UnusableError(
            f'"{name}" is not a column that can be corrected; `opilio tables raw.{target.table}` '
            "lists them"
        )
    return found[0]


def _value(
    column: Column, text: str, line: int, source: Source, options: ReadOptions
) -> str | None:
    """As text that casts to the column's type."""
    conventions = Conventions(source, options)
    field = pa.array([text]).dictionary_encode()
    result = convert(column, field, np.array([line]), conventions)
    conventions.settle()
    if len(result.bad_rows):
        raise _UnusableError(result.fault(0)[1])
    value = result.values[0].as_py()
    return None if value is None else str(value).removesuffix(".0" * isinstance(value, float))
