"""The child process that has dbt build Opilio's models. It reads requests on standard input."""

import gc
import json
import logging
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any

from warehouse.child import start_child
from warehouse.running import dbt_shortcuts

DRAFT_VARIABLE = "OPILIO_DRAFT_DATABASE"
# Beside a run's draft: the database behind it, and the SQL that each cursor starts with.
CHANGES_NAME = "changes.json"
# The line that ends a build, if the process lives on.
STAYING = "Opilio's dbt waits for another build."
# What the macro `setting` logs.
_SETTING_READ = "Reads the setting "


def import_dbt() -> Any:
    """Sets up this child, and gives dbt's runner."""
    start_child()
    # dbt's import makes millions of objects that all live on; collecting among them is wasted.
    gc.disable()
    dbt_shortcuts.postpone_unused()
    dbt_shortcuts.defer_serialisers()
    dbt_shortcuts.lock_threads_only()
    with dbt_shortcuts.compiled_dataclasses():
        from dbt.cli.main import dbtRunner

        # dbt would import these a moment later.
        for name in ("dbt.task.build", "dbt.adapters.duckdb"):
            import_module(name)

    dbt_shortcuts.skip_stack_searches()
    dbt_shortcuts.skip_graph_summaries()
    dbt_shortcuts.skip_unwritten_lines()
    dbt_shortcuts.skip_plugin_search()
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


def _next_request() -> tuple[dict[str, Any], Any]:
    """With its draft, which dbt's connections share. Opening it can go on beside the import."""
    from warehouse.store.changes import Changes

    if not (line := sys.stdin.readline()):
        os._exit(0)
    request = json.loads(line)
    os.environ[DRAFT_VARIABLE] = request["draft"]
    return request, Changes(Path(request["draft"]), Path(request["base"])).connect()


def _lets_go(request: dict[str, Any], draft: Any) -> bool:
    """Closes the databases and the log. Gives whether they are surely closed."""
    import psutil
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.adapters.factory import reset_adapters
    from dbt_common.events.event_manager_client import cleanup_event_logger

    reset_adapters()
    DuckDBConnectionManager.close_all_connections()
    draft.close()
    cleanup_event_logger()
    logging.shutdown()
    gc.collect()
    workspace = Path(request["base"]).resolve().parent
    return not any(Path(f.path).is_relative_to(workspace) for f in psutil.Process().open_files())


def serve() -> None:
    with ThreadPoolExecutor(1) as meanwhile:
        first = meanwhile.submit(_next_request)
        runner = import_dbt()
    request, draft = first.result()
    while True:
        Path(request["outcome"]).write_text(json.dumps(_build(runner, request)), encoding="utf-8")
        # Only on Linux is the list of open files quick and complete.
        if not (request["may_stay"] and sys.platform == "linux" and _lets_go(request, draft)):
            # All is committed, and taking dbt's objects apart would only cost time.
            os._exit(0)
        print(f"\n{STAYING}", flush=True)
        request, draft = _next_request()


if __name__ == "__main__":
    serve()
