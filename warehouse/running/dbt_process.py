"""The child process that has dbt build Opilio's models. It reads its request on standard input."""

import gc
import json
import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from warehouse.child import start_child

DRAFT_VARIABLE = "OPILIO_DRAFT_DATABASE"
# Beside a run's draft: the database behind it, the settings, and which seasons are due.
CHANGES_NAME = "changes.json"
# The query of the macro `setting`.
_SETTING_READ = re.compile(r"getvariable\('opilio_settings'\), '\$\.([^']+)'")


def import_dbt() -> Any:
    """Sets up this child, and gives dbt's runner."""
    start_child()
    # dbt's import makes millions of objects that all live on; collecting among them is wasted.
    gc.disable()
    from dbt.cli.main import dbtRunner

    gc.freeze()
    gc.enable()
    return dbtRunner


def _build(runner: Any, arguments: list[str]) -> dict[str, Any]:
    from dbt.adapters.factory import get_adapter_by_type

    settings_read: dict[str, set[str]] = defaultdict(set)

    def hear(event: Any) -> None:
        if event.info.name == "SQLQuery":
            settings_read[event.data.node_info.unique_id] |= {
                *_SETTING_READ.findall(event.data.sql)
            }

    built = runner(callbacks=[hear]).invoke(arguments)
    if built.exception:
        raise built.exception
    results = {
        result.node.unique_id: {
            "status": str(result.status),
            "message": result.message,
            "failures": result.failures,
            "settings": sorted(settings_read[result.node.unique_id]),
        }
        for result in built.result.results
    }
    manifest = get_adapter_by_type("duckdb").get_macro_resolver()
    return {"results": results, "graph": list(_graph(manifest))}


def _graph(manifest: Any) -> Iterator[dict[str, Any]]:
    for name, node in (manifest.sources | manifest.nodes).items():
        is_test, meta = node.resource_type == "test", node.config.meta or {}
        yield {
            "node": name,
            "parents": list(node.depends_on_nodes),
            "table_name": None if is_test else f"{node.schema}.{node.identifier}",
            "description": node.description if is_test else "",
            "season": meta.get("season_of") or meta.get("season"),
        }


if __name__ == "__main__":
    dbt_runner = import_dbt()
    if request := sys.stdin.read():
        outcome_path, *dbt_arguments = json.loads(request)
        outcome = json.dumps(_build(dbt_runner, dbt_arguments))
        Path(outcome_path).write_text(outcome, encoding="utf-8")
    # All is committed, and taking dbt's objects apart would only cost time.
    os._exit(0)
