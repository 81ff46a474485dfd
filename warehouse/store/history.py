"""Keeps every run of a bulky result table, storing a year's rows once however many runs share them.

`history.NAME` is then a view. `history.NAME_parts` lists each run's years, and says where their
rows are: still in `results.NAME`, or in `history.NAME_stored` since a later run replaced them.
"""

from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from warehouse.store.meta import RUN_ID
from warehouse.store.tables import Field, Table, quote_name

_PART_FIELDS = (
    RUN_ID,
    Field("year", "INTEGER", "A year for which the run has rows."),
    Field("digest", "VARCHAR", "Hash of those rows, by which a later run finds them unchanged."),
    Field("stored_as_run_id", "INTEGER", "Their run_id where stored; NULL while in results."),
)


def history_tables(table: Table) -> Iterator[Table]:
    """What schema `history` has for a result table, in the order of their creation."""
    name, fields = table.name, (*table.fields, RUN_ID)
    comment = f"Every run of results.{name}."
    if not table.is_bulky:
        yield Table(name, comment, fields)
        return
    yield Table(f"{name}_stored", f"Rows that left results.{name}. Query history.{name}.", fields)
    yield Table(f"{name}_parts", f"One row per run and year of history.{name}.", _PART_FIELDS)
    yield Table(name, f"{comment} `opilio prune` removes old ones.", fields, view=_view(table))


def _view(table: Table) -> str:
    name, columns = table.name, ", ".join(map(quote_name, table.field_names))
    selected = "rows.* replace (parts.run_id as run_id), rows.run_id = parts.run_id as is_own"
    same_year = f"join history.{name}_parts as parts on rows.year is not distinct from parts.year"
    every_run = f"""
        select {selected} from results.{name} as rows {same_year}
            and parts.stored_as_run_id is null
        union all by name
        select {selected} from history.{name}_stored as rows {same_year}
            and parts.stored_as_run_id = rows.run_id
    """
    if table.refitted is None:
        return f"select {columns}, run_id from ({every_run})"
    refitted = ", ".join(table.refitted.columns)
    return f"""
        with every_run as not materialized ({every_run}),
        shared_rows as (select * exclude ({refitted}) from every_run where not is_own)
        select {columns}, run_id from every_run where is_own
        union all select {columns}, run_id from ({table.refitted.query})
    """


def record_parts(
    connection: DuckDBPyConnection, table: Table, run_id: int, new_rows: str, kept: str
) -> None:
    """Call it just before `results` loses all its rows but the `kept`, and gains `new_rows`."""
    name, parts = table.name, f"history.{table.name}_parts"
    refitted = table.refitted.columns if table.refitted else ()
    hashed = ", ".join(quote_name(each) for each in table.field_names if each not in refitted)
    in_results = "stored_as_run_id is null"
    connection.execute(
        f"""insert into {parts} by name
        select {run_id} as run_id, year, count(*) || ':' || sum(hash(hash({hashed}))) as digest
        from {new_rows} group by year
        union all {_kept_parts(table, run_id, kept)}"""
    )
    is_replaced = f"""{in_results} and not exists (
        from {parts} as new where new.run_id = {run_id}
            and new.year is not distinct from old.year and new.digest = old.digest
    )"""
    connection.execute(
        f"""insert into history.{name}_stored by name
        from results.{name} as rows semi join (from {parts} as old where {is_replaced}) as gone
            on rows.year is not distinct from gone.year;
        update {parts} as old set stored_as_run_id = (
            select max(run_id) from {parts} where {in_results} and run_id <> {run_id}
        ) where {is_replaced}"""
    )


def repeat_parts(connection: DuckDBPyConnection, table: Table, run_id: int) -> None:
    """For a run that keeps every row in `results`."""
    kept_parts = _kept_parts(table, run_id, "true")
    connection.execute(f"insert into history.{table.name}_parts by name {kept_parts}")


def _kept_parts(table: Table, run_id: int, kept: str) -> str:
    return f"""select distinct {run_id} as run_id, year, digest from history.{table.name}_parts
        where stored_as_run_id is null and ({kept})"""


def forget_runs(connection: DuckDBPyConnection, table: Table, run_ids: list[int]) -> int:
    """Gives the number of stored rows that no other run shared, and that are deleted with them."""
    name = f"history.{table.name}"
    connection.execute(f"delete from {name}_parts where list_contains(?, run_id)", [run_ids])
    ((n_rows,),) = connection.execute(
        f"""delete from {name}_stored as rows where not exists (
            from {name}_parts as parts
            where parts.stored_as_run_id = rows.run_id and parts.year is not distinct from rows.year
        )"""
    ).fetchall()
    return int(n_rows)
