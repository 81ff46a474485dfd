"""The format of a workspace's database, and the steps that bring an older one up to date."""

from collections.abc import Callable

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.errors import DamagedDatabaseError, OpilioError
from warehouse.progress import say
from warehouse.store.meta import utc_now
from warehouse.store.tables import fetch_value, insert_row, quote_name
from warehouse.store.versions import opilio_version


def _to_format_2(connection: DuckDBPyConnection) -> None:
    """Only adds tables and columns. The number keeps out a release that would misread them."""


def _to_format_3(connection: DuckDBPyConnection) -> None:
    """The history of the bulky tables becomes a view, over the rows as they are."""
    query = """select table_name from duckdb_tables() where schema_name = 'history'
        and table_name in ('survey_map', 'survey_cross_validation', 'spatial_map', 'cpue_activity',
            'combined_residuals')"""
    for (name,) in connection.execute(query).fetchall():
        indexes = "select index_name from duckdb_indexes() where (schema_name, table_name) = (?, ?)"
        for (index,) in connection.execute(indexes, ["history", name]).fetchall():
            say(f"Your index {index} was dropped, since history.{name} is now a view.")
            connection.execute(f"drop index history.{quote_name(index)}")
        connection.execute(
            f"""alter table history.{name} rename to {name}_stored;
            create table history.{name}_parts as
            select distinct run_id, year, null::varchar as digest, run_id as stored_as_run_id
            from history.{name}_stored;
            comment on table history.{name}_stored is
                'Rows that left results.{name}. Query history.{name}.';
            comment on table history.{name}_parts is 'One row per run and year of history.{name}.';
            comment on column history.{name}_parts.run_id is 'The run, in meta.runs.';
            comment on column history.{name}_parts.year is 'A year for which the run has rows.';
            comment on column history.{name}_parts.digest is 'Hash of those rows, if it is known.';
            comment on column history.{name}_parts.stored_as_run_id is
                'Their run_id where stored; NULL while in results.'"""
        )


# MIGRATIONS[0] takes format 1 to format 2, and so on. New tables and columns are added on opening;
# append a step for any other change. Spell out its SQL: the declarations it would import move on.
MIGRATIONS: list[Callable[[DuckDBPyConnection], None]] = [_to_format_2, _to_format_3]


def current_format() -> int:
    return len(MIGRATIONS) + 1


def stored_format(connection: DuckDBPyConnection) -> int:
    """The database's format. Refuses one that this release cannot know."""
    try:
        found = fetch_value(connection, "select max(format_version) from meta.format_versions")
    except duckdb.CatalogException:
        raise DamagedDatabaseError(
            "warehouse.duckdb was not written by Opilio: it has no table meta.format_versions. "
            "Name another workspace with -w, or make this one again with `opilio rebuild`."
        ) from None
    refuse_newer(found)
    return int(found)


def refuse_newer(format_version: int) -> None:
    if format_version > current_format():
        raise OpilioError(
            f"This workspace has format {format_version}, from a newer release; Opilio "
            f"{opilio_version()} reads up to format {current_format()}. Nothing was changed. "
            "Upgrade Opilio."
        )


def record_format(connection: DuckDBPyConnection, format_version: int) -> None:
    row = {
        "format_version": format_version,
        "applied_at_utc": utc_now(),
        "opilio_version": opilio_version(),
    }
    insert_row(connection, "meta.format_versions", row)


def migrate(connection: DuckDBPyConnection) -> None:
    for from_format in range(stored_format(connection), current_format()):
        MIGRATIONS[from_format - 1](connection)
        record_format(connection, from_format + 1)
