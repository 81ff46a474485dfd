"""Reads the files of models/, and tells from them and the warehouse whether a build is due."""

import json
import re
from pathlib import Path, PurePosixPath
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.running.models import JOB_NAME, SCHEMA
from warehouse.running.staleness import Reads
from warehouse.settings import Settings
from warehouse.store.schema import opilios_tables
from warehouse.store.tables import fetch_records, fetch_value, quote_name, read_tables
from warehouse.store.versions import code_hash, json_hash

# The text of each file, by its path in the workspace, such as "models/by_port.sql".
Files = dict[str, str]

_SUFFIXES = {".sql", ".py", ".yml", ".yaml", ".md"}
_COMMENT = re.compile(r"\{#.*?#\}|/\*.*?\*/|--[^\n]*", re.DOTALL)


def read_files(folder: Path) -> Files:
    """Bytes that are not UTF-8 become U+FFFD. SQL that is all comment is left out."""
    files = {}
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        is_hidden = any(part.startswith((".", "~", "#")) for part in parts)
        if path.suffix.lower() in _SUFFIXES and path.is_file() and not is_hidden:
            text = path.read_text(encoding="utf-8-sig", errors="replace")
            if path.suffix.lower() != ".sql" or without_comments(text).strip():
                files["/".join(["models", *parts])] = text
    has_code = any(not name.endswith(".md") for name in files)
    return files if has_code else {}


def without_comments(sql: str) -> str:
    """With the same number of lines."""
    return _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), sql)


def model_files(files: Files) -> dict[str, str]:
    """The file of each model, by the model's name."""
    paths = map(PurePosixPath, files)
    return {
        path.stem: str(path)
        for path in paths
        if path.suffix.lower() in (".sql", ".py") and path.parts[1] not in ("tests", "macros")
    }


def last_build(connection: DuckDBPyConnection) -> dict[str, Any] | None:
    query = "from meta.runs where job = ? order by run_id desc limit 1"
    return next(iter(fetch_records(connection, query, JOB_NAME)), None)


def models_state(connection: DuckDBPyConnection, files: Files, settings: Settings) -> str:
    """As a job's: current, stale, failed or no_data. A table whose file has gone is stale."""
    if not (files or fetch_value(connection, "select count(*) from meta.models")):
        return "no_data"
    last = last_build(connection)
    if not last or json.loads(last["reads"]) != reads_of_models(connection, files, settings):
        return "stale"
    return "failed" if last["status"] == "failed" else "current"


def reads_of_models(connection: DuckDBPyConnection, files: Files, settings: Settings) -> Reads:
    """They may read anything, so they rest on every load, run, setting and view."""
    parts = "select list((load_id, season) order by load_id, season) from meta.load_seasons"
    office = [code_hash(), settings.text, fetch_value(connection, f"{parts} where is_current")]
    objects = connection.execute(
        """select (select max(run_id) from meta.runs where job <> ?),
            (select list(sql order by sql) from duckdb_views() where not internal),
            (select list(table_name order by table_name) from meta.models
                semi join (from duckdb_tables() where schema_name = ?) using (table_name))""",
        [JOB_NAME, SCHEMA],
    ).fetchall()
    return {"office": json_hash(office), "models/": json_hash([files, objects])} | _digests(
        connection
    )


def _digests(connection: DuckDBPyConnection) -> dict[str, str]:
    """Of the tables that the user writes to directly, and a model reads."""
    models = fetch_records(connection, "select table_name, reads from meta.models")
    read = {name for model in models for name in model["reads"] or ()}
    known = opilios_tables() | {(SCHEMA, model["table_name"]) for model in models}
    is_blind = any(model["reads"] is None for model in models)
    return {
        f"{schema}.{table.name}": fetch_value(
            connection,
            f"""select concat(count(*), ' ', sum(hash(_row)))
            from {quote_name(schema)}.{quote_name(table.name)} as _row""",
        )
        for schema, table in read_tables(connection)
        if (schema, table.name) not in known
        and (is_blind or f"{schema}.{table.name}".lower() in read)
    }
