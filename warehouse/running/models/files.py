"""Reads the files of models/, and tells from them and the warehouse whether a build is due."""

import re
from pathlib import Path, PurePosixPath
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.running.models import JOB_NAME, SCHEMA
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


def has_models(connection: DuckDBPyConnection, files: Files) -> bool:
    """Files to build, or tables whose files have gone."""
    return bool(files or fetch_value(connection, "select count(*) from meta.models"))


def models_state(connection: DuckDBPyConnection, files: Files, settings: Settings) -> str:
    """As a job's: current, stale, failed or no_data."""
    if not has_models(connection, files):
        return "no_data"
    last = last_build(connection)
    if not last or last["fingerprint"] != fingerprint(connection, files, settings):
        return "stale"
    return "failed" if last["status"] == "failed" else "current"


def fingerprint(connection: DuckDBPyConnection, files: Files, settings: Settings) -> str:
    """Of all in the workspace that a model can read. No job's fingerprint includes it."""
    changes = connection.execute(
        """select (select max(run_id) from meta.runs where job <> ?),
            (select list(status order by load_id) from meta.loads),
            (select list(sql order by sql) from duckdb_views()
                where not internal and schema_name <> 'history'),
            (select list(table_name order by table_name) from meta.models
                semi join (from duckdb_tables() where schema_name = ?) using (table_name))""",
        [JOB_NAME, SCHEMA],
    ).fetchall()
    return json_hash([files, settings.text, changes, _digests(connection), code_hash()])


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
