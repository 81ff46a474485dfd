"""Reads a table of any format into the staged tables."""

from collections.abc import Iterator
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.labels import respelled, respellings
from loaders.roles import labels_of
from loaders.spec import KEPT_TABLE, FileKind, ReadOptions, StagedFile
from loaders.table import sections, staged
from loaders.table.conventions import Conventions
from loaders.table.doubts import empty_doubted
from loaders.table.formats import open_table
from loaders.table.headers import with_aliases
from loaders.table.one_pass import OnePass
from loaders.table.one_row import check_rows
from loaders.table.repeats import find_repeats
from loaders.table.source import Source
from loaders.words import listed


def stage_table(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    """Stages a CSV file or a workbook, zipped or not. The setting `columns` adds headers."""
    kind = with_aliases(kind, options.settings.get("columns") or {})
    return stage_source(connection, kind, open_source(path, kind, options), options)


def open_source(
    path: Path, kind: FileKind, options: ReadOptions, table: Source | None = None
) -> Source:
    """The file's table as the user's mapping lays it out. `table` is from a kind's own reader."""
    if options.is_mapped:
        from loaders.table.mapping.opening import open_mapped  # Importing sqlglot is slow.

        return open_mapped(path, kind, options, table)
    return table or open_table(path, kind, options)


def stage_source(
    connection: DuckDBPyConnection, kind: FileKind, source: Source, options: ReadOptions
) -> StagedFile:
    tables = [sections.open_section(part, kind, options) for part in source.parts()]
    first = _read(connection, kind, source, tables, options)
    tables, headers = sections.split_at_headers(connection, kind, source, tables, options)
    done = _read(connection, kind, source, tables, options) if headers.differ else first
    if not done.conventions.settle():
        done = OnePass(connection, kind, source, done.conventions, options.plain).run(tables)
    headers.mark_repeats(connection)
    warnings = [*source.warnings, *headers.warnings, *done.conventions.warnings()]
    warnings += dict.fromkeys(warning for table in tables for warning in table.warnings)
    if not options.plain:
        sections.refuse_overlapping_sheets(connection, kind, source, options)
    rows_read = done.rows_read
    sections.name_sheets(connection, source)
    staged.require_rows(connection, source.name)
    if options.where and "where" in kind.options:
        left_out = _apply_where(connection, kind, source.name, options.where)
        warnings.append(f"--where left out {left_out:,} of {rows_read:,} rows.")
        rows_read -= left_out
    warnings += _spell_labels_alike(connection, kind, tables)
    warnings += find_repeats(connection, kind, source, tables)
    check_rows(connection, kind, source, tables, options)
    staged.add_row_texts(connection, source)
    warnings += [*done.warnings(), *empty_doubted(connection, kind, source, tables, options)]
    layout = source.layout | done.conventions.layout()
    for table in tables:
        layout |= table.layout
    if unread := dict.fromkeys(name for table in tables for name in table.unread.values()):
        layout["columns not read"] = ", ".join(unread)
    return StagedFile(rows_read, layout, tuple(warnings))


def _read(
    connection: DuckDBPyConnection,
    kind: FileKind,
    source: Source,
    tables: list[sections.Section],
    options: ReadOptions,
) -> OnePass:
    conventions = Conventions(source, options)
    done = OnePass(connection, kind, source, conventions, options.plain).run(tables)
    staged.add_row_texts(connection, source)
    return done


def _spell_labels_alike(
    connection: DuckDBPyConnection, kind: FileKind, tables: list[sections.Section]
) -> Iterator[str]:
    read = {name for table in tables for name in table.match.positions}
    for name in filter(read.__contains__, labels_of(kind)):
        if spellings := respellings(connection, f"select {name}, line from {KEPT_TABLE}"):
            staged.amend(connection, name, respelled(name, spellings))
            pairs = [f'"{written}" as "{meant}"' for written, meant in spellings.items()]
            yield f"In column {name}, one label has several spellings: read {listed(pairs, 3)}."


def _apply_where(connection: DuckDBPyConnection, kind: FileKind, name: str, where: str) -> int:
    from loaders.expressions import check_expression  # Importing sqlglot is slow.

    condition = check_expression(where, [column.name for column in kind.columns], "--where")
    try:
        left_out = staged.select_rows(connection, condition)
    except (duckdb.ProgrammingError, duckdb.DataError) as error:
        cause = str(error).splitlines()[0]
        raise LoadError(f"{name}: --where cannot be applied ({cause}). Correct it.") from None
    if not connection.execute(f"select 1 from {KEPT_TABLE} limit 1").fetchall():
        raise LoadError(f"{name}: --where is true for none of its rows. Correct it.")
    return left_out
