"""Writes a run, its checks and its results."""

import re
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from warehouse.running.plan import JobState
from warehouse.stocks.scopes import labelled
from warehouse.stocks.views import in_scope
from warehouse.store.meta import CHECKS, RUNS, utc_now
from warehouse.store.schema import label_columns
from warehouse.store.series import series_rows
from warehouse.store.tables import fetch_records, fetch_value, insert_rows, quote_name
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
    # None for the user's own models. The survey is also None for a job that is not run by survey.
    stock: str | None = None
    survey: str | None = None

    @property
    def label(self) -> str:
        return labelled(self.job, self.stock, self.survey)

    @classmethod
    def start(cls, connection: DuckDBPyConnection, job: str) -> "Run":
        query = "select coalesce(max(run_id), 0) + 1 from meta.runs"
        return cls(fetch_value(connection, query), job)

    @classmethod
    def read(cls, connection: DuckDBPyConnection, row: dict[str, Any]) -> "Run":
        """From its row of meta.runs."""
        query = f"select {CHECK_COLUMNS} from meta.checks where run_id = {row['run_id']}"
        checks = [Check(**found) for found in fetch_records(connection, query)]
        names = {each.name for each in fields(cls)} & row.keys()
        return cls(**{name: row[name] for name in names}, checks=checks, is_new=False)


def record_run(connection: DuckDBPyConnection, run: Run, **columns: Any) -> None:
    """`columns` are those of meta.runs that say what the run rests on."""
    row = vars(run) | {"duration_s": round(run.duration_s, 2)}
    row |= {"versions": library_versions(), "code_hash": code_hash()}
    insert_rows(connection, "meta", RUNS, [row | columns])
    of_run = {"run_id": run.run_id, "job": run.job, "stock": run.stock, "survey": run.survey}
    checks = [asdict(check) | of_run | {"check_name": check.name} for check in run.checks]
    insert_rows(connection, "meta", CHECKS, checks)


def replace_results(
    connection: DuckDBPyConnection,
    state: JobState,
    run_id: int,
    frames: dict[str, list["pd.DataFrame"]],
) -> None:
    """Of one stock and survey. A table with no frames loses its rows. History gets the new ones."""
    import pandas as pd

    job, earlier_id = state.job, (state.last_run or {}).get("results_run_id")
    labels = {"stock": state.scope.stock, "survey": state.survey, "run_id": run_id}
    for table in job.tables:
        name = f"results.{table.name}"
        connection.execute(f"delete from {name} where run_id = ?", [earlier_id])
        if table.name in frames:
            added = (*label_columns(name), "run_id")
            rows = f"select *, {', '.join(f'? as {each}' for each in added)} from new_rows"
            connection.register("new_rows", pd.concat(frames.pop(table.name), ignore_index=True))
            for target in (name, f"history.{table.name}"):
                connection.execute(
                    f"insert into {target} by name {rows}",
                    [labels[each] for each in added],
                )
            connection.unregister("new_rows")
    if job.series:
        connection.execute("delete from results.index_series where run_id = ?", [earlier_id])
        write_series(connection, state)


def write_series(connection: DuckDBPyConnection, state: JobState) -> None:
    """From the job's results, in the workspace or in a published copy."""
    base = quote_name(fetch_value(connection, "select current_database()"))
    rows = series_rows(state.job.name, state.job.series or "")
    with in_scope(connection, state.scope, shows="|".join(re.findall(r"\w+\.\w+", rows))):
        connection.execute(
            f"""insert into {base}.results.index_series by name
            select *, ? as stock, ? as survey from ({rows})""",
            [state.scope.stock, state.survey],
        )
