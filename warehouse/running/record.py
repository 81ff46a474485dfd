"""Writes a run, its checks and its results."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from warehouse.running.job import Job
from warehouse.store.meta import CHECKS, RUNS, utc_now
from warehouse.store.series import series_rows
from warehouse.store.tables import fetch_records, fetch_value, insert_rows
from warehouse.store.versions import code_hash, library_versions

if TYPE_CHECKING:
    import pandas as pd

CHECK_COLUMNS = "check_name as name, status, message, year, subject, value, effect_t"


@dataclass
class Run:
    run_id: int
    job: str
    status: Literal["succeeded", "failed", "waiting"] = "succeeded"
    message: str | None = None
    started_at_utc: datetime = field(default_factory=utc_now)
    duration_s: float = 0.0
    checks: list[Check] = field(default_factory=list)
    # False for the last run of a job that was named, and was current.
    is_new: bool = True

    @classmethod
    def start(cls, connection: DuckDBPyConnection, job: str) -> "Run":
        query = "select coalesce(max(run_id), 0) + 1 from meta.runs"
        return cls(fetch_value(connection, query), job)

    @classmethod
    def read(cls, connection: DuckDBPyConnection, row: dict[str, Any]) -> "Run":
        """From its row of meta.runs."""
        query = f"select {CHECK_COLUMNS} from meta.checks where run_id = {row['run_id']}"
        checks = [Check(**found) for found in fetch_records(connection, query)]
        names = ("run_id", "job", "status", "message", "started_at_utc", "duration_s")
        return cls(**{name: row[name] for name in names}, checks=checks, is_new=False)


def record_run(connection: DuckDBPyConnection, run: Run, **columns: Any) -> None:
    """`columns` are those of meta.runs that say what the run rests on."""
    row = vars(run) | {"duration_s": round(run.duration_s, 2)}
    row |= {"versions": library_versions(), "code_hash": code_hash()}
    insert_rows(connection, "meta", RUNS, [row | columns])
    of_run = {"run_id": run.run_id, "job": run.job}
    checks = [asdict(check) | of_run | {"check_name": check.name} for check in run.checks]
    insert_rows(connection, "meta", CHECKS, checks)


def replace_results(
    connection: DuckDBPyConnection, job: Job, run_id: int, frames: dict[str, list["pd.DataFrame"]]
) -> None:
    """A table with no frames is emptied. Schema `history` gets the rows too."""
    import pandas as pd

    for table in job.tables:
        name = f"results.{table.name}"
        connection.execute(f"delete from {name}")
        if table.name in frames:
            connection.register("new_rows", pd.concat(frames.pop(table.name), ignore_index=True))
            connection.execute(
                f"""insert into {name} by name select *, {run_id} as run_id from new_rows;
                insert into history.{table.name} by name from {name}"""
            )
            connection.unregister("new_rows")
    if job.series:
        connection.execute("delete from results.index_series where job = ?", [job.name])
        rows = series_rows(job.name, job.series)
        connection.execute(f"insert into results.index_series by name {rows}")
