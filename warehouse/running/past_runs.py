"""The loads that each past run rests on, and whether confidential rows reached it."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from loaders.kinds.corrections import CORRECTIONS
from warehouse.running.job import all_jobs
from warehouse.store.tables import fetch_records

# Beside the confidential files, these decide which activities make up a figure.
_SHAPING_INPUT = ("polygons", "fishing")
_SHAPING_SECTIONS = ("fishery", "region")


@dataclass(frozen=True)
class PastRun:
    run_id: int
    job: str
    survey: str | None
    results_run_id: int | None
    upstream_run_ids: list[int]
    settings: dict[str, Any]
    # The load, kind and season of all that it could read.
    parts: frozenset[tuple[int, str, str]]

    @cached_property
    def confidential_parts(self) -> set[tuple[int, str, str]]:
        kinds = {name for name, kind in all_kinds().items() if kind.confidential}
        read = {kind for _, kind, _ in self.parts if kind != CORRECTIONS.name} & kinds
        # A correction is as confidential as the kind that it corrects, which is its season.
        return {
            part for part in self.parts if part[2 if part[1] == CORRECTIONS.name else 1] in read
        }

    def knew(self, aliases: dict[str, str]) -> bool:
        """A run from before an alias counted that vessel twice."""
        fishery = self.settings.get("fishery")
        return fishery is None or fishery.get("vessel_aliases", {}) == aliases

    def agrees_with(self, other: "PastRun") -> bool:
        areas = [{p for p in run.parts if p[1:] == _SHAPING_INPUT} for run in (self, other)]
        ours, theirs = (
            {
                (key, name): value
                for key in _SHAPING_SECTIONS
                for name, value in run.settings.get(key, {}).items()
            }
            for run in (self, other)
        )
        return (
            self.confidential_parts == other.confidential_parts
            and areas[0] == areas[1]
            and all(ours[path] == theirs[path] for path in ours.keys() & theirs)
        )


class PastRuns:
    def __init__(self, connection: DuckDBPyConnection) -> None:
        self.by_id = {
            row["run_id"]: PastRun(
                row["run_id"],
                row["job"],
                row["survey"],
                row["results_run_id"],
                row["upstream_run_ids"] or [],
                json.loads(row["settings"]),
                frozenset(
                    (load["load_id"], load["kind"], season)
                    for load in json.loads(row["inputs"])
                    for season in load["seasons"]
                ),
            )
            for row in fetch_records(connection, "from meta.runs order by run_id")
        }
        self.withdrawn = _ids(
            connection, "select load_id from meta.loads where status = 'withdrawn'"
        )
        self.readers = [run for run in self.by_id.values() if run.confidential_parts]
        self._confidential = {part[0] for run in self.readers for part in run.confidential_parts}
        self._declared = {
            name: _ids(connection, job.confidential_runs)
            for name, job in all_jobs().items()
            if job.confidential_runs
        }

    def standing(self, job: str, survey: str | None) -> list[PastRun]:
        """The run that gave the job's results, and the last, which built its marts."""
        own = [run for run in self.by_id.values() if (run.job, run.survey) == (job, survey)]
        return [run for run in own if run.run_id == own[-1].results_run_id] + own[-1:]

    def confidential_sources(self, run: PastRun) -> list[PastRun]:
        """The runs, itself or upstream, through which confidential rows reached it."""
        if not self._may_have_used_them(run):
            return []
        upstream = [each for up in self._upstream(run) for each in self.confidential_sources(up)]
        return [run, *upstream] if run.confidential_parts else upstream

    def used_loads(self, run: PastRun) -> set[int]:
        """Its own loads and those upstream, less confidential ones that it did not use."""
        loads = {load_id for load_id, _, _ in run.parts}
        loads = loads.union(*map(self.used_loads, self._upstream(run)))
        return loads if self._may_have_used_them(run) else loads - self._confidential

    def _may_have_used_them(self, run: PastRun) -> bool:
        return run.job not in self._declared or run.run_id in self._declared[run.job]

    def _upstream(self, run: PastRun) -> list[PastRun]:
        return [self.by_id[each] for each in run.upstream_run_ids if each in self.by_id]


def _ids(connection: DuckDBPyConnection, query: str) -> set[int]:
    return {row[0] for row in connection.execute(query).fetchall()}
