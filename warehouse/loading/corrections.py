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
from loaders.spec import FileKind
from loaders.words import fold, listed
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
    corrections = fetch_records(
        connection,
        f"""select corrections.*, file_name from raw.corrections
        join (select load_id, file_name from meta.loads) using (load_id)
        where {of_kind} order by load_id desc, line desc""",
    )
    named, edits = _named_rows(connection, corrections), dict[tuple[Any, ...], Row]()
    for each in corrections:
        rows = _judge(each, named[each["load_id"], each["line"]])
        own = {_cell(edit): edit for row in rows for edit in _edits(each, row)}
        if own.keys() & edits:
            each |= {"status": "overtaken", "detail": "a later correction is of the same value"}
        else:
            edits |= own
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
        query = f"""
            select wanted.load_id as by_load_id, wanted.line as by_line, load.load_id, load.line,
                row_key, coalesce(case wanted.column_name {value} when '' then null end, doubted)
                    as value
            from (
                select load_id, line, column_name,
                    {", ".join(f"{ours} as key_{n}" for n, (ours, _) in enumerate(keys))}
                from raw.corrections where kind = '{kind_name}' and {is_own}
            ) as wanted
            join (
                select *, {row_key_sql(kind)} as row_key,
                    {", ".join(f"{theirs} as key_{n}" for n, (_, theirs) in enumerate(keys))}
                from raw.{kind.table}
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
    rows = [row for row in named if _is_same(row["value"], correction["old_value"])]
    which, status, detail = correction["which_row"], "applied", None
    if not named:
        status, detail = "unmatched", f"no record of {correction['kind']} has that key"
    elif not rows:
        values = listed(sorted({(row["value"] or "nothing").removesuffix(".0") for row in named}))
        status, detail = "overtaken", f"the file has {values} in {correction['column_name']}"
    elif which is None and len(rows) > 1:
        status, detail = "unmatched", f"{len(rows)} rows fit: give which_row a number, or all"
    elif which not in (None, "all"):
        if int(which) > len(rows):
            status, detail = "overtaken", f"the file no longer has {which} such rows"
        rows = rows[int(which) - 1 : int(which)]
    correction |= {"status": status, "detail": detail}
    return rows if status == "applied" else []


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


def _describe(corrections: list[Row]) -> Iterator[str]:
    if counts := Counter(each["status"] for each in corrections):
        yield f"Corrections: {', '.join(f'{n:,} {status}' for status, n in counts.items())}."
    for each in [each for each in corrections if each["detail"]][:_SHOWN]:
        yield f"{each['file_name']}, line {each['line']} is {each['status']}: {each['detail']}."
