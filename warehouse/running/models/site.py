"""Writes dbt's site of lineage and descriptions, as one page that needs no network."""

import json
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from warehouse.progress import say, working
from warehouse.running.dbt import table_of
from warehouse.running.job import all_jobs
from warehouse.running.models import PACKAGE
from warehouse.running.models.faults import parsing_fault
from warehouse.running.models.files import read_files
from warehouse.running.models.parsing import Project
from warehouse.store.files import scratch_folder, write_whole
from warehouse.store.tables import Table, fetch_records, read_tables
from warehouse.store.workspace import Workspace

Manifest = dict[str, Any]

# The browser itself then refuses any request, whatever a description links to.
_OFFLINE = (
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'unsafe-inline' 'unsafe-eval' data: blob:\">"
)
_OVERVIEW = """\
### This workspace's tables

**workspace** holds your own models, and **opilio** the staging tables and marts that they can
`ref`. The sources are the files as loaded, and the `results`, `history` and `meta` that jobs write.
The button at the lower right draws the lineage. This page shows SQL and descriptions, but no rows.
"""


def write_site(workspace: Workspace) -> Path:
    files = read_files(workspace.models)
    with workspace.lock(), working("Reading the dbt models"):
        with scratch_folder(workspace.state / "models") as folder:
            project = Project(workspace, workspace, folder, files)
        with workspace.read(spatial=False) as connection:
            tables = {f"{s}.{table.name}".lower(): table for s, table in read_tables(connection)}
            own_models = fetch_records(connection, "select model, reads from meta.models")
    manifest = project.parsed.manifest
    for name, message in project.broken.items():
        say(f"Shown without its contents: {parsing_fault(name, files[name], message)}")
    for node in manifest["nodes"].values():
        if node["package_name"] == PACKAGE and node["name"] in project.held:
            node["raw_code"] = files.get(node["original_file_path"].replace("\\", "/"), "")
    manifest["docs"]["doc.dbt.__overview__"]["block_contents"] = _OVERVIEW
    _add_lineage(manifest, {row["model"]: row["reads"] or [] for row in own_models})
    catalogue = {part: _describe(manifest[part], tables) for part in ("nodes", "sources")}

    # Found by its path, since importing dbt takes seconds.
    template = Path(str(distribution("dbt-core").locate_file("dbt/task/docs/index.html")))
    page = template.read_text(encoding="utf-8").replace("<head>", f"<head>{_OFFLINE}", 1)
    for name, data in (("CATALOG", {"metadata": {}, **catalogue}), ("MANIFEST", manifest)):
        inline = json.dumps(data).replace("<", "\\u003c")
        page = page.replace(f'"{name}.JSON INLINE DATA"', inline)
    path = workspace.root / "docs" / "index.html"
    path.parent.mkdir(exist_ok=True)
    write_whole(path, page)
    return path


def _add_lineage(manifest: Manifest, reads: dict[str, list[str]]) -> None:
    """What dbt cannot see: from marts to a job's results, and tables named without `ref`."""
    relations = manifest["sources"] | {
        key: node for key, node in manifest["nodes"].items() if key.startswith("model.")
    }
    keys = {table_of(node): key for key, node in relations.items()}
    links: list[tuple[Any, Any]] = [
        (keys.get(table), f"model.{PACKAGE}.{model}") for model in reads for table in reads[model]
    ]
    links += [
        (f"model.opilio.{model}", keys.get(f"results.{table.name}"))
        for job in all_jobs().values()
        for model in job.models
        for table in job.tables
    ]
    for parent, child in links:
        if {parent, child} <= relations.keys() and parent not in manifest["parent_map"][child]:
            manifest["parent_map"][child].append(parent)
            manifest["child_map"][parent].append(child)
            relations[child].setdefault("depends_on", {"nodes": [], "macros": []})
            relations[child]["depends_on"]["nodes"].append(parent)


def _describe(nodes: Manifest, tables: dict[str, Table]) -> Manifest:
    """dbt's catalogue of them. Where YAML has no description, the database's comment fills in."""
    catalogue = {}
    for key, node in nodes.items():
        if key.startswith(("model.", "source.")) and (table := tables.get(table_of(node))):
            node["description"] = node["description"] or table.comment
            for field in table.fields:
                column = node["columns"].setdefault(field.name, {"name": field.name, "meta": {}})
                column["description"] = column.get("description") or field.comment
            catalogue[key] = {
                "unique_id": key,
                "metadata": {"type": "table", "schema": node["schema"], "name": table.name},
                "stats": {},
                "columns": {
                    field.name: {"name": field.name, "type": field.sql_type, "index": index}
                    for index, field in enumerate(table.fields, 1)
                },
            }
    return catalogue
