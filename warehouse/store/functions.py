"""Registers the SQL functions with a workspace's settings as their defaults."""

import json

from duckdb import DuckDBPyConnection

from udfs.functions import macros_sql, register_estimators
from warehouse.settings import Settings, all_sections
from warehouse.settings.sections.crab import CrabSettings
from warehouse.store.tables import quote_text


def register_functions(connection: DuckDBPyConnection, settings: Settings) -> None:
    connection.execute(macros_for(settings))
    register_estimators(connection)


def dbt_session_sql(settings: Settings) -> str:
    """The macros, and a variable of the connection from which dbt's macro `setting` reads."""
    values = {"preset": settings.preset, **{key: settings.value(key) for key in all_sections()}}
    return (
        f"{macros_for(settings)}; set variable opilio_settings = {quote_text(json.dumps(values))}"
    )


def macros_for(settings: Settings) -> str:
    crab = settings.section(CrabSettings)
    weight = crab.weight.model_dump(include={"coefficient", "exponent"})
    return macros_sql(weight=weight, male_maturity=crab.male_maturity.model_dump())
