"""Finds the rows that each correction names. Any load or withdrawal can change the answer."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from loaders.kinds.corrections import CORRECTIONS
from loaders.labels import label_key, vessel_key
from loaders.record_keys import RECORD_COLUMNS, record_sql
from loaders.roles import labels_of
from loaders.spec import FileKind
from loaders.words import fold, listed
from warehouse.loading.labels import known_spelling
from warehouse.loading.seasons import season_sql
from warehouse.store.corrections import CORRECTION_STATES, row_key_sql
from warehouse.store.meta import CORRECTED_ROWS
from warehouse.store.tables import fetch_records, insert_rows

Row = dict[str, Any]

_SHOWN = 3


def match_corrections(connection: DuckDBPyConnection, loaded: FileKind = CORRECTIONS) -> list[str]:
    """After a change to the rows of a kind. Gives, in words, the corrections whose state is new."""
    of_kind = "true" if loaded is CORRECTIONS else f"kind = '{loaded.name}'"
    states = f"select load_id, line, status from marts.corrections where {of_kind}"
    before = set(connection.execute(states).fetchall())
    words = f"hash({', '.join(column.name for column in CORRECTIONS.columns)})"
    corrections = fetch_records(
        connection,
        f"""select corrections.*, file_name, coalesce(first_load_id, load_id) as first_load_id
        from raw.corrections
        left join (
            select {words} as words, min(load_id) as first_load_id from superseded.corrections
            where merged_by_load_id is not null group by words
        ) on words = {words}
        join (select load_id, file_name from meta.loads) using (load_id)
        where {of_kind} order by load_id desc, line desc""",
    )
    named, edits = _named_rows(connection, corrections), dict[tuple[Any, ...], Row]()
    for each in corrections:
        if each["new_value"] and each["column_name"] in labels_of(all_kinds()[each["kind"]]):
            each["new_value"] = known_spelling(connection, each["column_name"], each["new_value"])
        rows = _judge(each, named[each["load_id"], each["line"]])
        own = {_cell(edit): edit for row in rows for edit in _edits(each, row)}
        if any(_effect(own[cell]) != _effect(edits[cell]) for cell in own if cell in edits):
            each |= {"status": "overtaken", "detail": "a later correction is of the same value"}
        else:
            edits |= {cell: edit for cell, edit in own.items() if cell not in edits}
    for schema, table, rows in (
        ("marts", CORRECTION_STATES, corrections[::-1]),
        ("meta", CORRECTED_ROWS, list(edits.values())),
    ):
        connection.execute(f"delete from {schema}.{table.name} where {of_kind}")
        insert_rows(connection, schema, table, rows)
    new = [c for c in corrections[::-1] if (c["load_id"], c["line"], c["status"]) not in before]
    return list(_describe(new))


def _named_rows(
    connection: DuckDBPyConnection, corrections: list[Row]
) -> defaultdict[tuple[int, int], list[Row]]:
    """By correction, the rows that have its key, each with the value of its column."""
    named = defaultdict(list)
    names = [column.name for column in RECORD_COLUMNS]
    # One join for each set of columns, since a join that allows for empty ones has no index.
    for kind_name, *given in {
        (each["kind"], *(name for name in names if each[name] is not None)) for each in corrections
    }:
        kind = all_kinds()[kind_name]
        columns = {c["column_name"] for c in corrections if c["kind"] == kind_name} - {None}
        keys = [_compared(kind, name) for name in given]
        is_own = " and ".join(f'"{name}" is {"not " * (name in given)}null' for name in names)
        value = "".join(f"when '{name}' then \"{name}\"::varchar " for name in columns)
        is_numbered = any(c["kind"] == kind_name and _number(c) for c in corrections)
        cells = [f'hash("{c.name}")' for c in kind.columns if is_numbered and c.type != "geometry"]
        query = f"""
            select wanted.load_id as by_load_id, wanted.line as by_line, load.load_id, load.line,
                row_key, coalesce(case wanted.column_name {value} when '' then null end, doubted)
                    as value,
                replaced_by, [{", ".join(cells)}] as cells
            from (
                select load_id, line, column_name,
                    {", ".join(f"{ours} as key_{n}" for n, (ours, _) in enumerate(keys))}
                from raw.corrections where kind = '{kind_name}' and {is_own}
            ) as wanted
            join (
                select *, {row_key_sql(kind)} as row_key,
                    {", ".join(f"{theirs} as key_{n}" for n, (_, theirs) in enumerate(keys))}
                from (
                    from raw.{kind.table}
                    union all by name from ({_replaced_rows(kind)}) where {is_numbered}
                )
            ) as load using ({", ".join(f"key_{n}" for n in range(len(keys)))})
            left join (
                select load_id, line, column_name, min(value) as doubted
                from meta.doubted_values group by all
            ) as doubts on (doubts.load_id, doubts.line, doubts.column_name)
                = (load.load_id, load.line, wanted.column_name)
            order by load.load_id, load.line, row_key"""
        for row in fetch_records(connection, query):
            named[row["by_load_id"], row["by_line"]].append(row)
    return named


def _replaced_rows(kind: FileKind) -> str:
    return f"""select past.*, coalesce(merged_by_load_id, superseded_by_load_id) as replaced_by
        from (select *, {season_sql(kind)} as in_season from superseded.{kind.table}) as past
        join meta.load_seasons as parts on (parts.load_id, parts.season) = (past.load_id, in_season)
        where replaced_by is not null"""


def _compared(kind: FileKind, name: str) -> tuple[str, str]:
    """SQL for a part of the key, in the correction and in the kind's table."""
    theirs = record_sql(kind, name) or "null"
    types = {f'"{column.name}"': column.sql_type for column in kind.columns}
    if name.endswith("date"):
        return f'"{name}"', theirs
    if types.get(theirs) == "DOUBLE":
        return f"try_cast(replace(\"{name}\", ',', '.') as double)", theirs
    key = vessel_key if name == "vessel_id" else label_key
    return key(f'"{name}"'), key(theirs)


