"""Writes a run, its checks and its results."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from duckdb import DuckDBPyConnection

from loaders.spec import ROW_GROUP
from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.running.plan import JobState
from warehouse.store.changes import Finished, add_rows, replace_rows, show_replaced
from warehouse.store.database import transaction
from warehouse.store.history import record_parts, repeat_parts
from warehouse.store.meta import CHECKS, RUNS, utc_now
from warehouse.store.series import series_rows
from warehouse.store.tables import Table, fetch_records, fetch_value, quote_text, rows_query
from warehouse.store.versions import code_hash, library_versions

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass
class Run:
    run_id: int
    job: str
    status: Literal["succeeded", "failed", "waiting"] = "succeeded"
    message: str | None = None
    started_at_utc: datetime = field(default_factory=utc_now)
    duration_s: float = 0.0
    checks: list[Check] = field(default_factory=list)
    # The earlier run whose results these are, if nothing had changed since.
    repeats_run_id: int | None = None


def next_run_id(connection: DuckDBPyConnection) -> int:
    return int(fetch_value(connection, "select coalesce(max(run_id), 0) + 1 from meta.runs"))


def run_row(connection: DuckDBPyConnection, run: Run, state: JobState, seed: int) -> dict[str, Any]:
    """For meta.runs."""
    upstream = ", ".join(map(quote_text, ["", *sorted(state.available)]))
    upstream_run_ids = fetch_value(
        connection,
        f"""select coalesce(list(latest order by latest), []) from (
            select max(run_id) as latest from meta.runs
            where status = 'succeeded' and 'job:' || job in ({upstream}) group by job
        )""",
    )
    return {
        "run_id": run.run_id,
        "job": run.job,
        "status": run.status,
        "message": run.message,
        "started_at_utc": str(run.started_at_utc),
        "duration_s": round(run.duration_s, 2),
        "settings": state.settings,
        "inputs": state.inputs,
        "upstream_run_ids": upstream_run_ids,
        "seed": seed,
        "versions": library_versions(),
        "code_hash": code_hash(),
        "fingerprint": state.fingerprint,
        "pruned_at_utc": None,
    }


def check_rows(run: Run) -> list[dict[str, Any]]:
    """For meta.checks."""
    return [
        {
            "run_id": run.run_id,
            "job": run.job,
            "check_name": check.name,
            "year": None if check.year is None else int(check.year),
            "subject": check.subject,
            "status": check.status,
            "value": None if check.value is None else float(check.value),
            "message": check.message,
            "effect_t": None if check.effect_t is None else float(check.effect_t),
        }
        for check in run.checks
    ]


@dataclass(frozen=True)
class BulkyRows:
    """A run's new rows of a bulky table. They wait in memory, so as to be written only once."""

    table: Table
    run_id: int
    rows: "pa.Table | None"
    # The condition on the last run's rows that stay.
    kept: str

    def query(self, connection: DuckDBPyConnection) -> str:
        if self.rows is None:
            nulls = ", ".join(f'null as "{name}"' for name in self.table.field_names)
            view = f"(select {nulls} limit 0)"
        else:
            # DuckDB gives a batch to each thread, and writes whole row groups fastest.
            batches = self.rows.from_batches(self.rows.to_batches(ROW_GROUP), self.rows.schema)
            connection.register(view := f"new_{self.table.name}", batches)
        columns = (f'"{each.name}"::{each.sql_type} as "{each.name}"' for each in self.table.fields)
        return f"(select {', '.join(columns)}, {self.run_id} as run_id from {view})"

    def save(self, connection: DuckDBPyConnection) -> None:
        name, rows = f"results.{self.table.name}", self.query(connection)
        record_parts(connection, self.table, self.run_id, rows, self.kept)
        connection.execute(
            f"""delete from {name} where not {self.kept};
            update {name} set run_id = {self.run_id};
            insert into {name} by name from {rows}"""
        )


def draft_run(context: JobContext, run: Run, state: JobState) -> list[BulkyRows]:
    """Writes it into the draft, where the jobs after it see its results."""
    draft, job = context.connection, state.job
    with transaction(draft):
        add_rows(draft, "meta.runs", rows_query(RUNS, [run_row(draft, run, state, context.seed)]))
        add_rows(draft, "meta.checks", rows_query(CHECKS, check_rows(run)))
        if run.status != "succeeded":
            return []
        bulky = [_draft_bulky(context, table) for table in job.tables if table.is_bulky]
        for table in (table for table in job.tables if not table.is_bulky):
            _draft_result(context, table)
        if job.series:
            rows = series_rows(job.name, job.series)
            replace_rows(draft, "results.index_series", f"job = {quote_text(job.name)}", rows)
    return bulky


def _draft_result(context: JobContext, table: Table) -> None:
    draft, name = context.connection, f"results.{table.name}"
    if (rows := context.take(table)) is None:
        replace_rows(draft, name, "true", None)
        return
    draft.register("new_rows", rows)
    replace_rows(draft, name, "true", f"select *, {context.run_id} as run_id from new_rows")
    draft.unregister("new_rows")
    add_rows(draft, f"history.{table.name}", f"from {name}")


def _draft_bulky(context: JobContext, table: Table) -> BulkyRows:
    import pyarrow as pa

    frame, years = context.take(table), ", ".join(map(str, context.kept_years.get(table.name, ())))
    bulky = BulkyRows(
        table,
        context.run_id,
        None if frame is None else pa.Table.from_pandas(frame, preserve_index=False),
        f"coalesce(year in ({years}), false)" if years else "false",
    )
    rows = bulky.query(context.connection)
    show_replaced(context.connection, f"results.{table.name}", f"not {bulky.kept}", rows)
    return bulky


def save_draft(
    connection: DuckDBPyConnection, finished: Finished, bulky: Sequence[BulkyRows]
) -> None:
    finished.attach_to(connection)
    with transaction(connection):
        finished.apply(connection)
        for rows in bulky:
            rows.save(connection)


def repeat_run(connection: DuckDBPyConnection, state: JobState, earlier_id: int, seed: int) -> Run:
    """Records a run that has the results and checks of the last, since all it reads is the same."""
    job = state.job
    run = Run(next_run_id(connection), job.name, repeats_run_id=earlier_id)
    query = f"""select check_name as name, status, message, year, subject, value, effect_t
        from meta.checks where run_id = {earlier_id}"""
    run.checks = [Check(**row) for row in fetch_records(connection, query)]
    row = run_row(connection, run, state, seed)
    connection.execute(
        f"""insert into meta.runs by name {rows_query(RUNS, [row])};
        insert into meta.checks
        select * replace ({run.run_id} as run_id) from meta.checks where run_id = {earlier_id};
        update results.index_series set run_id = {run.run_id} where job = {quote_text(job.name)}"""
    )
    for table in job.tables:
        connection.execute(f"update results.{table.name} set run_id = {run.run_id}")
        if table.is_bulky:
            repeat_parts(connection, table, run.run_id)
        else:
            connection.execute(
                f"insert into history.{table.name} by name from results.{table.name}"
            )
    return run
