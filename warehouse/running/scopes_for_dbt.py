"""What sql/macros/by_stock.sql reads: each scope's settings, rows and due models."""

import json
from collections.abc import Collection, Mapping, Sequence

from loaders.kinds import all_kinds
from warehouse.stocks.scopes import Scope
from warehouse.stocks.views import raw_rows
from warehouse.store.functions import settings_for_dbt
from warehouse.store.meta import STOCK, SURVEY
from warehouse.store.schema import dbt_tables, label_columns

# Beside a draft's database. Without it, every model is due in every scope.
PLAN_NAME = "scopes.json"


def scope_plan(scopes: Sequence[Scope], due: Mapping[Scope, Collection[str]] | None = None) -> str:
    labels = {name: label_columns(f"{schema}.{name}") for schema, name in dbt_tables()}
    entries = []
    for scope in (scope for scope in scopes if not scope.is_gone):
        every = [name for name in labels if scope.is_first or "survey" in labels[name]]
        models = sorted(every if due is None else due.get(scope, ()))
        shown = ("stock", "survey", "is_first", "is_of_stock", "is_of_survey")
        entry = {name: getattr(scope, name) for name in shown}
        entry["models"] = [f"model.opilio.{name}" for name in models]
        if models:
            entry["settings"] = settings_for_dbt(scope.settings)
            tables = {*scope.conditions, *(all_kinds()[kind].table for kind in scope.corrected)}
            entry["sources"] = {table: raw_rows(table, scope) for table in sorted(tables)}
        entries.append(entry)
    comments = {field.name: field.comment for field in (STOCK, SURVEY)}
    return json.dumps({"scopes": entries, "labels": labels, "comments": comments})
