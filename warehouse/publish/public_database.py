"""Writes the public rows to a DuckDB file that needs none of Opilio's functions."""

from collections.abc import Set
from pathlib import Path

from duckdb import DuckDBPyConnection

from warehouse.progress import say
from warehouse.publish.own_models import own_model_notes
from warehouse.publish.selection import public_queries
from warehouse.publish.withholding import withheld_jobs, withholding_notes
from warehouse.running.job import all_jobs
from warehouse.running.models import SCHEMA
from warehouse.running.models.files import last_build
from warehouse.running.plan import job_states
from warehouse.settings import Settings
from warehouse.settings.sections.confidentiality import ConfidentialitySettings
from warehouse.store.database import open_database, transaction
from warehouse.store.meta import utc_now
from warehouse.store.series import INDEX_SERIES, series_rows
from warehouse.store.tables import (
    Field,
    Table,
    create_table,
    fetch_value,
    insert_row,
    quote_name,
    quote_text,
    read_tables,
)
from warehouse.store.versions import code_hash, json_hash, opilio_version
from warehouse.store.workspace import Workspace

JOB_STATUS = Table(
    "job_status",
    "One row per job: whether its results reflect what was loaded when this copy was made.",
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
        states = job_states(connection, settings).values()
        loads = fetch_value(connection, "select list(status order by load_id) from meta.loads")
        own_build = (last_build(connection) or {}).get("run_id")
    runs = [(state.name, (state.last_run or {}).get("run_id")) for state in states]
    shown = [settings.value(key) for key in ("confidentiality", "report")]
    return json_hash([runs, own_build, loads, shown, code_hash()])


def write_public_database(workspace: Workspace, settings: Settings, path: Path) -> None:
    """Hold the workspace's lock, so that all tables are of one moment."""
    with workspace.read() as connection:
        queries = public_queries(connection, settings)
        notes = withholding_notes(connection, settings)
        for note in notes + own_model_notes(connection, workspace, settings):
            say(note)
        described = {f"{schema}.{table.name}": table for schema, table in read_tables(connection)}
        connection.execute(f"attach {quote_text(path)} as public_copy (read_write)")
        try:
            with transaction(connection):
                for name, query in queries.items():
                    _copy(connection, name, query, described[name])
                _write_job_status(connection, settings)
            connection.execute("checkpoint public_copy")
        finally:
            connection.execute("detach public_copy")
    _write_series(path, queries.keys())


def _write_series(path: Path, published: Set[str]) -> None:
    """From the published tables alone, so that it cannot show what they withhold."""
    with open_database(path, read_only=False, spatial=False) as connection:
        create_table(connection, "results", INDEX_SERIES)
        for job in all_jobs().values():
            if job.series and any(f"results.{table.name}" in published for table in job.tables):
                rows = series_rows(job.name, job.series)
                connection.execute(f"insert into results.index_series by name {rows}")


def _copy(connection: DuckDBPyConnection, name: str, query: str, source: Table) -> None:
    schema, table_name = name.split(".", 1)
    comments = {field.name: field.comment for field in source.fields}
    types = _PORTABLE_TYPES | (_WIDE_TYPES if schema == SCHEMA else {})
    fields = tuple(
        Field(column, types.get(kind, kind), comments.get(column, _added(column)))
        for column, kind, *_ in connection.execute(f"describe {query}").fetchall()
        # Other tools would take a shape in km for one in degrees.
        if not kind.startswith("GEOMETRY") or column == "geometry"
    )
    if not fields:
        say(f"{name} is not published: its only columns are shapes, and none is named geometry.")
        return
    create_table(connection, f"public_copy.{schema}", Table(table_name, source.comment, fields))
    columns = ", ".join(quote_name(field.name) for field in fields)
    target = f"public_copy.{schema}.{quote_name(table_name)}"
    connection.execute(f"insert into {target} select {columns} from ({query})")


def _added(column: str) -> str:
    return f"Added for publication: {column.replace('_', ' ')}."


def _write_job_status(connection: DuckDBPyConnection, settings: Settings) -> None:
    create_table(connection, "public_copy.meta", JOB_STATUS)
    now, withheld = utc_now(), withheld_jobs(connection, settings)
    for name, state in job_states(connection, settings).items():
        row = {
            "job": name,
            "run_id": None if name in withheld else (state.last_run or {}).get("results_run_id"),
            "withheld_reason": withheld.get(name),
            "state": state.name,
            "published_at_utc": now,
            "min_vessels": settings.section(ConfidentialitySettings).min_vessels,
            "opilio_version": opilio_version(),
        }
        insert_row(connection, f"public_copy.meta.{JOB_STATUS.name}", row)
