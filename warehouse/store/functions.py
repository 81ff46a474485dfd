"""Registers the SQL functions with a workspace's settings as their defaults."""

from typing import Any

from duckdb import DuckDBPyConnection

from loaders.labels import label_key, vessel_key
from udfs.functions import macros_sql, register_estimators
from warehouse.settings import Settings, all_sections
from warehouse.settings.sections.crab import CrabSettings


def register_functions(connection: DuckDBPyConnection, settings: Settings) -> None:
    connection.execute(macros_for(settings))
    register_estimators(connection)


def settings_for_dbt(settings: Settings) -> dict[str, Any]:
    """What dbt's macro `setting` reads."""
    return {
        key: settings.value(key) for key in ("preset", "stock", "survey_names", *all_sections())
    }


def macros_for(settings: Settings) -> str:
    crab = settings.section(CrabSettings)
    weight = crab.weight.model_dump(include={"coefficient", "exponent"})
    of_labels = (
        f"create or replace temp macro {key.__name__}(label) as {key('label')}"
        for key in (label_key, vessel_key)
    )
    of_crabs = macros_sql(weight=weight, male_maturity=crab.male_maturity.model_dump())
    return ";".join([of_crabs, *of_labels])
