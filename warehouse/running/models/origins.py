"""Traces the rows of each model back to their loads, and says whether they may be published."""

from collections.abc import Iterable
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from warehouse.running.dbt import DbtRun, table_of
from warehouse.running.models import PACKAGE
from warehouse.running.models.lineage import Tracer, UntraceableError
from warehouse.running.past_runs import PastRuns
from warehouse.running.staleness import Versions
from warehouse.store.schema import declared_tables

_TRACEABLE = ("table", "view", "incremental", "ephemeral")


@dataclass(frozen=True)
class Origin:
    # Why the rows may not be published, in words that follow "it"; None if they may.
    refusal: str | None = None
    load_ids: frozenset[int] = frozenset()
    stale_tables: frozenset[str] = frozenset()


class Origins:
    """Whatever is not known to be public is refused."""

    def __init__(
        self, connection: DuckDBPyConnection, dbt: DbtRun, versions: list[Versions]
    ) -> None:
        self._connection, self._dbt, self._versions = connection, dbt, versions
        self._tracer, self._runs, self._nodes = Tracer(connection), PastRuns(connection), dbt.nodes
        self._models = {
            table_of(node): key for key, node in self._nodes.items() if key.startswith("model.")
        }
        self._declared = {f"{schema}.{table.name}" for schema, table in declared_tables()}
        self._known: dict[str, Origin] = {}

    def reads(self, model: str) -> set[str]:
        """The tables that a model which has just been built read itself."""
        # An ephemeral model's SQL is in its reader's, but its Jinja ran by itself.
        inlined = {
            key
            for key in self._dbt.ancestors(model)
            if key == model or self._nodes[key]["config"].get("materialized") == "ephemeral"
        }
        queries = [self._dbt.results[model]["compiled_code"]]
        for query in (event["data"] for event in self._dbt.logged("SQLQuery")):
            node = query.get("node_info", {})
            if node.get("unique_id") in inlined and node["node_status"] == "compiling":
                queries.append(query["sql"])
        return {table for query in queries for table in self._tracer.tables_read(query)}

    def of_table(self, table: str) -> Origin:
        if table not in self._known:
            self._known[table] = Origin(f"reads {table} in a circle")
            self._known[table] = self._trace(table)
        return self._known[table]

    def _trace(self, table: str) -> Origin:
        schema, name = table.split(".", 1)
        if model := self._models.get(table):
            is_own = self._nodes[model]["package_name"] == PACKAGE
            return self._of_own_model(model) if is_own else self._of_mart(model)
        if table not in self._declared:
            return Origin(f"reads {table}, whose rows Opilio cannot trace to a load")
        if schema in ("raw", "superseded"):
            kinds = [kind for kind in all_kinds().values() if kind.table == name]
            if any(kind.confidential for kind in kinds):
                return Origin(f"derives from {table}, which is confidential")
            return Origin(None, self._ids("load_id", table))
        if schema in ("meta", "marts"):
            return Origin(f"reads {table}, which can quote confidential rows")
        return self._of_results(table)

    def _of_own_model(self, model: str) -> Origin:
        node, config = self._nodes[model], self._nodes[model]["config"]
        if self._dbt.results.get(model, {}).get("status") != "success":
            return Origin(f"reads {table_of(node)}, which is from an earlier build")
        if node["language"] != "sql" or config["materialized"] not in _TRACEABLE:
            return Origin(f"rests on {node['name']}, which is not a plain SQL model")
        if config["pre-hook"] or config["post-hook"] or config.get("sql_header"):
            return Origin(f"rests on a hook of {node['name']}, which cannot be traced")
        try:
            return self._joined(self.reads(model))
        except UntraceableError as error:
            return Origin(str(error))

    def _of_mart(self, model: str) -> Origin:
        """A mart is as it was last built, whatever has been loaded since."""
        table, above = table_of(self._nodes[model]), self._dbt.ancestors(model)
        origin = self._joined(table_of(self._nodes[n]) for n in above if n.startswith("source"))
        built = [each for each in self._versions if table in each.builds]
        load_ids = [each for own in built for each in own.builds[table]["load_ids"]]
        is_stale = not built or any(each.is_stale(table) for each in built)
        loads = frozenset(load_ids) if built else origin.load_ids
        return Origin(origin.refusal, loads, frozenset([table] * is_stale))

    def _of_results(self, table: str) -> Origin:
        run_ids = self._ids("run_id", table)
        if not run_ids <= self._runs.by_id.keys():
            return Origin(f"reads {table}, which has rows that no run wrote")
        runs = [self._runs.by_id[run_id] for run_id in sorted(run_ids)]
        secret = [run.job for run in runs if self._runs.confidential_sources(run)]
        is_stale = any(
            each.is_stale(f"job:{job}")
            for each in self._versions
            for job, last in each.last_runs.items()
            if last["results_run_id"] in run_ids
        )
        return Origin(
            f"reads {table}, in which the {secret[0]} job's rows rest on confidential ones"
            if secret
            else None,
            frozenset().union(*map(self._runs.used_loads, runs)),
            frozenset([table] * (is_stale and table.startswith("results."))),
        )

    def _joined(self, tables: Iterable[str]) -> Origin:
        origins = [self.of_table(table) for table in sorted(tables)]
        return Origin(
            next((origin.refusal for origin in origins if origin.refusal), None),
            frozenset().union(*(origin.load_ids for origin in origins)),
            frozenset().union(*(origin.stale_tables for origin in origins)),
        )

    def _ids(self, column: str, table: str) -> frozenset[int]:
        found = self._connection.execute(f"select distinct {column} from {table}").fetchall()
        return frozenset(each for (each,) in found if each is not None)
