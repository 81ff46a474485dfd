"""Lays out a dbt project around the user's files, with Opilio's own project as its package.

It is apart from the one that jobs build, so that no slip in a user's file can reach those.
"""

import json
import re
import shutil
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse.errors import PassingError
from warehouse.running.dbt import parse_cache, start_dbt
from warehouse.running.models import PACKAGE, SCHEMA
from warehouse.running.models.files import Files
from warehouse.store.files import scratch_folder
from warehouse.store.schema import declared_tables
from warehouse.store.versions import DBT_PROJECT
from warehouse.store.workspace import Workspace

_PROJECT = {
    "name": PACKAGE,
    "profile": "opilio",
    "model-paths": ["models"],
    "macro-paths": ["macros", "given"],
    "flags": {"send_anonymous_usage_stats": False, "version_check": False},
    "models": {
        PACKAGE: {"+materialized": "table", "+persist_docs": {"relation": True, "columns": True}}
    },
}
# A view is made a table too: a view has no last good rows, and a client that lacks Opilio's
# functions could not read it.
_MACROS = f"""
{{% macro generate_schema_name(custom_schema_name, node) -%}}
    {{{{ '{SCHEMA}' if node.package_name == '{PACKAGE}' else custom_schema_name or 'main' }}}}
{{%- endmacro %}}
{{% materialization view, adapter='duckdb' %}}
    {{{{ return(dbt.materialization_table_duckdb()) }}}}
{{% endmaterialization %}}
"""
# A missing file or a lack of memory may well be the model's own fault.
_DISK_FAULT = re.compile("No space left|not enough space|Failed to commit|FATAL")
_SOURCE_SCHEMAS = ("results", "history", "meta")


@dataclass(frozen=True)
class Outcome:
    """What dbt made of the files. A node is a model or a test, by dbt's id for it."""

    manifest: dict[str, Any]
    # dbt's message for each file that it could not take, and the models held back with those.
    broken: dict[str, str]
    held: list[str]
    # For each node that it tried: status, message, failures and compiled_code.
    results: dict[str, dict[str, Any]]
    # What each node's Jinja asked of the database while it was compiled.
    queries: dict[str, list[str]]
    warnings: list[str]


def parse_project(workspace: Workspace, files: Files) -> Outcome:
    return _run(workspace, workspace, {"files": files, "builds": False, "taken": []})


def build_project(
    workspace: Workspace, draft: Workspace, files: Files, taken: Collection[str]
) -> Outcome:
    """`taken` names the tables and views of the schema that no model may replace."""
    return _run(workspace, draft, {"files": files, "builds": True, "taken": list(taken)})


def _run(workspace: Workspace, database: Workspace, request: dict[str, Any]) -> Outcome:
    logs = workspace.state / "dbt" / "logs"
    with scratch_folder(workspace.state / "models") as folder:
        sources = _sources()
        _lay_out(folder, sources)
        request |= {"logs": str(logs), "cache": str(parse_cache(_PROJECT, _MACROS, sources))}
        (folder / "request.json").write_text(json.dumps(request), encoding="utf-8")
        # From the workspace, so that a model can name a file there.
        module = "warehouse.running.models.process"
        with start_dbt(module, [str(folder)], database.database_path, workspace.root) as process:
            output, _ = process.communicate()
        try:
            outcome = Outcome(**json.loads((folder / "outcome.json").read_text(encoding="utf-8")))
        except (OSError, ValueError):
            raise _stopped(output, logs) from None
    for result in outcome.results.values():
        if result["status"] == "error" and _DISK_FAULT.search(result["message"]):
            raise _stopped(result["message"], logs)
    return outcome


def _lay_out(folder: Path, sources: dict[str, Any]) -> None:
    sql, package, given = DBT_PROJECT / "sql", folder / "dbt_packages" / "opilio", folder / "given"
    shutil.copytree(sql, package / "sql", copy_function=_copy_with_own_refs)
    shutil.copyfile(DBT_PROJECT / "dbt_project.yml", package / "dbt_project.yml")
    # JSON is YAML too.
    (package / "sql/models/_stored.yml").write_text(json.dumps(sources), encoding="utf-8")
    (folder / "dbt_project.yml").write_text(json.dumps(_PROJECT), encoding="utf-8")
    # Only a macro of the root project can be called without its package's name.
    shutil.copytree(sql / "tests" / "generic", given, copy_function=shutil.copyfile)
    shutil.copyfile(sql / "macros" / "settings.sql", given / "settings.sql")
    (given / "schema.sql").write_text(_MACROS, encoding="utf-8")


def _copy_with_own_refs(source: str, target: str) -> None:
    """Otherwise a model of the user's would stand in for a mart of its name, in every lineage."""
    text = Path(source).read_bytes()
    is_sql = source.endswith(".sql")
    Path(target).write_bytes(re.sub(rb"\bref\(", b"ref('opilio', ", text) if is_sql else text)


def _sources() -> dict[str, Any]:
    tables = sorted({(schema, table.name) for schema, table in declared_tables()})
    return {
        "sources": [
            {"name": wanted, "tables": [{"name": n} for schema, n in tables if schema == wanted]}
            for wanted in _SOURCE_SCHEMAS
        ]
    }


def _stopped(output: str, logs: Path) -> PassingError:
    return PassingError(
        f"The jobs' results are kept, but dbt stopped on models/ and {SCHEMA} is unchanged: "
        f"{' '.join(output.split())[-400:]}\nCheck that there is room on the disk and in memory, "
        f"then run the command again. dbt's log is in {logs}."
    )
