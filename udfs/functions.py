"""Registers every SQL-callable function on a connection. None is stored in the database."""

import pkgutil
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec

from duckdb import DuckDBPyConnection

import udfs

_WEIGHT = """
create or replace temp macro crab_weight_g(width_mm, {defaults}) as
case when width_mm > 0 and coefficient > 0 then coefficient * pow(width_mm, exponent) end
"""

_MALE_MATURITY = """
create or replace temp macro male_is_mature(width_mm, chela_mm, {defaults}) as
case
    when width_mm > mature_over_mm then true
    when width_mm > 0 and width_mm < immature_under_mm then false
    when width_mm > 0 and chela_mm > 0 and (width_coefficient <> 0 or chela_coefficient <> 0)
        then width_coefficient * ln(width_mm) + chela_coefficient * ln(chela_mm) + intercept >= 0
end
"""

# The size of a recorded position tells its notation: 64.7244, 6443.464 and 6443464 are one place.
_POSITIONS = """
create or replace temp macro degrees_minutes_to_degrees(ddmm) as
case when abs(ddmm) % 100 < 60 and abs(ddmm) <= 18000
    then sign(ddmm) * (floor(abs(ddmm) / 100) + abs(ddmm) % 100 / 60)
end;

create or replace temp macro position_degrees(recorded) as
case
    when abs(recorded) <= 180 then recorded::double
    when abs(recorded) <= 18000 then degrees_minutes_to_degrees(recorded::double)
    else degrees_minutes_to_degrees(recorded::double / 1000)
end
"""


def macros_sql(weight: Mapping[str, float], male_maturity: Mapping[str, float]) -> str:
    """`weight` and `male_maturity` give the defaults of those functions' named arguments."""
    of_weight = _WEIGHT.format(defaults=_named_defaults(weight))
    of_maturity = _MALE_MATURITY.format(defaults=_named_defaults(male_maturity))
    return ";".join([of_weight, of_maturity, _POSITIONS])


def register_estimators(connection: DuckDBPyConnection) -> None:
    for package in pkgutil.iter_modules(udfs.__path__, "udfs."):
        if package.ispkg and _has_functions(package.name):
            import_module(f"{package.name}.sql").register(connection)


def _has_functions(package: str) -> bool:
    """Looks for its `sql` module without importing the package, which may be heavy."""
    spec = find_spec(package)
    folders = spec and spec.submodule_search_locations
    return any(module.name == "sql" for module in pkgutil.iter_modules(folders or []))


def _named_defaults(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} := {value:.17e}" for name, value in values.items())