def _judge(correction: Row, named: list[Row]) -> list[Row]:
    """Gives the correction its status and detail, and the caller the rows that it applies to."""
    fitting = [row for row in named if _is_same(row["value"], correction["old_value"])]
    named, rows = ([row for row in each if not row["replaced_by"]] for each in (named, fitting))
    which, status, detail = correction["which_row"], "applied", None
    if not named:
        status, detail = "unmatched", f"no record of {correction['kind']} has that key"
    elif not rows:
        values = listed(sorted({(row["value"] or "nothing").removesuffix(".0") for row in named}))
        status, detail = "overtaken", f"the file has {values} in {correction['column_name']}"
    elif which is None and len(rows) > 1:
        status, detail = "unmatched", f"{len(rows)} rows fit: give which_row a number, or all"
    elif number := _number(correction):
        made = correction["first_load_id"]
        then = [row for row in fitting if row["load_id"] < made < (row["replaced_by"] or math.inf)]
        rows = _successor(then, number, rows) if number <= len(then) else rows[number - 1 : number]
        if not rows:
            status = "overtaken"
            detail = (
                f"row {number} of those that fit is gone: check which_row, and give a new reason"
            )
    correction |= {"status": status, "detail": detail}
    return rows if status == "applied" else []


def _number(correction: Row) -> int:
    """Its which_row, or 0."""
    return 0 if correction["which_row"] in (None, "all") else int(correction["which_row"])


def _successor(then: list[Row], number: int, now: list[Row]) -> list[Row]:
    """The row that had this number when the correction was made, unless it cannot be told.

    A later file may list the rows in another order, with other values revised.
    """

    def likeness(one: Row, other: Row) -> int:
        return sum(a == b for a, b in zip(one["cells"], other["cells"], strict=True))

    meant = then[number - 1]
    twins = [row for row in then if row["cells"] == meant["cells"]]
    most = max(likeness(row, meant) for row in now)
    nearest = [row for row in now if likeness(row, meant) == most]
    if len(nearest) != len(twins):
        return []
    found = nearest[twins.index(meant)]
    return [] if any(likeness(found, row) >= most for row in then if row not in twins) else [found]


def _is_same(found: str | None, expected: str | None) -> bool:
    if found is None or expected is None:
        return found is expected
    try:
        return math.isclose(float(found), float(expected), rel_tol=1e-9)
    except ValueError:
        return fold(found) == fold(expected)


def _edits(correction: Row, row: Row) -> Iterator[Row]:
    action, name = correction["action"], correction["column_name"]
    value = row["value"] if action == "vouch" else correction["new_value"]
    edit = row | {"kind": correction["kind"], "action": action, "value": value}
    edit |= {"correction_load_id": correction["load_id"], "correction_line": correction["line"]}
    yield edit | {"column_name": None if action == "drop" else name}
    for column in all_kinds()[correction["kind"]].columns:
        if column.month_only and name in column.aliases and action == "correct":
            yield edit | {"column_name": column.name, "value": f"{value[:8]}01"}


def _cell(edit: Row) -> tuple[Any, ...]:
    return edit["load_id"], edit["line"], edit["row_key"], edit["column_name"]


def _effect(edit: Row) -> tuple[str, str | None]:
    return edit["action"], edit["value"]


def _describe(corrections: list[Row]) -> Iterator[str]:
    if counts := Counter(each["status"] for each in corrections):
        yield f"Corrections: {', '.join(f'{n:,} {status}' for status, n in counts.items())}."
    for each in [each for each in corrections if each["detail"]][:_SHOWN]:
        yield f"{each['file_name']}, line {each['line']} is {each['status']}: {each['detail']}."
