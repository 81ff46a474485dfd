"""Opens a file through its mapping."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from sqlglot import exp

from loaders.errors import LoadError
from loaders.quoting import quote_name, quote_text
from loaders.spec import Column, FileKind, ReadOptions
from loaders.table.formats import open_table
from loaders.table.mapping.columns import with_columns
from loaders.table.mapping.evaluation import evaluate, refuse_faults
from loaders.table.mapping.joined import joined_files, table_names
from loaders.table.mapping.source import MappedSource
from loaders.table.mapping.statement import (
    MAIN_TABLE,
    check_tables,
    parse_expression,
    parse_query,
    quote_dotted,
    tables_read,
)
from loaders.table.mapping.typed import sql_names
from loaders.table.source import Source
from loaders.table.total_rows import first_total
from loaders.words import fold


def open_mapped(
    path: Path, kind: FileKind, options: ReadOptions, table: Source | None = None
) -> Source:
    """`table` is the file's own, where it takes a reader other than that of tables."""
    if options.query:
        source = _queried(path, kind, options, options.query, table)
    else:
        names = list(options.columns.values())
        for text in options.columns.values():
            with suppress(LoadError):  # It may be a header without its quotes.
                names += _identifiers(parse_expression(text, ""))
        source = table or open_table(path, probe(kind, names), options)
    return with_columns(source, kind, options) if options.columns else source


def probe(kind: FileKind, names: Iterable[str]) -> FileKind:
    """A kind that finds the header by the names that a mapping uses, or that the kind does."""
    known = {fold(name) for column in kind.columns for name in (column.name, *column.aliases)}
    others = sorted({fold(name) for name in names} - known - {""})
    columns = (*kind.columns, *(Column(name, "text", "") for name in others if not name.isdigit()))
    return replace(kind, columns=columns, is_probe=True)


def _identifiers(tree: exp.Expr) -> list[str]:
    dotted = ["".join(part.name for part in column.parts) for column in tree.find_all(exp.Column)]
    return [*dotted, *(name.name for name in tree.find_all(exp.Identifier))]


def _queried(
    path: Path, kind: FileKind, options: ReadOptions, text: str, table: Source | None
) -> Source:
    origin = f"{path.name}: --query"
    query = parse_query(text, origin)
    read = tables_read(query)
    main = MAIN_TABLE if MAIN_TABLE in read else _table_name(path.name, read) or MAIN_TABLE
    finder = probe(kind, _identifiers(query))
    sources = {main: table or open_table(path, finder, options)}
    for name, joined in joined_files(path, options).items():
        source = open_table(joined, finder, replace(options, sheet=None))
        source.name = name
        sources[_table_name(name, read) or name] = source
    check_tables(query, sources, origin)
    quote_dotted(query, [name for each in sources.values() for name in sql_names(each.header)])
    result = evaluate(query, sources, options, origin)
    mapped = MappedSource(sources[main], kind, result)
    mapped.notes += [note for name in list(sources)[1:] for note in sources[name].warnings]
    if not mapped.keeps_lines:
        refuse_faults(path.name, result.faults)
        mapped.notes.append("Lines count the rows of the query's result, not those of the file.")
    if query.find(exp.AggFunc) and not options.was_accepted:
        _refuse_summed_total(sources[main], query, origin)
    if result.lines is not None:
        lines, repeats = np.unique(result.lines, return_counts=True)
        if result.rows_given and not len(lines):
            raise LoadError(f"{origin} leaves none of its {result.rows_given:,} rows. Correct it.")
        if left_out := result.rows_given - len(lines):
            mapped.notes.append(f"--query left out {left_out:,} of {result.rows_given:,} rows.")
        if len(repeated := lines[repeats > 1]):
            mapped.notes.append(
                f"--query gives more than one row for {len(repeated):,} lines, of which the first "
                f"is line {repeated[0]}. If that is not meant, the key of a join is not unique."
            )
    return mapped


def _refuse_summed_total(file: Source, query: exp.Expr, origin: str) -> None:
    """The reader sets a row of totals aside, but cannot once a query has added it to the rest.

    A query that groups or filters by the label's column, or names the label, has seen to it.
    """
    kept_apart = {
        fold(column.name)
        for column in query.find_all(exp.Column)
        if not column.find_ancestor(exp.AggFunc)
    }
    names = sql_names(file.header)
    others = [place for place, name in enumerate(names) if fold(name) not in kept_apart]
    for block in file.blocks(others) if others else ():
        for place, texts in block.fields.items():
            if (row := first_total(texts)) is None:
                continue
            label = texts[row].as_py().strip()
            if label.lower() not in query.sql().lower():
                raise LoadError(
                    f'{origin} would add "{label}", on {file.place(int(block.lines[row]))}, to '
                    "the rows that it is the total of. Leave it out: where "
                    f"{quote_name(names[place])} is distinct from {quote_text(label)}."
                )


def _table_name(file_name: str, read: list[str]) -> str | None:
    return next((name for name in table_names(file_name) if name in read), None)
