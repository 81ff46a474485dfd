"""`opilio status`."""

from typing import Annotated

import typer
from duckdb import DuckDBPyConnection

from warehouse.commands.output import print_rows
from warehouse.running.plan import JobState, job_states
from warehouse.running.staleness import why_stale
from warehouse.workspace import Workspace

_LOADS_BY_KIND = """
    select
        kind,
        count(*) as files,
        if(
            min(first_season) = max(last_season),
            min(first_season),
            min(first_season) || ' to ' || max(last_season)
        ) as seasons,
        sum(n_rows) as "rows",
        sum(rows_rejected) as set_aside,
        max(loaded_at_utc) as last_loaded_utc
    from meta.loads
    join (
        select load_id, min(season) as first_season, max(season) as last_season, sum(n_rows) n_rows
        from meta.load_seasons where is_current group by load_id
    ) using (load_id)
    group by kind order by kind
"""
_EVERY_LOAD = """
    select load_id, kind, file_name, status, rows_kept, rows_rejected as set_aside, loaded_at_utc
    from meta.loads order by load_id
"""
# The checks of each job's last run, and of the run that its results come from.
_STANDING_CHECKS = """
    from meta.checks where run_id in (
        select unnest([max(run_id), max(run_id) filter (status = 'succeeded')])
        from meta.runs group by job
    )
"""
_FAILURES_SHOWN = 20


def status(
    context: typer.Context,
    show_all: Annotated[
        bool, typer.Option("--all", help="List every load and every failed check.")
    ] = False,
) -> None:
    """Show what is loaded, which jobs are stale, and which checks failed."""
    workspace = Workspace.open(context.obj)
    settings = workspace.settings().checked()
    with workspace.read(spatial=False) as connection:
        print(f"Workspace {workspace.root}")
        if not _section(connection, "Loads", _EVERY_LOAD if show_all else _LOADS_BY_KIND):
            print("\nNothing is loaded. Use `opilio load KIND FILE...`.")
        print("\nJobs")
        states = job_states(connection, settings).values()
        print_rows(["job", "last_run", "state"], [_job_row(state) for state in states])
        failed = f"""
            select job, check_name, year, subject, message from ({_STANDING_CHECKS})
            where status = 'fail' order by all
        """
        _section(connection, "Failed checks", failed, None if show_all else _FAILURES_SHOWN)
        warned = f"""
            select job, check_name, count(*) as warnings from ({_STANDING_CHECKS})
            where status = 'warn' group by all order by all
        """
        _section(connection, "Warnings (details in meta.checks)", warned)


def _section(
    connection: DuckDBPyConnection, title: str, query: str, limit: int | None = None
) -> bool:
    result = connection.sql(query)
    if rows := result.fetchall():
        print(f"\n{title}")
        print_rows(result.columns, rows[:limit])
        if limit and len(rows) > limit:
            print(f"and {len(rows) - limit} more; --all lists them.")
    return bool(rows)


def _job_row(state: JobState) -> list[object]:
    last = state.last_run
    if state.missing:
        words = f"{'waiting' if state.has_data else 'no data'}: needs {state.missing}"
    elif last and last["status"] == "failed" and last["fingerprint"] == state.fingerprint:
        words = f"failed: {last['message']}"
    elif state.is_stale:
        words = f"{'on request' if state.job.on_request else 'stale'}: {why_stale(state)}"
    else:
        words = "up to date"
    return [state.job.name, last["run_id"] if last else None, words]
