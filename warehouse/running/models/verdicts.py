"""What became of each model in a build, and the checks that say so."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from udfs.checks import Check, Status
from warehouse.running.dbt import DbtRun, table_of
from warehouse.running.models import PACKAGE
from warehouse.running.models.faults import file_of, parsing_fault, place_of_test, running_fault
from warehouse.running.models.origins import Origins
from warehouse.running.models.parsing import Project
from warehouse.store.tables import fetch_records, read_tables

_ROWS_SHOWN = 2
_ROW_CHARACTERS = 200


@dataclass
class Verdicts:
    connection: DuckDBPyConnection
    project: Project
    dbt: DbtRun
    origins: Origins
    checks: list[Check] = field(default_factory=list)
    # The status and the reason of each model that keeps its last good table, by dbt's id.
    setbacks: dict[str, tuple[str, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._nodes, self.files = self.dbt.nodes, self.project.files
        self._present = {f"{s}.{table.name}".lower() for s, table in read_tables(self.connection)}
        self._judge_files()
        for key, result in self.dbt.results.items():
            if self._nodes[key]["package_name"] == PACKAGE and result["status"] != "skipped":
                self._judge_node(key, result)
        self._pass_on()

    @property
    def models(self) -> dict[str, Mapping[str, Any]]:
        """Those that have a table, by dbt's id."""
        return {
            key: node
            for key, node in self._nodes.items()
            if key.startswith(f"model.{PACKAGE}.") and node["config"]["materialized"] != "ephemeral"
        }

    def _judge_files(self) -> None:
        faults = {
            name: parsing_fault(name, self.files[name], message)
            for name, message in self.project.broken.items()
        }
        self.checks += [Check("model_error", "fail", fault) for fault in faults.values()]
        # Descriptions and tests that dbt dropped, because what they name is not there.
        dropped = self.project.parsed.logged("NoNodeForYamlKey", "NodeNotFoundOrDisabled")
        self.checks += [Check("model_ignored", "warn", each["info"]["msg"]) for each in dropped]
        for model in self.project.held:
            own = faults.get(self.project.models[model])
            reason = own or "A file that describes or tests it cannot be read."
            self.setbacks[f"model.{PACKAGE}.{model}"] = ("failed" if own else "skipped", reason)

    def _judge_node(self, key: str, result: Mapping[str, Any]) -> None:
        node, status = self._nodes[key], result["status"]
        is_model, name = key.startswith("model."), file_of(node, self.files)
        if status in ("success", "pass"):
            place = name if is_model else place_of_test(node, self.files)
            kind = "model_built" if is_model else "model_test"
            self.checks.append(Check(kind, "pass", place, subject=node["name"]))
            return
        if status == "error" and (absent := next(self._absent_marts(key), None)):
            verdict = "waiting"
            check = Check(
                "model_waiting", "warn", f"{name} waits for {absent}, which no job has built yet."
            )
        elif is_model:
            fault = running_fault(
                name, self.files[name], result["compiled_code"], result["message"]
            )
            verdict, check = "failed", Check("model_error", "fail", fault)
        else:
            verdict, check = "failed", self._failed_test(node, result)
        self.checks.append(check)
        if status != "warn":
            tested = [node["attached_node"]] if node.get("attached_node") else None
            for model in [key] if is_model else tested or node["depends_on"]["nodes"]:
                if model.startswith(f"model.{PACKAGE}.") and (is_model or verdict == "failed"):
                    self.setbacks.setdefault(model, (verdict, check.message))

    def _failed_test(self, node: Mapping[str, Any], result: Mapping[str, Any]) -> Check:
        place, compiled = place_of_test(node, self.files), result["compiled_code"]
        if result["status"] == "error" or node["resource_type"] != "test":
            name = file_of(node, self.files)
            fault = running_fault(name, self.files[name], compiled, result["message"])
            is_sql = name.lower().endswith(".sql")
            return Check(
                "model_test", "fail", fault if is_sql else f"{place}:{fault.split(':', 1)[1]}"
            )
        message = f"{place}: test {node['name']} fails. Rows that break it: {result['failures']}"
        with suppress(duckdb.Error):
            rows = fetch_records(self.connection, f"from ({compiled}\n) limit {_ROWS_SHOWN}")
            shown = (", ".join(f"{key} = {value}" for key, value in row.items()) for row in rows)
            message += f", such as {'; '.join(row[:_ROW_CHARACTERS] for row in shown)}"
        level: Status = "warn" if result["status"] == "warn" else "fail"
        return Check("model_test", level, f"{message}.", value=result["failures"])

    def _absent_marts(self, key: str) -> Iterator[str]:
        """Those that it refs, or that its error names."""
        message = self.dbt.results[key]["message"].lower()
        for other, node in self._nodes.items():
            if other.startswith("model.opilio.") and table_of(node) not in self._present:
                is_named = table_of(node) in message or f"name {node['alias']} does not" in message
                if is_named or other in self._nodes[key]["depends_on"]["nodes"]:
                    yield table_of(node)

    def _pass_on(self) -> None:
        """Nothing may rest on a table that is about to be put back."""
        causes = dict(self.setbacks)
        for key in self.models.keys() - causes.keys():
            if above := sorted(self.dbt.ancestors(key) & causes.keys()):
                status = "waiting" if causes[above[0]][0] == "waiting" else "skipped"
                reason = f"It reads {above[0].rpartition('.')[2]}, which was not built."
                self.setbacks[key] = (status, reason)
            elif self.dbt.results.get(key, {}).get("status") != "success":
                self.setbacks[key] = ("skipped", "A test of what it reads has failed.")
        for key, (status, reason) in sorted(self.setbacks.items()):
            if status == "skipped":
                name = key.rpartition(".")[2]
                self.checks.append(Check("model_skipped", "warn", reason, subject=name))
