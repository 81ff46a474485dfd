"""Registers the SQL functions with a workspace's settings as their defaults."""

from duckdb import DuckDBPyConnection

from udfs.functions import register_estimators, register_macros
from warehouse.settings import Settings
from warehouse.settings.sections.crab import CrabSettings


def register_functions(
    connection: DuckDBPyConnection, settings: Settings, *, estimators: bool = True
) -> None:
    crab = settings.section(CrabSettings)
    weight = crab.weight.model_dump(include={"coefficient", "exponent"})
    register_macros(connection, weight=weight, male_maturity=crab.male_maturity.model_dump())
    if estimators:
        register_estimators(connection)
