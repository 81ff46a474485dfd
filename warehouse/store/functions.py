"""Registers the SQL functions with a workspace's settings as their defaults."""

import json

from duckdb import DuckDBPyConnection

from udfs.functions import macros_sql, register_estimators
from warehouse.settings import Settings, all_sections
from warehouse.settings.sections.crab import CrabSettings
from warehouse.store.tables import quote_text


def register_functions(connection: DuckDBPyConnection, settings: Settings) -> None:
    connection.execute(_macros_sql(settings))
    register_estimators(connection)


def dbt_session_sql(settings: Settings) -> str:
    """Defines the macros, and the variable that dbt's `setting` reads."""
    values = {"preset": settings.preset, **{key: settings.values(key) for key in all_sections()}}
    variable = f"set variable opilio_settings = {quote_text(json.dumps(values))}"
    return f"{_macros_sql(settings)}; {variable}"


def _macros_sql(settings: Settings) -> str:
    crab = settings.section(CrabSettings)
    weight = crab.weight.model_dump(include={"coefficient", "exponent"})
    return macros_sql(weight=weight, male_maturity=crab.male_maturity.model_dump())
