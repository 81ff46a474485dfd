"""Has dbt build the models that the due jobs need, and records what each was built from."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from duckdb import CatalogException, DuckDBPyConnection

from udfs.cache import cache_directory
from udfs.checks import Check, Status
from warehouse.progress import working
from warehouse.running.dbt import DbtRun, dbt_stopped, run_dbt, table_of
from warehouse.running.scopes_for_dbt import PLAN_NAME, scope_plan
from warehouse.running.staleness import Versions, loads_behind
from warehouse.stocks.scopes import Scope
from warehouse.store.meta import BUILDS
from warehouse.store.schema import label_columns
from warehouse.store.tables import insert_rows
from warehouse.store.versions import DBT_PROJECT, json_hash, library_versions, sql_hash
from warehouse.store.workspace import Workspace

# What the macro `setting` logs.
_SETTING_READ = "Reads the setting "
# The SQL functions whose defaults are the settings of [crab].
_CRAB_FUNCTIONS = re.compile(r"\b(crab_weight_g|male_is_mature)\(")
_MACHINE_FAULT = re.compile("IO Error|Out of Memory")


@dataclass(frozen=True)
class Derived:
    """What dbt made of one job's models, their ancestors and the tests of those."""

    checks: list[Check] = field(default_factory=list)
    # Those models, and the loads and settings that they read, as `staleness` names them.
    read: frozenset[str] = frozenset()

    @property
    def failure(self) -> Check | None:
        return next((check for check in self.checks if check.status == "fail"), None)


def build_models(
    workspace: Workspace,
    draft: Workspace,
    scopes: Sequence[Scope],
    due: Mapping[Scope, Collection[str]],
) -> "Build":
    """With all their ancestors. Every workspace can use one parse of the same SQL."""
    parse_cache = cache_directory("dbt") / json_hash([sql_hash(), library_versions()])
    (draft.root / PLAN_NAME).write_text(scope_plan(scopes, due), encoding="utf-8")
    models = set().union(*due.values())
    selection = ["--select", *(f"+{model}" for model in sorted(models))]
    flags = ["--indirect-selection=cautious", "--exclude-resource-type=unit_test", "--threads=2"]
    with working("Building the dbt models"):
        dbt = run_dbt(workspace, draft, DBT_PROJECT, parse_cache, "build", *flags, *selection)
    errors = [result["message"] for result in dbt.results.values() if result["status"] == "error"]
    if fault := dbt.error or next(filter(_MACHINE_FAULT.search, errors), None):
        raise dbt_stopped(workspace, fault)
    return Build(dbt)


@dataclass(frozen=True)
class Build:
    dbt: DbtRun

    def of_models(self, models: Collection[str], scope: Scope, spans_surveys: bool) -> Derived:
        lineage = self.dbt.ancestors(*(f"model.opilio.{model}" for model in models))
        parents = self.dbt.manifest["parent_map"]
        tests = {key for key in self.dbt.results if key.startswith("test.")}
        keys = lineage | {key for key in tests if lineage.issuperset(parents[key])}
        tables = {table_of(self.dbt.nodes[key]) for key in lineage if key.startswith("model.")}
        names = tables | self._read_by(keys)
        if spans_surveys:
            names |= self._in_other_surveys(lineage, scope)
        return Derived(list(self._checks(keys)), frozenset(names))

    def record(self, draft: DuckDBPyConnection, scope: Scope, models: Collection[str]) -> None:
        """Writes meta.builds for these models of a scope, and their ancestors."""
        versions, rows = Versions(draft, scope), []
        lineage = self.dbt.ancestors(*(f"model.opilio.{model}" for model in models))
        for key in filter(lambda key: key.startswith("model."), lineage):
            names, model = self._read_by(self.dbt.ancestors(key)), table_of(self.dbt.nodes[key])
            survey = scope.survey if "survey" in label_columns(model) else None
            if survey is None:
                names |= self._in_other_surveys(self.dbt.ancestors(key), scope, with_tables=False)
            load_ids = [load["load_id"] for load in versions.loads_under(names)]
            labels = {"model": model, "stock": scope.stock, "survey": survey}
            rows.append(labels | {"reads": versions.of(names), "load_ids": load_ids})
        draft.execute(
            f"""delete from meta.builds
            where list_contains(?, model) and stock = ? and {scope.is_of_survey}""",
            [[row["model"] for row in rows], scope.stock],
        )
        insert_rows(draft, "meta", BUILDS, rows)

    def _in_other_surveys(
        self, lineage: Collection[str], scope: Scope, with_tables: bool = True
    ) -> set[str]:
        """What the stock's other surveys add to a model that reads the models of a survey."""
        tables = {key: table_of(self.dbt.nodes[key]) for key in lineage if key.startswith("model.")}
        keys = [key for key, table in tables.items() if "survey" in label_columns(table)]
        if not keys:
            return set()
        names = self._read_by(self.dbt.ancestors(*keys)) | {tables[k] for k in keys if with_tables}
        return {"surveys"} | {f"{name}@{other.survey}" for name in names for other in scope.others}

    def _read_by(self, keys: Collection[str]) -> set[str]:
        names = {"code"} | {name for key, name in self._settings_read if key in keys}
        for key in keys:
            if key.startswith("source."):
                names |= loads_behind(table_of(self.dbt.nodes[key]))
            elif _CRAB_FUNCTIONS.search(self.dbt.results.get(key, {}).get("compiled_code") or ""):
                names.add("setting:crab")
        return names

    @cached_property
    def _settings_read(self) -> set[tuple[str, str]]:
        return {
            (data["node_info"]["unique_id"], data["msg"].replace(_SETTING_READ, "setting:"))
            for event in self.dbt.logged("JinjaLogInfo")
            if (data := event["data"])["msg"].startswith(_SETTING_READ)
        }

    def _checks(self, keys: Collection[str]) -> Iterator[Check]:
        """One for each test, and for each model that failed."""
        for key in sorted(self.dbt.results.keys() & keys):
            node, result = self.dbt.nodes[key], self.dbt.results[key]
            name, n_rows = node["name"], result["failures"]
            rule = node["description"].strip() or f"The dbt test {name}."
            if result["status"] == "error":
                yield Check("dbt_error", "fail", " ".join(result["message"].split()), subject=name)
            elif result["status"] == "pass":
                yield Check("dbt_test", "pass", rule, subject=name, value=0)
            elif result["status"] in ("warn", "fail"):
                level: Status = "warn" if result["status"] == "warn" else "fail"
                found = f"{rule} Rows that break it: {n_rows}."
                yield Check("dbt_test", level, found, subject=name, value=n_rows)


def drop_gone_rows(draft: DuckDBPyConnection, scopes: Sequence[Scope]) -> None:
    """Takes the rows of stocks and surveys that are gone out of staging and the marts."""
    present = [scope for scope in scopes if not scope.is_gone]
    of_stocks = " or ".join({scope.is_of_stock for scope in present})
    of_surveys = " or ".join(f"{scope.is_of_stock} and {scope.is_of_survey}" for scope in present)
    gone = f"select distinct model from meta.builds where not ({of_surveys})"
    for (model,) in draft.execute(gone).fetchall():
        with suppress(CatalogException):  # Another program has dropped it.
            kept = of_surveys if "survey" in label_columns(model) else of_stocks
            draft.execute(f"delete from {model} where not ({kept})")
    draft.execute(f"delete from meta.builds where not ({of_surveys})")
