"""What differs between two runs of a job: in their inputs, and in their results."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.errors import OpilioError
from warehouse.running import models
from warehouse.stocks.scopes import labelled
from warehouse.store.tables import Table, fetch_records, fetch_value, quote_name, quote_text

RunRecord = Mapping[str, Any]

# A smaller relative change is rounding.
_SAME_WITHIN = 1e-9


def find_runs(
    connection: DuckDBPyConnection,
    named: Sequence[str],
    stock: str | None = None,
    survey: str | None = None,
) -> tuple[RunRecord, RunRecord]:
    """Two run ids, or a job's name for its last two successful runs."""
    query = "from meta.runs where status = 'succeeded' and job <> ? order by run_id"
    runs = fetch_records(connection, query, models.JOB_NAME)
    by_id = {str(run["run_id"]): run for run in runs}
    if len(named) == 1:
        own = [run for run in runs if run["job"] == named[0] and stock in (None, run["stock"])]
        own = [run for run in own if survey is None or survey.lower() == run["survey"]]
        if len(labels := {labelled(run["job"], run["stock"], run["survey"]) for run in own}) > 1:
            raise OpilioError(
                f"Choose with --stock and --survey among {', '.join(sorted(labels))}."
            )
        found = own[-2:]
    else:
        found = [by_id[name] for name in named if name in by_id]
    if len(found) != 2 or len(named) > 2 or found[0]["job"] != found[1]["job"]:
        raise OpilioError(
            f"{' '.join(named)} does not give two successful runs of one job. Name a job that has "
            "run twice, or two of its run ids from meta.runs."
        )
    return found[0], found[1]


def input_changes(before: RunRecord, after: RunRecord) -> Iterator[str]:
    old_loads, new_loads = json.loads(before["inputs"]), json.loads(after["inputs"])
    for word, loads, others in (("gone", old_loads, new_loads), ("new", new_loads, old_loads)):
        for load in loads:
            if load not in others:
                seasons = ", ".join(load["seasons"])
                yield f"{word}: load {load['load_id']}, {load['file_name']} ({seasons})"
    old, new = (
        dict(_flat({**json.loads(run["settings"]), "version": json.loads(run["versions"])}))
        | {"code": run["code_hash"]}
        for run in (before, after)
    )
    for name in sorted(old.keys() | new.keys()):
        if old.get(name) != new.get(name):
            yield f"{name}: {old.get(name)} to {new.get(name)}"


def differences(connection: DuckDBPyConnection, table: Table, before_id: int, after_id: int) -> str:
    """A query with one row per value that changed, and one per row that came or went."""
    key = _key(connection, table, (before_id, after_id))
    label = f"concat_ws(' / ', {', '.join(f'coalesce(a.{k}, b.{k})' for k in key)})"
    matched = " and ".join(f"a.{k} is not distinct from b.{k}" for k in key)
    cells = [
        """{'column_name': '(row)', 'before': if(a.run_id is null, 'absent', 'present'),
        'after': if(b.run_id is null, 'absent', 'present'), 'change': null::double,
        'differs': a.run_id is null or b.run_id is null}"""
    ]
    for field in table.fields[len(key) :]:
        a, b = (f"{side}.{quote_name(field.name)}" for side in "ab")
        change = f"({b} - {a}) / nullif(abs({a}), 0)" if field.sql_type == "DOUBLE" else "null"
        cells.append(
            f"""{{'column_name': {quote_text(field.name)}, 'before': {a}::varchar,
            'after': {b}::varchar, 'change': {change},
            'differs': a.run_id + b.run_id is not null and {a} is distinct from {b}}}"""
        )
    return f"""
        select row_key, column_name, before, after, 100 * change as change_percent
        from (
            select {label} as row_key, unnest([{", ".join(cells)}], recursive := true)
            from (from history.{table.name} where run_id = {before_id}) as a
            full join (from history.{table.name} where run_id = {after_id}) as b on {matched}
        )
        where differs and not coalesce(abs(change) < {_SAME_WITHIN}, false)
    """


def _key(connection: DuckDBPyConnection, table: Table, run_ids: tuple[int, int]) -> list[str]:
    """Result tables begin with what identifies a row: take the fewest columns that do."""
    names = [quote_name(name) for name in table.field_names]
    for length in range(1, len(names)):
        repeats = f"""
            select count(*) - count(distinct (run_id, {", ".join(names[:length])}))
            from history.{table.name} where run_id in {run_ids}
        """
        if not fetch_value(connection, repeats):
            return names[:length]
    return names


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
