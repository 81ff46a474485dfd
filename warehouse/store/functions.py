"""Registers the SQL functions with a workspace's settings as their defaults."""

import json
from typing import Any

from duckdb import DuckDBPyConnection

from udfs.functions import macros_sql, register_estimators
from warehouse.settings import Settings, all_sections
from warehouse.settings.sections.crab import CrabSettings
from warehouse.store.tables import quote_text


def register_functions(connection: DuckDBPyConnection, settings: Settings) -> None:
    connection.execute(macros_for(settings))
    register_estimators(connection)


def settings_for_dbt(settings: Settings) -> dict[str, Any]:
    """What dbt's macro `setting` reads."""
    return {"preset": settings.preset, **{key: settings.values(key) for key in all_sections()}}


def dbt_session_sql(settings: Settings) -> str:
    """For a dbt that is not handed the settings: they wait in a variable of the connection."""
    values = json.dumps(settings_for_dbt(settings))
    variable = f"set variable opilio_settings = {quote_text(values)}"
    return f"{macros_for(settings)}; {variable}"


def macros_for(settings: Settings) -> str:
    crab = settings.section(CrabSettings)
    weight = crab.weight.model_dump(include={"coefficient", "exponent"})
    return macros_sql(weight=weight, male_maturity=crab.male_maturity.model_dump())
