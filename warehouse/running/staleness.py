"""The one rule: a table is stale when anything that was read to make it has another version now.

A dbt model or a run of a job records its `reads`, a version for each of these names:

    code                 Opilio's code and libraries
    load:tows            the current loads of a kind, and of the corrections to it
    corrections          what has become of each correction
    loaded:polygons:set  whether there are any, of a kind or of one of its seasons
    selection:tows       which of its rows are the stock's
    surveys              the stock's surveys
    setting:survey.x     a setting or a section, with its keys in their order
    marts.survey_tow     a dbt model, by what it was last built from
    job:biomass          a job's last run
    current:biomass      whether that job is current
    plan:biomass         what a job lacked, and the models and jobs that it was to read

Each name is of one scope: a stock on one survey. A stock's own jobs run in its first scope, and
name what they read in another as "load:tows@autumn". Whatever reads a model or a job's results
inherits their `reads`, and so goes stale with them.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from loaders.kinds.corrections import CORRECTIONS
from warehouse.errors import OpilioError
from warehouse.stocks.scopes import Scope
from warehouse.store.tables import fetch_records, quote_text
from warehouse.store.versions import code_hash, json_hash, library_versions

Reads = dict[str, str]

LAST_RUNS = "from meta.runs qualify run_id = max(run_id) over (partition by job, stock, survey)"
# Each job's last run, and the run that its results come from.
STANDING_RUNS = f"select unnest([run_id, results_run_id]) from ({LAST_RUNS})"


class Versions:
    """Of everything in a scope, at the moment when this is made."""

    def __init__(self, connection: DuckDBPyConnection, scope: Scope) -> None:
        self._scope = scope
        unapplied = """select kind, load_id, line, detail from marts.corrections
            where status <> 'applied'"""
        self._corrections = connection.execute(f"{unapplied} order by all").fetchall()
        own = f"stock = {quote_text(scope.stock)} and {scope.is_of_survey}"
        runs = f"""from meta.runs where {own}
            qualify run_id = max(run_id) over (partition by job)"""
        self.last_runs = {run["job"]: run for run in fetch_records(connection, runs)}
        built = f"""from meta.builds semi join duckdb_tables()
            on model = schema_name || '.' || table_name where {own}"""
        self.builds = {row["model"]: row for row in fetch_records(connection, built)}
        self.others = {other.survey: Versions(connection, other) for other in scope.others}
        for survey, other in self.others.items():
            self.last_runs |= {f"{job}@{survey}": run for job, run in other.last_runs.items()}
        # By job. `read_states` fills these in.
        self.plans: dict[str, Any] = {}
        self.current_jobs: set[str] = set()

    def of(self, names: Iterable[str]) -> Reads:
        return {name: json_hash(self._value(name)) for name in sorted(names)}

    def changed(self, reads: Reads) -> list[str]:
        return [name for name, version in self.of(reads).items() if version != reads[name]]

    def recorded(self, name: str) -> Reads:
        """The reads of a model or of "job:NAME". Without a record, ones that are never current."""
        plain, _, survey = name.partition("@")
        if survey in self.others:
            return {f"{n}@{survey}": v for n, v in self.others[survey].recorded(plain).items()}
        record = self.builds.get(name) or self.last_runs.get(name.removeprefix("job:"))
        return json.loads(record["reads"]) if record else {name: "unknown"}

    def is_stale(self, name: str) -> bool:
        return bool(self.changed(self.recorded(name)))

    def inherited(self, own: Reads, sources: Iterable[str]) -> Reads:
        """Where a source rests on an older version than the present one, that is what counts."""
        reads = dict(own)
        for theirs in map(self.recorded, sources):
            reads = theirs | reads | {name: theirs[name] for name in self.changed(theirs)}
        return reads

    def loads_under(self, names: Iterable[str]) -> list[dict[str, Any]]:
        kinds, found = set(with_prefix("load:", names)), dict[int, dict[str, Any]]()
        for scope in (self._scope, *self._scope.others):
            suffix = "" if scope is self._scope else f"@{scope.survey}"
            for load in scope.loads:
                is_read = load["kind"] + suffix in kinds
                # The seasons of a file of corrections are the kinds that it corrects.
                corrects = load["kind"] == CORRECTIONS.name
                own = {s for s in load["seasons"] if is_read or (corrects and s + suffix in kinds)}
                if own:
                    seasons = own.union(found.get(load["load_id"], {}).get("seasons", ()))
                    found[load["load_id"]] = load | {"seasons": sorted(seasons)}
        return [found[load_id] for load_id in sorted(found)]

    def _value(self, name: str) -> Any:
        plain, _, survey = name.partition("@")
        if survey:
            return self.others[survey]._value(plain) if survey in self.others else None
        match name.split(":", 1):
            case ["code"]:
                return code_hash(), library_versions()
            case ["selection", kind]:
                # Those of `other_strata` change with those of `strata`.
                condition = self._scope.conditions.get(all_kinds()[kind].table)
                return self.loads_under([f"load:{kind}"]) and condition
            case ["corrections"]:
                return self._corrections
            case ["surveys"]:
                return self._scope.surveys
            case ["load", kind]:
                # Another stock's file can make a correction to this one's ambiguous.
                unapplied = [each[:3] for each in self._corrections if each[0] == kind]
                return [*self.loads_under([name]), *unapplied]
            case ["loaded", what]:
                return what in self._scope.loaded
            case ["setting", path]:
                try:
                    # As text, since the order of a table's keys can decide which rule applies.
                    return json.dumps(self._scope.settings.value(path))
                except OpilioError:
                    return None
            case ["job", job]:
                return [self.last_runs.get(job, {}).get(key) for key in ("status", "fingerprint")]
            case ["current", job]:
                return job in self.current_jobs
            case ["plan", job]:
                return self.plans.get(job)
        return self.builds.get(name, {}).get("reads")


def with_prefix(prefix: str, names: Iterable[str]) -> Iterator[str]:
    """What follows the prefix, in the names that have it."""
    return (name.removeprefix(prefix) for name in names if name.startswith(prefix))


def loads_behind(table: str) -> set[str]:
    """The names of the kinds that fill a table of `raw`.

    None for the records of loads in `meta`, which are read along with the rows that they describe.
    """
    if table == "marts.corrections":
        return {"corrections"}
    kinds = (
        k.name for k in all_kinds().values() if table in (f"raw.{k.table}", f"superseded.{k.table}")
    )
    return {f"{what}:{kind}" for kind in kinds for what in ("load", "selection")}
