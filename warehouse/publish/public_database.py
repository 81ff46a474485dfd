"""Writes the public rows to a DuckDB file that needs none of Opilio's functions."""

from collections.abc import Collection, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.progress import say
from warehouse.publish.held_figures import KEYS, keep_released, with_earlier_figures
from warehouse.publish.ledger import ledger_in_use, open_ledger, using
from warehouse.publish.own_models import own_model_notes
from warehouse.publish.selection import public_queries, shared_queries
from warehouse.publish.withholding import REASONS, withheld_jobs
from warehouse.running.job import Job
from warehouse.running.models import SCHEMA
from warehouse.running.models.files import last_build
from warehouse.running.plan import JobState, job_states, read_states
from warehouse.running.record import write_series
from warehouse.settings import Settings
from warehouse.settings.sections.confidentiality import ConfidentialitySettings
from warehouse.stocks.scopes import Scope, read_scopes
from warehouse.stocks.views import in_scope
from warehouse.store.database import open_database, transaction
from warehouse.store.meta import RUNS, utc_now
from warehouse.store.schema import label_columns
from warehouse.store.series import INDEX_SERIES
from warehouse.store.tables import (
    Field,
    Table,
    create_table,
    fetch_value,
    insert_rows,
    quote_name,
    quote_text,
    read_tables,
)
from warehouse.store.versions import code_hash, json_hash, opilio_version
from warehouse.store.workspace import Workspace

JOB_STATUS = Table(
    "job_status",
    "One row per job, stock and survey: whether its results were current when this was copied.",
    (
        Field("job", "VARCHAR", "Name of the job."),
        Field("run_id", "INTEGER", "The run that its results come from."),
        Field("state", "VARCHAR", "current, stale, failed, waiting, on_request or no_data."),
        Field("published_at_utc", "TIMESTAMP", "When this copy was made."),
        Field("min_vessels", "INTEGER", "Commercial figures from fewer vessels are withheld."),
        Field("opilio_version", "VARCHAR", "Release that made this copy."),
        Field(
            "withheld_reason",
            "VARCHAR",
            "Why all its tables are empty: unloaded, other_loads or no_disclosure.",
        ),
        *(each for each in RUNS.fields if each.name in ("stock", "survey")),
    ),
)
# Types that some clients cannot read.
_PORTABLE_TYPES = {"HUGEINT": "BIGINT", "UBIGINT": "BIGINT", "JSON": "VARCHAR"}
# A model of the user's may hold a hash, which no BIGINT can.
_WIDE_TYPES = {"HUGEINT": "DECIMAL(38,0)", "UBIGINT": "DECIMAL(20,0)"}


def public_fingerprint(workspace: Workspace) -> str:
    """Changes whenever a snapshot or a report made now would differ from the last."""
    settings = workspace.settings()
    with workspace.read(spatial=False) as connection:
        states = job_states(connection, settings)
        loads = fetch_value(connection, "select list(status order by load_id) from meta.loads")
        n_releases = fetch_value(connection, "select count(*) from meta.releases")
        own_build = (last_build(connection) or {}).get("run_id")
    runs = [(state.name, (state.last_run or {}).get("run_id")) for state in states]
    scopes = dict.fromkeys(state.scope for state in states)
    keys = ("confidentiality", "report", "stock")
    shown = [[s.stock, s.survey, *map(s.settings.value, keys)] for s in scopes]
    surveys = [names.model_dump() for names in settings.surveys.values()]
    return json_hash([runs, own_build, loads, n_releases, shown, surveys, code_hash()])


def write_public_database(
    workspace: Workspace, settings: Settings, path: Path, *, release_held: bool = False
) -> list[tuple[str, str]]:
    """Hold the workspace's lock, so that all tables are of one moment.

    Gives the stocks and totals in which figures were held or, with `release_held`, released.
    """
    with workspace.read() as connection, ExitStack() as stack:
        for note in own_model_notes(connection, workspace, settings):
            say(note)
        described = {f"{schema}.{table.name}": table for schema, table in read_tables(connection)}
        scopes = read_scopes(connection, settings)
        states = {scope: list(read_states(connection, scope)[0].values()) for scope in scopes}
        ledger = stack.enter_context(open_ledger(connection, workspace, release_held))
        connection.execute(f"attach {quote_text(path)} as public_copy (read_write)")
        try:
            copy = _Copy(connection, described)
            with transaction(connection):
                create_table(connection, "public_copy.meta", JOB_STATUS)
                create_table(connection, "public_copy.results", INDEX_SERIES)
            withheld = {
                job for scope, own in states.items() for job in _copy_scope(copy, scope, own)
            }
            for name, query in shared_queries(connection, withheld).items():
                copy.add(name, query)
            for name in copy.columns.keys() & KEYS:
                keep_released(connection, name)
            connection.execute("checkpoint public_copy")
        finally:
            connection.execute("detach public_copy")
    # From the published tables alone, so that it cannot show what they withhold.
    with open_database(path, read_only=False, spatial=False) as connection:
        for state in (state for own in states.values() for state in own):
            if state.job.series and state.last_run and not state.scope.is_gone:
                write_series(connection, state)
    if ledger.held and not release_held:
        say(
            "Some figures of the fishery differ from an earlier release by the catches of too few "
            "vessels. They keep their earlier values, dated in as_of, until more vessels' catches "
            "change. To let them go, run `opilio publish --release-held REASON`."
        )
    return sorted(ledger.held)


