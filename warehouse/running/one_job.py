"""Runs one job in the draft, and notes all that it reads."""

import pkgutil
import re
import time
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from udfs.errors import EstimationError
from warehouse.errors import OpilioError, is_passing
from warehouse.progress import say
from warehouse.running.context import JobContext, NotedSet
from warehouse.running.deriving import Derived
from warehouse.running.executor import Fits
from warehouse.running.job import all_jobs
from warehouse.running.plan import JobState, read_states
from warehouse.running.record import Run, record_run, replace_results
from warehouse.running.staleness import Versions, loads_behind, with_prefix
from warehouse.settings import Settings
from warehouse.stocks.scopes import Scope
from warehouse.stocks.species import drafted_stocks
from warehouse.stocks.views import in_scope
from warehouse.store.schema import dbt_tables
from warehouse.store.tables import fetch_value
from warehouse.store.versions import json_hash
from warehouse.store.watched import watched

_TABLE_NAME = re.compile(r"\b(\w+)\.(\w+)")


def run_job(
    connection: DuckDBPyConnection,
    scope: Scope,
    name: str,
    derived: Derived,
    fits: Fits,
    log_folder: Path,
) -> Run:
    """A job that fails keeps its last results. One that lacks an input loses them."""
    # Read afresh, since the jobs before this one have changed what it rests on.
    states, versions = read_states(connection, scope)
    state, run, started_s = states[name], Run.start(connection, name), time.monotonic()
    run.stock, run.survey, settings = scope.stock, state.survey, scope.settings
    job, upstream = state.job, sorted(state.upstream)
    queries: list[str] = []
    available = NotedSet(state.available)
    current_jobs = NotedSet(versions.current_jobs)
    context = JobContext(
        watched(connection, queries.append), settings.unread(), available, current_jobs, fits
    )
    database = fetch_value(connection, "select current_database()")
    in_others = {other: other.settings.unread() for other in scope.others}

    def each_survey() -> Iterator[tuple[Scope, JobContext]]:
        yield scope, context
        for other, own_settings in in_others.items():
            with in_scope(connection, other, database):
                yield other, replace(context, settings=own_settings, available=other.loaded)

    context.each_survey = each_survey
    if broken := derived.failure:
        run.status, run.message = "failed", f"dbt stopped at {broken.subject}. {broken.message}"
    elif state.missing:
        run.status, run.message = "waiting", f"needs {state.missing}"
    elif failed := [each for each in upstream if versions.last_runs[each]["status"] == "failed"]:
        run.status = "failed"
        run.message = f"It reads the results of {failed[0]}, which failed. Mend that first."
    elif message := _call(state, connection, context, log_folder / f"run-{run.run_id}.log"):
        run.status, run.message = "failed", message
    run.duration_s, run.checks = time.monotonic() - started_s, derived.checks + context.checks
    if run.status == "failed" and not settings.stocks:
        run.message = f"{run.message}{drafted_stocks(connection, run.checks)}"
    if run.status != "failed":
        replace_results(connection, state, run.run_id, context.frames)

    tables = set(_tables_named(queries))
    models = tables & {".".join(key) for key in dbt_tables()}
    makers = {*upstream, *_makers(tables)} & versions.last_runs.keys() - {name}
    names = {"code", f"plan:{name}", *derived.read, *models}
    names |= {f"job:{each}" for each in makers | current_jobs.asked}
    names |= {f"current:{each}" for each in current_jobs.asked}
    names |= {f"setting:{path}" for path in context.settings.paths_read}
    names |= {f"setting:{p}@{o.survey}" for o, own in in_others.items() for p in own.paths_read}
    names |= {f"loaded:{each}" for each in available.asked if not each.startswith("job:")}
    names |= {f"load:{each.partition(':')[0]}" for each in job.inputs}
    names |= {each for table in tables for each in loads_behind(table)}
    own = versions.inherited(versions.of(names), models)
    reads = versions.inherited(own, (f"job:{each}" for each in makers))
    kept_id = (state.last_run or {}).get("results_run_id")
    record_run(
        connection,
        run,
        settings=_settings_named(settings, own),
        inputs=versions.loads_under(own),
        upstream_run_ids=_results_of(versions, makers),
        seed=settings.value("run.seed"),
        reads=reads,
        fingerprint=json_hash(reads),
        results_run_id={"succeeded": run.run_id, "failed": kept_id, "waiting": None}[run.status],
    )
    return run


def _call(
    state: JobState, connection: DuckDBPyConnection, context: JobContext, log: Path
) -> str | None:
    """Gives the reason if the job fails."""
    say(f"Running {state.label}: {state.job.summary}")
    try:
        with in_scope(connection, state.scope):
            pkgutil.resolve_name(state.job.entry)(context)
    except Exception as error:
        if is_passing(error):
            raise
        if isinstance(error, OpilioError | EstimationError):
            return str(error)
        # A fault in one method must not cost the others their results.
        log.write_text(traceback.format_exc(), encoding="utf-8")
        return (
            f"Unexpected {type(error).__name__}: {error}. Report this as a fault in Opilio, "
            f"with {log.parent.name}/{log.name}."
        )
    return None


def _tables_named(queries: Iterable[str]) -> Iterator[str]:
    """Any "schema.table" in their text. What only looks like one matches no table."""
    for query in set(queries):
        yield from map(".".join, _TABLE_NAME.findall(query.replace('"', "").lower()))


def _makers(tables: set[str]) -> Iterator[str]:
    """The jobs that write them. A reader of results.index_series has its jobs as upstream."""
    names = {*with_prefix("results.", tables), *with_prefix("history.", tables)}
    return (job.name for job in all_jobs().values() if names & {t.name for t in job.tables})


def _results_of(versions: Versions, jobs: Iterable[str]) -> list[int]:
    return sorted(filter(None, (versions.last_runs[job]["results_run_id"] for job in jobs)))


def _settings_named(settings: Settings, names: Iterable[str]) -> dict[str, Any]:
    """By section, each of its settings or groups from which anything was read."""
    values: dict[str, Any] = {}
    paths = (path for path in with_prefix("setting:", names) if "@" not in path)
    for key, *keys in sorted(path.split(".") for path in paths):
        section = settings.value(key)
        values.setdefault(key, {}).update({keys[0]: section[keys[0]]} if keys else section)
    return values
