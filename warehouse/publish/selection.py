"""The only rows that may leave a workspace. Snapshots and reports are both made from these."""

import pkgutil
from collections.abc import Collection, Iterable

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from warehouse.publish.own_models import own_model_queries
from warehouse.running.job import Job, all_jobs
from warehouse.running.staleness import STANDING_RUNS
from warehouse.settings import Settings
from warehouse.store.tables import quote_text, table_names


def shared_queries(connection: DuckDBPyConnection, withheld: Collection[str]) -> dict[str, str]:
    """A query for each "schema.table" that is no one stock's. `withheld` is of any stock."""
    queries = {
        "raw.polygons": "from raw.polygons",
        "meta.loads": _loads(),
        "meta.runs": _runs(withheld),
    }
    return queries | own_model_queries(connection)


def public_queries(
    connection: DuckDBPyConnection,
    settings: Settings,
    jobs: Iterable[Job],
    withheld: Collection[str] = (),
) -> dict[str, str]:
    """The same for these jobs, in one scope. What neither names stays in the workspace."""
    present = table_names(connection)
    queries, checks = dict[str, str](), ["from meta.checks limit 0"]
    for job in jobs:
        if job.disclosure is None:
            names = [f"results.{table.name}" for table in job.tables]
            names += [f"marts.{mart}" for mart in job.public_marts]
            allowed = {name: f"from {name}" for name in names}
            allowed["meta.checks"] = f"from meta.checks where job = {quote_text(job.name)}"
        elif all(f"marts.{model}" in present for model in job.models):
            allowed = dict(pkgutil.resolve_name(job.disclosure)(connection, settings))
        else:
            # Its models were never built, so it has no results to disclose.
            continue
        if job.name in withheld:
            # The tables stay, empty, so that the last copy's rows are replaced.
            allowed = {name: f"from ({query}) limit 0" for name, query in allowed.items()}
        if of_checks := allowed.pop("meta.checks", None):
            checks.append(f"from ({of_checks}) where job = {quote_text(job.name)}")
        queries |= {name: query for name, query in allowed.items() if name in present}
    every_check = " union all by name ".join(f"({query})" for query in checks)
    queries["meta.checks"] = f"from ({every_check}) where run_id in ({STANDING_RUNS})"
    return queries


def _loads() -> str:
    """A logbook's file name or row count can point to one vessel."""
    kinds = [name for name, kind in all_kinds().items() if kind.confidential]
    is_public = f"not list_contains({kinds}::varchar[], kind)"
    hidden = ("file_name", "rows_read", "rows_kept", "rows_rejected")
    columns = ", ".join(f"if({is_public}, {name}, null) as {name}" for name in hidden)
    return f"select load_id, kind, sha256, {columns}, status, loaded_at_utc from meta.loads"


def _runs(withheld: Collection[str]) -> str:
    """The error of a confidential job can quote its data, and its settings can name a vessel."""
    jobs = [name for name, job in all_jobs().items() if job.disclosure or name in withheld]
    is_public = f"not list_contains({jobs}::varchar[], job)"
    return f"""
        select * exclude (reads) replace (
            if({is_public}, message, null) as message,
            if({is_public}, settings, null) as settings,
            to_json(json_transform(
                inputs, '[{{"load_id": "INTEGER", "kind": "VARCHAR", "sha256": "VARCHAR"}}]'
            )) as inputs
        )
        from meta.runs where run_id in ({STANDING_RUNS})
    """
