"""The child process that has dbt build Opilio's models. It reads its request on standard input."""

import gc
import json
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from warehouse.child import start_child
from warehouse.running import dbt_shortcuts

DRAFT_VARIABLE = "OPILIO_DRAFT_DATABASE"
# Beside a run's draft: the database behind it, and the SQL that each cursor starts with.
CHANGES_NAME = "changes.json"
# What the macro `setting` logs.
_SETTING_READ = "Reads the setting "


def import_dbt() -> Any:
    """Sets up this child, and gives dbt's runner."""
    start_child()
    # dbt's import makes millions of objects that all live on; collecting among them is wasted.
    gc.disable()
    dbt_shortcuts.defer_serialisers()
    from dbt.cli.main import dbtRunner

    dbt_shortcuts.skip_stack_searches()
    gc.freeze()
    gc.enable()
    return dbtRunner


def _invoke(runner: Any, arguments: list[str], **flags: Any) -> Any:
    done = runner.invoke(arguments, **flags)
    if done.exception:
        raise done.exception
    return done.result


def _build(runner: Any, request: dict[str, Any]) -> dict[str, Any]:
    settings_read: dict[str, set[str]] = defaultdict(set)

    def hear(event: Any) -> None:
        if event.info.name == "JinjaLogDebug" and event.data.msg.startswith(_SETTING_READ):
            path = event.data.msg.removeprefix(_SETTING_READ)
            settings_read[event.data.node_info.unique_id].add(path)

    cache, flags = Path(request["cache"]), request["flags"]
    manifest = dbt_shortcuts.parsed_project(
        cache, lambda: _invoke(runner(), ["parse", "--no-partial-parse", *flags])
    )
    arguments = ["build", *flags, *request["selection"]]
    with dbt_shortcuts.compiled_templates(cache):
        built = _invoke(runner(manifest, [hear]), arguments, vars=request["vars"])
    results = {
        result.node.unique_id: {
            "status": str(result.status),
            "message": result.message,
            "failures": result.failures,
            "settings": sorted(settings_read[result.node.unique_id]),
        }
        for result in built.results
    }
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
    if text := sys.stdin.read():
        asked = json.loads(text)
        Path(asked["outcome"]).write_text(json.dumps(_build(dbt_runner, asked)), encoding="utf-8")
    # All is committed, and taking dbt's objects apart would only cost time.
    os._exit(0)