def _copy_scope(copy: "_Copy", scope: Scope, states: list[JobState]) -> Iterable[str]:
    """Gives the jobs that are withheld. Those that never ran have no tables in the copy."""
    connection, ran = copy.connection, [state for state in states if state.last_run]
    with in_scope(connection, scope):
        withheld = withheld_jobs(connection, scope.settings, states)
        withheld = {name: withheld[name] for name in withheld.keys() & {s.job.name for s in ran}}
        if scope.is_gone:
            return withheld
        queries = _queries(connection, scope, [state.job for state in ran], withheld)
        run_ids = [
            (s.last_run or {})[key] or 0 for s in ran for key in ("run_id", "results_run_id")
        ]
        checks = f"""select columns(c -> c not in ('stock', 'survey'))
            from ({queries.pop("meta.checks")})
            where list_contains({run_ids}::integer[], run_id)"""
        labels = "select run_id, stock, survey from meta.runs"
        with transaction(connection):
            copy.add("meta.checks", f"from ({checks}) join ({labels}) using (run_id)")
            for name, query in queries.items():
                own = (
                    f", {quote_text(getattr(scope, each))} as {each}"
                    for each in label_columns(name)
                )
                copy.add(name, f"select *{''.join(own)} from ({query})")
            rows = [_job_status(state, withheld.get(state.job.name)) for state in states]
            insert_rows(connection, "public_copy.meta", JOB_STATUS, rows)
    for state in (state for state in ran if state.job.name in withheld):
        reason = REASONS[withheld[state.job.name]].format(job=state.job.name)
        say(f"Nothing of the {state.label} job is published: {reason}.")
    return withheld


def _queries(
    connection: DuckDBPyConnection, scope: Scope, jobs: list[Job], withheld: Collection[str]
) -> dict[str, str]:
    """The public tables, with the earlier figure wherever the present one is held."""
    unheld = queries = public_queries(connection, scope.settings, jobs, withheld)
    if (ledger := ledger_in_use()) and any(stock == scope.stock for stock, _ in ledger.held):
        with using(None):
            unheld = public_queries(connection, scope.settings, jobs, withheld)
    return queries | {
        name: with_earlier_figures(connection, name, scope.stock, queries[name], unheld[name])
        for name in queries.keys() & KEYS
    }


@dataclass
class _Copy:
    connection: DuckDBPyConnection
    # The workspace's tables, whose comments the copies take.
    described: dict[str, Table]
    # The columns of each table made so far.
    columns: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, query: str) -> None:
        if name not in self.columns:
            self.columns[name] = _create(self.connection, name, query, self.described[name])
        if columns := self.columns[name]:
            schema, table = name.split(".", 1)
            target = f"public_copy.{schema}.{quote_name(table)}"
            self.connection.execute(f"insert into {target} select {columns} from ({query})")


def _create(connection: DuckDBPyConnection, name: str, query: str, source: Table) -> str:
    """Gives the columns that it has, as SQL."""
    schema, table_name = name.split(".", 1)
    comments = {each.name: each.comment for each in source.fields}
    types = _PORTABLE_TYPES | (_WIDE_TYPES if schema == SCHEMA else {})
    fields = tuple(
        Field(column, types.get(kind, kind), comments.get(column, _added(column)))
        for column, kind, *_ in connection.execute(f"describe {query}").fetchall()
        # Other tools would take a shape in km for one in degrees.
        if not kind.startswith("GEOMETRY") or column == "geometry"
    )
    if not fields:
        say(f"{name} is not published: its only columns are shapes, and none is named geometry.")
        return ""
    create_table(connection, f"public_copy.{schema}", Table(table_name, source.comment, fields))
    return ", ".join(quote_name(each.name) for each in fields)


def _added(column: str) -> str:
    if column == "as_of":
        return "The day of an earlier release, whose figures stand in for ones that are held."
    return f"Added for publication: {column.replace('_', ' ')}."


def _job_status(state: JobState, withheld_reason: str | None) -> dict[str, Any]:
    return {
        "job": state.job.name,
        "stock": state.scope.stock,
        "survey": state.survey,
        "run_id": None if withheld_reason else (state.last_run or {}).get("results_run_id"),
        "withheld_reason": withheld_reason,
        "state": state.name,
        "published_at_utc": utc_now(),
        "min_vessels": state.scope.settings.section(ConfidentialitySettings).min_vessels,
        "opilio_version": opilio_version(),
    }
