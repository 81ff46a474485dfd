"""Lays out a dbt project around the user's files, with Opilio's own project as its package.

It is apart from the one that jobs build, so that no slip in a user's file can reach those.
"""

import json
import re
import shutil
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from warehouse.running.models import PACKAGE, SCHEMA
from warehouse.running.models.files import Files, model_files, without_comments
from warehouse.store.files import remove_folder
from warehouse.store.schema import declared_tables
from warehouse.store.versions import DBT_PROJECT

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
_SOURCE_SCHEMAS = ("results", "history", "meta")


def lay_out_project(folder: Path) -> None:
    """All but the user's files."""
    sql, package, given = DBT_PROJECT / "sql", folder / "dbt_packages" / "opilio", folder / "given"
    shutil.copytree(sql, package / "sql", copy_function=_copy_with_own_refs)
    shutil.copyfile(DBT_PROJECT / "dbt_project.yml", package / "dbt_project.yml")
    tables = sorted({(schema, table.name) for schema, table in declared_tables()})
    sources = [
        {"name": wanted, "tables": [{"name": name} for schema, name in tables if schema == wanted]}
        for wanted in _SOURCE_SCHEMAS
    ]
    # JSON is YAML too.
    (package / "sql/models/_stored.yml").write_text(json.dumps({"sources": sources}), "utf-8")
    (folder / "dbt_project.yml").write_text(json.dumps(_PROJECT), encoding="utf-8")
    # Only a macro of the root project can be called without its package's name.
    shutil.copytree(sql / "tests" / "generic", given, copy_function=shutil.copyfile)
    shutil.copyfile(sql / "macros" / "settings.sql", given / "settings.sql")
    (given / "schema.sql").write_text(_MACROS, encoding="utf-8")


def write_files(folder: Path, files: Files, emptied: Collection[str]) -> None:
    """An emptied model stands in for itself, so that those that ref it still parse."""
    for part in ("models", "tests", "macros"):
        remove_folder(folder / part)
    models = model_files(files)
    for name, text in files.items():
        path = folder / place_of(name)
        if name in emptied:
            if models.get(path.stem) != name:
                continue
            path, text = path.with_suffix(".sql"), "select 1"
        elif path.suffix == ".sql" and not name.startswith("models/macros/"):
            # A model named as analysis.NAME must be built first too, or last time's rows are read.
            named = re.findall(rf'\b{SCHEMA}"?\s*\.\s*"?(\w+)', without_comments(text).lower())
            others = [each for each in models if each.lower() in named and each != path.stem]
            text += "".join(f"\n-- {{{{ ref('{each}') }}}}" for each in others)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


def place_of(name: str) -> str:
    """dbt wants tests and macros beside the models' folder, and lower-case suffixes."""
    path = PurePosixPath(name)
    path = path.with_suffix(path.suffix.lower())
    return str(path.relative_to("models") if path.parts[1] in ("tests", "macros") else path)


def _copy_with_own_refs(source: str, target: str) -> None:
    """Otherwise a model of the user's would stand in for a mart of its name, in every lineage."""
    text = Path(source).read_bytes()
    is_sql = source.endswith(".sql")
    Path(target).write_bytes(re.sub(rb"\bref\(", b"ref('opilio', ", text) if is_sql else text)
