"""Which dbt models and tests are due, from a record of what each was last built from.

The record includes dbt's graph, so dbt need not start to find that nothing has changed.
"""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from loaders.spec import FileKind
from udfs.checks import Check, Status
from warehouse.loading.seasons import season_sql
from warehouse.settings import Settings
from warehouse.settings.sections.crab import CrabSettings
from warehouse.store.changes import replace_rows
from warehouse.store.meta import BUILDS
from warehouse.store.tables import dbt_views, fetch_records, quote_text, rows_query
from warehouse.store.versions import code_hash, json_hash, library_versions


@dataclass(frozen=True)
class Node:
    """A row of meta.builds: a source, a model or a test, and its last build if it has one."""

    node: str
    parents: list[str]
    table_name: str | None = None
    description: str = ""
    season: str | None = None
    settings: list[str] = field(default_factory=list)
    basis: str | None = None
    parts: list[str] = field(default_factory=list)
    run_id: int | None = None
    status: str | None = None
    message: str | None = None
    failures: int | None = None

    @property
    def name(self) -> str:
        return self.node.split(".")[2]

    @property
    def kind(self) -> str:
        return self.node.partition(".")[0]


class Builds:
    """The record as it stands against the loads, the settings and the code."""

    def __init__(self, connection: DuckDBPyConnection, settings: Settings) -> None:
        self._preset, self._values = settings.preset, cache(settings.values)
        self._code = json_hash([code_hash(), library_versions()])
        rows = fetch_records(
            connection, f"select * exclude (code) from meta.builds where code = '{self._code}'"
        )
        self.nodes = {row["node"]: Node(**row) for row in rows}
        query = "select schema_name || '.' || table_name from duckdb_tables()"
        self.tables = {name for (name,) in connection.execute(query).fetchall()}
        self.tables |= set(dbt_views(connection))
        self._loads = connection.execute(
            """select kind, load_id || '/' || season from meta.loads
            join meta.load_seasons using (load_id) where is_current order by all"""
        ).fetchall()
        self._origins: dict[str, tuple[str, frozenset[str]]] = {}

    def lineage(self, models: Iterable[str]) -> list[Node]:
        """These models, all that they derive from, and the tests of those."""
        found = self._with_ancestors(f"model.opilio.{model}" for model in models)
        return [
            node
            for name, node in sorted(self.nodes.items())
            if (set(node.parents) <= found if node.kind == "test" else name in found)
            and node.kind != "source"
        ]

    def is_current(self, node: Node) -> bool:
        return self._rules_hold(node) and self._origin(node.node)[1] == set(node.parts)

    def stand_since(self, models: Collection[str], run_id: int) -> bool:
        """Whether the models are current, and are the very tables that this run read."""
        return bool(self.nodes) and all(
            self.is_current(node) and (node.run_id or 0) <= run_id for node in self.lineage(models)
        )

    def changed_days(self, connection: DuckDBPyConnection, due: Iterable[Node]) -> dict[str, Any]:
        """The nodes that need only some seasons built, and the days of the rows that changed."""
        partial = [node for node in due if node.season and self._rules_hold(node)]
        parts = {p for node in partial for p in self._origin(node.node)[1] ^ set(node.parts)}
        days: set[str | None] = set()
        for source in self.nodes.values():
            prefix = f"{source.table_name}/"
            own = sorted(part.removeprefix(prefix) for part in parts if part.startswith(prefix))
            if source.kind == "source" and own:
                days |= _days_of(connection, source, own)
        if not days or None in days:
            return {}
        return {"nodes": [node.node for node in partial], "days": sorted(map(str, days))}

    def update(self, graph: Iterable[Node], built: Mapping[str, Any], run_id: int) -> None:
        """`built` has the status, message, failures and settings of each node that dbt tried."""
        self.nodes = {node.node: node for node in graph} | self.nodes
        for name, outcome in built.items():
            # A build of some seasons may not read every setting that the others rest on.
            read = {*self.nodes[name].settings, *outcome["settings"]}
            outcome = outcome | {"settings": sorted(read)}
            self.nodes[name] = replace(self.nodes[name], **outcome, run_id=run_id)
        self._origins.clear()
        for name in built:
            basis, parts = self._origin(name)
            self.nodes[name] = replace(self.nodes[name], basis=basis, parts=sorted(parts))

    def note_whole_builds(self, built: Set[str], by_season: Collection[str]) -> None:
        """Any of their seasons may now differ, so what is left behind cannot catch up by season."""
        whole = {name for name in built if self.nodes[name].season and name not in by_season}
        for name, node in self.nodes.items():
            is_behind = node.season and name not in built and not self.is_current(node)
            if is_behind and whole & self._with_ancestors(node.parents):
                self.nodes[name] = replace(node, basis=None)

    def write(self, draft: DuckDBPyConnection) -> None:
        rows = [vars(node) | {"code": self._code} for node in self.nodes.values()]
        replace_rows(draft, "meta.builds", "true", rows_query(BUILDS, rows))

    def checks_for(self, models: Collection[str]) -> Iterator[Check]:
        """A check for each test of these models or their ancestors, and each model that failed."""
        for node in self.lineage(models) if models else ():
            rule = node.description or f"The dbt test {node.name}."
            if node.status == "error":
                message = " ".join((node.message or "").split())
                yield Check("dbt_error", "fail", message, subject=node.name)
            elif node.status == "pass":
                yield Check("dbt_test", "pass", rule, subject=node.name, value=0)
            elif node.status in ("warn", "fail"):
                found = f"{rule.strip()} Rows that break it: {node.failures}."
                level: Status = "warn" if node.status == "warn" else "fail"
                yield Check("dbt_test", level, found, subject=node.name, value=node.failures)

    def _with_ancestors(self, names: Iterable[str]) -> set[str]:
        found: set[str] = set()
        pending = list(names)
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                pending += self.nodes[name].parents
        return found

    def _rules_hold(self, node: Node) -> bool:
        """Whether all but the rows of the seasonal sources is as it was at the last build."""
        is_there = node.table_name is None or node.table_name in self.tables
        return is_there and node.basis == self._origin(node.node)[0]

    def _origin(self, name: str) -> tuple[str, frozenset[str]]:
        """What a build would now rest on: a hash, and apart from it the seasonal sources' parts."""
        if name not in self._origins:
            node = self.nodes[name]
            if node.kind == "source":
                # A source in schema `meta` changes with every load.
                kinds = [kind.name for kind in _kinds_of(node)] or all_kinds()
                parts = [f"{node.table_name}/{part}" for kind, part in self._loads if kind in kinds]
                origin = ("", frozenset(parts)) if node.season else (json_hash(parts), frozenset())
            else:
                parents = [self._origin(parent) for parent in sorted(node.parents)]
                # Any model can call the SQL functions, whose defaults are in [crab].
                values = [self._setting(path) for path in (CrabSettings.key, *node.settings)]
                origin = (
                    json_hash([values, [basis for basis, _ in parents]]),
                    frozenset().union(*(parts for _, parts in parents)),
                )
            self._origins[name] = origin
        return self._origins[name]

    def _setting(self, path: str) -> str:
        """As text, since the order of a table's keys can decide which of two rules applies."""
        section, *keys = path.split(".")
        if section == "preset":
            return self._preset
        value: Any = self._values(section)
        for key in keys:
            value = (value or {}).get(key)
        return json.dumps(value)


def forget_builds(connection: DuckDBPyConnection) -> None:
    """For when tables may be changed by other means. The next run builds all that it needs."""
    connection.execute("delete from meta.builds")


def _kinds_of(source: Node) -> list[FileKind]:
    return [kind for kind in all_kinds().values() if f"raw.{kind.table}" == source.table_name]


def _days_of(connection: DuckDBPyConnection, source: Node, parts: list[str]) -> set[str | None]:
    (kind,) = _kinds_of(source)
    load_ids = ", ".join({part.partition("/")[0] for part in parts})
    query = f"""
        select distinct ({source.season})::date::varchar
        from (from raw.{kind.table} union all by name from superseded.{kind.table})
        where load_id in ({load_ids})
            and load_id || '/' || {season_sql(kind)} in ({", ".join(map(quote_text, parts))})
    """
    return {day for (day,) in connection.execute(query).fetchall()}
