"""Finds the rows that repeat an earlier row of their file in every column, read or not."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from loaders.roles import has_catch_sql, is_additive, key_sql
from loaders.spec import KEPT_TABLE, REJECTED_TABLE, FileKind
from loaders.table import staged
from loaders.table.sections import Section
from loaders.table.source import Source
from loaders.words import counted

_ALIKE = "staged_alike"
_REPEATS = "staged_repeats"
# Rows in the same order are a pasted block, and no chance, if they are of so many days or vessels,
# or if so many of them differ.
_BLOCK_RECORDS, _BLOCK_ROWS = 3, 10


def find_repeats(
    connection: DuckDBPyConnection, kind: FileKind, source: Source, sections: Sequence[Section]
) -> list[str]:
    """Sets aside those that have an id or form a block, and gives a warning for the others."""
    if not _find_alike(connection, kind):
        return []
    with staged.registered(connection, _unread_texts(connection, sections)) as unread:
        connection.execute(
            f"""create or replace temp table {_REPEATS} as
            select line, is_copy, min(line) over (partition by digest, rest) as first_line,
                lag(line) over (partition by digest, rest order by line) as previous_line
            from {_ALIKE} left join {unread} using (line) qualify line > first_line"""
        )
    _mark_blocks(connection, kind)
    repeats = connection.execute(
        f"""select distinct line, first_line from {KEPT_TABLE} join {_REPEATS} using (line)
        where is_copy order by line"""
    ).fetchall()
    warnings = [
        *_describe(connection, kind, source, True),
        *_describe(connection, kind, source, False),
    ]
    if repeats:
        reason = "the row repeats {} in every column"
        rows = [(line, None, None, reason.format(source.place(first))) for line, first in repeats]
        staged.set_aside(connection, rows)
        staged.narrow(connection, f"line not in (select line from {_REPEATS} where is_copy)")
    return warnings


def _mark_blocks(connection: DuckDBPyConnection, kind: FileKind) -> None:
    """A block is a run of lines that are all the same distance below their originals."""
    names = [c.name for c in kind.columns if c.type in ("date", "timestamp")]
    names += [column.name for column in kind.columns if column.name == "vessel_id"]
    if not kind.caught and not names:
        return
    connection.execute(
        f"""update {_REPEATS} set is_copy = true where line in (
            select unnest(list(line)) from (
                select *, line - row_number() over (partition by distance order by line) as run
                from (
                    select distinct line, first_line,
                        line - unnest([first_line, previous_line]) as distance
                    from {_REPEATS}
                )
            ) join {KEPT_TABLE} using (line)
            group by run, distance
            having count(distinct hash({", ".join(["0", *names])})) >= {_BLOCK_RECORDS}
                or count(distinct first_line) filter ({has_catch_sql(kind)}) >= {_BLOCK_ROWS}
        )"""
    )


def _find_alike(connection: DuckDBPyConnection, kind: FileKind) -> bool:
    """The lines that are the same in the columns read. A line may have given several rows."""
    # A few columns rule out nearly every row of a large file, at a fraction of the cost of all.
    telling = [*key_sql(kind), *(f'"{c.name}"' for c in kind.columns if is_additive(c))]
    brief = f"hash({', '.join(telling) or 0})"
    rows = connection.sql(f"select line, {brief} as h from {KEPT_TABLE}").fetchnumpy()
    hashes = np.sort(rows["h"])
    twice = pa.array(hashes[1:][hashes[1:] == hashes[:-1]])
    if not len(twice):
        return False
    lines = pc.filter(rows["line"], pc.is_in(rows["h"], twice))
    every = ", ".join(f'"{column.name}"' for column in kind.columns)
    with staged.registered(connection, pa.table({"line": lines})) as shared:
        connection.execute(
            f"""create or replace temp table {_ALIKE} as
            select line, sum(hash({every})) as digest,
                bool_and(({kind.row_id or "null"}) is not null) as is_copy
            from {KEPT_TABLE}
            where line in (from {shared}) and line not in (select line from {REJECTED_TABLE})
            group by line qualify count(*) over (partition by digest) > 1"""
        )
    return bool(connection.execute(f"select 1 from {_ALIKE} limit 1").fetchall())


def _unread_texts(connection: DuckDBPyConnection, sections: Sequence[Section]) -> pa.Table:
    """What else those lines hold. A column with no header may only number the rows."""
    lines = connection.execute(f"select line from {_ALIKE}").fetchnumpy()["line"]
    tables = [pa.table({"line": pa.array([], pa.int64()), "rest": pa.array([], pa.string())})]
    for section in sections:
        places = [place for place in section.unread if section.match.header[place].strip()]
        for block in section.blocks(places) if places else ():
            rows = np.flatnonzero(np.isin(block.lines, lines))
            if len(rows):
                texts = [block.fields[place].take(rows).dictionary_decode() for place in places]
                rest = pc.binary_join_element_wise(*map(pc.utf8_trim_whitespace, texts), "\t")
                tables.append(pa.table({"line": block.lines[rows], "rest": rest}))
    return (
        pa.concat_tables(tables)
        .group_by("line")
        .aggregate([("rest", "min")])
        .rename_columns(["line", "rest"])
    )


def _describe(
    connection: DuckDBPyConnection, kind: FileKind, source: Source, is_copy: bool
) -> list[str]:
    is_repeat = f"line in (select line from {_REPEATS} where is_copy = {is_copy})"
    query = (
        f"select line, first_line from {_REPEATS} where is_copy = {is_copy} order by line limit 1"
    )
    if not (first := connection.execute(query).fetchall()):
        return []
    ((line, original),) = first
    measures = ", ".join(["count(distinct line)", *kind.totals.values()])
    query = f"select {measures} from {KEPT_TABLE}"
    count, *totals = connection.execute(f"{query} where {is_repeat}").fetchall()[0]
    n_rows, *wholes = connection.execute(query).fetchall()[0]
    stake = [
        f"{_amount(total)} of the file's {_amount(whole)} {unit}"
        for unit, total, whole in zip(kind.totals, totals, wholes, strict=True)
        if total
    ] or [f"{100 * count / n_rows:.2g}% of the file"]
    found = (
        f"Repeated rows: {counted(count, 'row')} the same as an earlier one in every column "
        f"({', '.join(stake)}), such as {source.place(line)}, like {source.place(original)}."
    )
    if is_copy:
        return [f"{found} They were set aside."]
    return [f"{found} They were kept, having no id to tell a copy by. Remove any that is one."]


def _amount(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".")
