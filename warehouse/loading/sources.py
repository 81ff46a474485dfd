"""Loads the result of a query in a database, by way of a Parquet file that is archived."""

import shutil
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from loaders.spec import ReadOptions
from warehouse.errors import OpilioError
from warehouse.loading.arrival import OnOverlap
from warehouse.loading.load import load_files
from warehouse.loading.outcome import LoadOutcome
from warehouse.loading.rereading import source_loads
from warehouse.settings.sections.load import LoadSettings, Source
from warehouse.store.files import scratch_folder
from warehouse.store.postgres import postgres_client
from warehouse.store.tables import fetch_value, quote_text
from warehouse.store.workspace import Workspace


def load_source(
    workspace: Workspace,
    kind_name: str,
    name: str,
    options: ReadOptions | None = None,
    *,
    on_overlap: OnOverlap = "detect",
    dry_run: bool = False,
) -> list[LoadOutcome]:
    sources = workspace.settings().checked().section(LoadSettings).sources
    if name not in sources:
        remedy = f"Use one of {', '.join(sources)}, or describe" if sources else "Describe"
        raise OpilioError(
            f'There is no source "{name}". {remedy} it as [load.sources.{name}] in opilio.toml.'
        )
    source, options = sources[name], options or ReadOptions()
    if source.kind != kind_name:
        raise OpilioError(f'Source "{name}" is of {source.kind}, not {kind_name}. Check the kind.')
    options = replace(options, source=name, mapping=options.mapping or source.mapping)
    if source.merge and on_overlap == "detect":
        on_overlap = "merge"
    with workspace.lock(), scratch_folder(workspace.state / "source") as folder:
        with workspace.read(spatial=False) as connection:
            earlier = [
                workspace.root / each["archive_path"] for each in source_loads(connection, name)
            ]
        path = folder / f"{name}.parquet"
        with postgres_client() as client:
            client.execute(f"set temp_directory = {quote_text(folder / 'spilled')}")
            _fetch(client, name, source, path)
            if earlier and _has_same_rows(client, path, earlier[0]):
                shutil.copyfile(earlier[0], path)
        return load_files(
            workspace, kind_name, [path], options, on_overlap=on_overlap, dry_run=dry_run
        )


def _fetch(client: DuckDBPyConnection, name: str, source: Source, path: Path) -> None:
    # Imported here so that commands which fetch nothing do not load Arrow.
    import pyarrow.parquet

    from warehouse.loading.databases import odbc_rows, postgres_rows

    batches = odbc_rows(name, source) if source.odbc else postgres_rows(client, name, source)
    with closing(batches):
        first = next(batches)
        schema = first.schema.with_metadata({"query": source.query})
        with pyarrow.parquet.ParquetWriter(path, schema, compression="zstd") as writer:
            for batch in chain([first], batches):
                writer.write_batch(batch)


def _has_same_rows(client: DuckDBPyConnection, fetched: Path, archived: Path) -> bool:
    """In whatever order, since a server's order changes when it tidies a table."""
    try:
        new, old = (
            client.read_parquet(str(path), hive_partitioning=False) for path in (fetched, archived)
        )
        if (new.columns, new.types, len(new)) != (old.columns, old.types, len(old)):
            return False
        client.register("new_rows", new)
        client.register("old_rows", old)
        return not fetch_value(client, "select exists (from new_rows except all from old_rows)")
    except (duckdb.IOException, duckdb.InvalidInputException):
        return False  # The archived copy is lost, so these rows are archived afresh.
