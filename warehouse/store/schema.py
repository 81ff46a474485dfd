"""Every table that this release keeps outside dbt, and their creation."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from warehouse.discovery import jobs_by_folder
from warehouse.store.corrections import CORRECTION_STATES
from warehouse.store.meta import LINE, LOAD_ID, META_TABLES, RUN_ID, STOCK, SURVEY
from warehouse.store.series import INDEX_SERIES
from warehouse.store.tables import Field, Table, add_column, create_table, quote_name, read_tables
from warehouse.store.versions import DBT_PROJECT

OPILIOS_SCHEMAS = ("raw", "superseded", "staging", "marts", "results", "history", "meta")
# By folder of dbt models, where they are not the stock alone. The last two name their own stocks.
_LABELS_BY_FOLDER: dict[str, tuple[str, ...]] = {
    "survey": ("stock", "survey"),
    "delta": ("stock", "survey"),
    "production": (),
    "shrimp": (),
}
_MERGED_BY = Field("merged_by_load_id", "INTEGER", "The merge that replaced this row, if one did.")


def declared_tables() -> Iterator[tuple[str, Table]]:
    """Each table with the name of its schema."""
    for table in META_TABLES:
        yield "meta", table
    yield "results", INDEX_SERIES
    yield "marts", CORRECTION_STATES
    for kind in all_kinds().values():
        columns = (Field(column.name, column.sql_type, column.comment) for column in kind.columns)
        fields = (LOAD_ID, LINE, *columns)
        yield "raw", Table(kind.table, kind.comment, fields)
        comment = f"Rows that left raw.{kind.table} when their load was replaced or withdrawn."
        yield "superseded", Table(kind.table, comment, (*fields, _MERGED_BY))
    for table in (table for job in _jobs() for table in job.tables):
        labels = [
            each for each in (STOCK, SURVEY) if each.name in label_columns(f"results.{table.name}")
        ]
        fields = (*table.fields, RUN_ID, *labels)
        yield "results", Table(table.name, table.comment, fields)
        pruned = " `opilio prune` removes old ones." * table.is_bulky
        yield "history", Table(table.name, f"Every run of results.{table.name}.{pruned}", fields)


def _jobs() -> list[Any]:
    return [job for jobs in jobs_by_folder().values() for job in jobs]


@cache
def label_columns(name: str) -> tuple[str, ...]:
    """The columns that a run adds to the rows of "schema.table", and that no method sees."""
    schema, table = name.split(".")
    if (schema, table) in dbt_tables():
        return _LABELS_BY_FOLDER.get(_model_folders()[table], ("stock",))
    if table == INDEX_SERIES.name:
        return "stock", "survey"
    for job in _jobs():
        for own in (own for own in job.tables if own.name == table):
            labels = ("stock", "survey") if job.by_survey else ("stock",)
            return tuple(label for label in labels if label not in own.field_names)
    return ()


@cache
def _model_folders() -> dict[str, str]:
    return {path.stem: path.parent.name for path in (DBT_PROJECT / "sql" / "models").rglob("*.sql")}


@cache
def dbt_tables() -> set[tuple[str, str]]:
    """The schema and the name of each of Opilio's own dbt models."""
    models = DBT_PROJECT / "sql" / "models"
    return {(path.relative_to(models).parts[0], path.stem) for path in models.rglob("*.sql")}


def opilios_tables() -> set[tuple[str, str]]:
    """Any other is the user's."""
    return {(schema, table.name) for schema, table in declared_tables()} | dbt_tables()


def is_incomplete(connection: DuckDBPyConnection) -> bool:
    return any(_missing(connection))


def complete_schema(connection: DuckDBPyConnection) -> None:
    """A new table or column needs no migration. The column is NULL in the rows already there.

    A column that a migration has added gets its comment here.
    """
    for schema, table, fields in list(_missing(connection)):
        if fields is None:
            create_table(connection, schema, table)
            continue
        for field in fields:
            add_column(connection, f"{schema}.{quote_name(table.name)}", field)


def _missing(connection: DuckDBPyConnection) -> Iterator[tuple[str, Table, list[Field] | None]]:
    """Each table with the columns that it lacks or has no comment for; None if it is not there."""
    present = {
        (schema, table.name): {field.name: field.comment for field in table.fields}
        for schema, table in read_tables(connection)
    }
    # Two kinds may share a table.
    declared = {(schema, table.name): table for schema, table in declared_tables()}
    for key, table in declared.items():
        if key not in present:
            yield key[0], table, None
        elif fields := [field for field in table.fields if not present[key].get(field.name)]:
            yield key[0], table, fields
