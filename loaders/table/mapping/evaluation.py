"""Runs a mapping's SQL on the files of the command."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from loaders.errors import LoadError
from loaders.quoting import quote_name
from loaders.spec import ReadOptions
from loaders.table.mapping import tracing
from loaders.table.mapping.sandbox import add_table, copied_position, sandbox
from loaders.table.mapping.statement import Uses, column_uses
from loaders.table.mapping.typed import TypedTable, read_typed, sql_names
from loaders.table.marks import likely_codes
from loaders.table.source import Lines, Source
from loaders.words import counted

# The position of a column of the file to copy, a value for each row, or one value for all.
Output: TypeAlias = int | pa.ChunkedArray | pa.Scalar
_OWN_PLACE = "opilio_place"
_UNKNOWN_COLUMN = re.compile(r'(?:Referenced column|not have a column named) "?([^"]+)"?')


@dataclass(frozen=True)
class Result:
    outputs: list[tuple[str, Output]]
    # For each row, the line that it comes from, in order. None if rows were not kept whole.
    lines: Lines | None
    # Line and reason of the rows that the SQL could not be given.
    faults: Mapping[int, str] = field(default_factory=dict)
    rows_given: int = 0
    # A sentence for each column whose codes were emptied.
    notes: Sequence[str] = ()


def evaluate(
    query: exp.Query, sources: Mapping[str, Source], options: ReadOptions, origin: str
) -> Result:
    """`sources` are by table name, and the first is the file being loaded."""
    main = next(iter(sources))
    # DuckDB's rowid is hidden from a star. A header of that name hides it in turn.
    place = _OWN_PLACE if "rowid" in map(str.lower, sql_names(sources[main].header)) else "rowid"
    is_exposed = place == _OWN_PLACE and column_uses(query, False).of_all
    traced = None if is_exposed else tracing.traced(query, main, place)
    try:
        return _evaluate(query, traced, sources, options, origin)
    except _NotTraceableError:
        return _evaluate(query, None, sources, options, origin)


class _NotTraceableError(Exception):
    """The query sums rows with a function that only DuckDB knows for an aggregate."""


def _evaluate(
    query: exp.Query,
    traced: exp.Query | None,
    sources: Mapping[str, Source],
    options: ReadOptions,
    origin: str,
) -> Result:
    main = next(iter(sources))
    can_copy = traced is not None and tracing.selects_from_file(query, main)
    tables = {
        name: _read(source, column_uses(query, can_copy and name == main), options)
        for name, source in sources.items()
    }
    for name, table in tables.items():
        if not len(table.lines) and not table.faults:
            raise LoadError(
                f"{sources[name].name}: has no rows of data. Check that it is the right file."
            )
        if name != main or traced is None:
            refuse_faults(sources[name].name, table.faults)
    notes = [
        note
        for name, table in tables.items()
        for note in _empty_codes(sources[name], table, query, options)
    ]
    lines = tables[main].lines
    is_sound = ~np.isin(lines, list(tables[main].faults))
    size = sum(column.nbytes for table in tables.values() for column in table.columns.values())
    try:
        with sandbox(size, is_timed=not options.plain) as connection:
            for name, table in tables.items():
                rows = pa.table(
                    {"line": table.lines} | {str(p): c for p, c in table.columns.items()}
                )
                rows = rows.filter(is_sound) if name == main and table.faults else rows
                add_table(connection, name, sql_names(sources[name].header), rows)
            if traced and _OWN_PLACE in (column.name for column in traced.find_all(exp.Column)):
                _number_rows(connection, main, int(is_sound.sum()))
            outputs, places = _run(connection, query, traced)
    except duckdb.Error as error:
        raise LoadError(f"{origin} {_explained(error, query, sources, tables)}") from None
    lines = lines[is_sound]
    return Result(
        outputs, None if places is None else lines[places], tables[main].faults, len(lines), notes
    )


def _empty_codes(
    source: Source, table: TypedTable, query: exp.Query, options: ReadOptions
) -> Iterator[str]:
    """In the columns that the query computes with. It keeps a code that it names itself."""
    named = {abs(float(each.name)) for each in query.find_all(exp.Literal) if each.is_number}
    operations = query.find_all(
        exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Neg, exp.Pow, exp.Sum, exp.Avg
    )
    computed = {c.name.lower() for each in operations for c in each.find_all(exp.Column)}
    summed = {c.name.lower() for each in query.find_all(exp.Sum) for c in each.find_all(exp.Column)}
    names = sql_names(source.header)
    for place, column in table.columns.items():
        is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        if options.plain or not is_number or names[place].lower() not in computed:
            continue
        values = column.cast(pa.float64(), safe=False).to_numpy()
        codes = [c for c in likely_codes(values[~np.isnan(values)]) if abs(c) not in named]
        if not codes:
            continue
        is_code = np.isin(values, codes)
        found = (
            f'"{names[place]}" holds {values[is_code][0]:.10g} on '
            f'{source.place(int(table.lines[is_code][0]))}, which seems to be a code for "no value"'
        )
        remedy = "A mapping that names that number, as in a case or a nullif, is given it as it is."
        if names[place].lower() in summed and options.may_refuse:
            raise LoadError(f"{source.name}: {found}, so its sum is unknown. {remedy}")
        table.columns[place] = pc.if_else(is_code, None, column)
        yield f"Column {found}. It was left empty in {counted(int(is_code.sum()), 'row')}. {remedy}"


def constant(expression: exp.Expr, origin: str) -> pa.Scalar:
    try:
        with sandbox() as connection:
            return connection.sql(f"select {expression.sql('duckdb')}").to_arrow_table()[0][0]
    except duckdb.Error as error:
        raise LoadError(f"{origin} {_explained(error, expression, {}, {})}") from None


def refuse_faults(file_name: str, faults: Mapping[int, str]) -> None:
    if faults:
        line = min(faults)
        raise LoadError(
            f"{file_name}, line {line}: {faults[line]}. The query sums, joins or reshapes this "
            f"file, so the rows that cannot be read ({len(faults):,}) cannot simply be set aside. "
            "Correct them, and load it again."
        )


def _read(source: Source, uses: Uses, options: ReadOptions) -> TypedTable:
    by_place = {place: uses.of(name) for place, name in enumerate(sql_names(source.header))}
    return read_typed(source, {p: use for p, use in by_place.items() if use - {"copied"}}, options)


def _number_rows(connection: duckdb.DuckDBPyConnection, name: str, count: int) -> None:
    connection.execute(
        f"""create or replace table {quote_name(name)} as
        from {quote_name(name)} positional join range({count}) as places ({_OWN_PLACE})"""
    )


def _run(
    connection: duckdb.DuckDBPyConnection, query: exp.Query, traced: exp.Query | None
) -> tuple[list[tuple[str, Output]], Lines | None]:
    asked = connection.sql(query.sql("duckdb"))
    names, copies = asked.columns, [copied_position(each) for each in asked.types]
    if traced:
        try:
            connection.sql(traced.sql("duckdb"))
        except duckdb.BinderException:
            raise _NotTraceableError from None
    # Kept as a table first, so that the limit on memory holds for the result too.
    connection.execute(f"create table opilio_result as {(traced or query).sql('duckdb')}")
    result = connection.table("opilio_result")
    own = [place for place, name in enumerate(result.columns, 1) if name != tracing.ROW]
    wanted = [f"#{own[place]}" for place, copy in enumerate(copies) if copy is None]
    selected = ", ".join([*wanted, tracing.ROW] if traced else wanted)
    table = connection.sql(f"select {selected} from opilio_result").to_arrow_table()
    places = table.column(len(wanted)).to_numpy() if traced else None
    if places is not None and (np.diff(places) < 0).any():
        order = np.argsort(places, stable=True)
        table, places = table.take(order), places[order]
    computed = iter(table.columns)
    values = [next(computed) if copy is None else copy for copy in copies]
    return list(zip(names, values, strict=True)), places


def _explained(
    error: duckdb.Error,
    tree: exp.Expr,
    sources: Mapping[str, Source],
    tables: Mapping[str, TypedTable],
) -> str:
    if isinstance(error, duckdb.OutOfMemoryException):
        return (
            "works through far more rows than its files hold, as a cross join does, and was "
            "stopped. Check the condition of each join."
        )
    cause = str(error).splitlines()[0].split(" Error: ", 1)[-1].split(". You might need")[0]
    headers = [name for source in sources.values() for name in sql_names(source.header)]
    if unknown := _UNKNOWN_COLUMN.search(cause):
        by_case = {header.lower(): header for header in headers}
        close = difflib.get_close_matches(unknown[1].lower(), by_case, n=1)
        hint = f'Did you mean "{by_case[close[0]]}"?' if close else "Text takes 'single quotes'."
        return (
            f'names "{unknown[1]}", which is not a header. {hint} '
            f"The headers are: {', '.join(headers[:60])}."
        )
    named = {column.name.lower() for column in tree.find_all(exp.Column)}
    remarks = [
        f' "{name}" is text, because {tables[table].remarks[place]}; try_cast("{name}" as double) '
        "makes a number of it."
        for table, source in sources.items()
        for place, name in enumerate(sql_names(source.header))
        if place in tables[table].remarks and (name.lower() in named or tree.find(exp.Pivot))
    ]
    return (
        f"cannot be applied: {cause.rstrip('.!')}.{''.join(remarks[:3])} Correct it; "
        "`opilio inspect` shows the type of each column."
    )
