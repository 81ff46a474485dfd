"""The state of each job, from its inputs, its settings and the code."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.errors import OpilioError
from warehouse.running.job import Job, all_jobs
from warehouse.settings import Settings
from warehouse.store.tables import fetch_records
from warehouse.store.versions import code_hash, json_hash, library_versions


@dataclass(frozen=True)
class JobState:
    job: Job
    # The inputs that are loaded, and the upstream jobs that can run.
    available: frozenset[str]
    inputs: list[dict[str, Any]]
    settings: dict[str, Any]
    fingerprint: str
    missing: str | None
    last_run: dict[str, Any] | None
    has_succeeded: bool = False

    @property
    def runs_unasked(self) -> bool:
        return not self.job.on_request or (self.job.stays_current and self.has_succeeded)

    @property
    def has_data(self) -> bool:
        return self.missing is None or not self.available.isdisjoint(self.job.inputs)

    @property
    def has_failed(self) -> bool:
        """On these very inputs."""
        last = self.last_run
        return bool(last and last["status"] == "failed" and last["fingerprint"] == self.fingerprint)

    @property
    def is_stale(self) -> bool:
        last = self.last_run
        return not last or last["status"] == "failed" or last["fingerprint"] != self.fingerprint


def job_states(connection: DuckDBPyConnection, settings: Settings) -> dict[str, JobState]:
    parts = fetch_records(
        connection,
        """select load_id, kind, file_name, sha256, season
        from meta.loads join meta.load_seasons using (load_id)
        where is_current order by load_id, season""",
    )
    runs = fetch_records(connection, "from meta.runs order by run_id")
    last_runs = {run["job"]: run for run in runs}
    succeeded = {run["job"] for run in runs if run["status"] == "succeeded"}
    by_input = defaultdict(list)
    for part in parts:
        for input_name in (part["kind"], f"{part['kind']}:{part['season']}"):
            by_input[input_name].append(part)
    states: dict[str, JobState] = {}
    for name, declared in all_jobs().items():
        job = declared.adapt(declared, settings) if declared.adapt else declared
        for kind in job.without.keys() - by_input.keys():
            job = job.without[kind](job)
        read = {each: by_input.get(each, []) for each in job.inputs + job.also_reads}
        upstream = {u: states[u].fingerprint for u in job.upstream if states[u].missing is None}
        available = frozenset(
            [input_name for input_name in read if read[input_name]] + [f"job:{u}" for u in upstream]
        )
        wanted = [m for m, needs in job.optional_models.items() if not available.isdisjoint(needs)]
        job = replace(job, models=(*job.models, *wanted))
        inputs = _by_load([part for found in read.values() for part in found])
        values = {section.key: settings.values(section.key) for section in job.sections}
        for section, key in job.single_settings:
            values.setdefault(section.key, {})[key] = settings.values(section.key)[key]
        states[name] = JobState(
            job,
            available,
            inputs,
            values,
            json_hash([inputs, values, upstream, code_hash(), library_versions()]),
            job.missing(available, settings),
            last_runs.get(name),
            name in succeeded,
        )
    return states


def choose(
    states: dict[str, JobState],
    named: Sequence[str],
    retry_failed: bool,
    refit: bool,
    also: Sequence[str] = (),
) -> list[JobState]:
    """The jobs to run, in order: those named or else the stale ones, after any stale upstream."""
    for name in named:
        if name not in states:
            raise OpilioError(f'"{name}" is not a job. Use one of {", ".join(states)}.')
        if missing := states[name].missing:
            raise OpilioError(f"The {name} job cannot run yet. It needs {missing}.")
    chosen = set(named) or {
        name
        for name, state in states.items()
        if state.has_data
        and (state.is_stale or refit)
        and (state.runs_unasked or name in also)
        and (retry_failed or not state.has_failed)
    }
    for name in reversed(states):
        if name in chosen:
            upstream = states[name].job.upstream
            chosen |= {u for u in upstream if states[u].missing is None and states[u].is_stale}
    return [state for name, state in states.items() if name in chosen]


def _by_load(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    loads: dict[int, dict[str, Any]] = {}
    for part in parts:
        identity = {key: part[key] for key in ("load_id", "kind", "file_name", "sha256")}
        load = loads.setdefault(part["load_id"], {**identity, "seasons": []})
        load["seasons"].append(part["season"])
    return [loads[load_id] for load_id in sorted(loads)]
