"""The SQL table functions `soak_curve` and `standardised_index`."""

from duckdb import DuckDBPyConnection

from udfs.cpue.units import in_both_units
from udfs.table_functions import TableFunction

_HAULS = (
    *("year", "traps", "catch_kg", "catch_count", "soak_days", "area", "gear_code", "month"),
    *("vessel_id", "trip", "landing_date", "excluded_reason"),
)
_SOAK_OPTIONS = {
    "weighted": "boolean := true",
    "min_soak_days": "integer := 4",
    "min_curve_activities": "integer := 30",
    "max_power_cv": "double := 0.1",
    "seed": "integer := 1",
}
_RATES = dict.fromkeys(in_both_units("raw_kg_per_trap", "corrected_kg_per_trap"), "double")
_COUNTS = {"n_activities": "bigint", "n_vessels": "bigint"}
_SOAK_CURVE = TableFunction(
    "soak_curve",
    "udfs.cpue.frames:soak_curve_rows",
    tables={"hauls": _HAULS},
    options=_SOAK_OPTIONS,
    returns={
        **{"area": "varchar", "gear_code": "varchar", "year": "integer"},
        **{"curve_source": "varchar", "fallback_reason": "varchar"},
        **dict.fromkeys(in_both_units("intercept_kg", "gain_kg", "rate_per_day"), "double"),
        **{"r_squared": "double", "power_cv": "double"},
        **_COUNTS,
        "warnings": "varchar",
    },
)
_INDEX = TableFunction(
    "standardised_index",
    "udfs.cpue.frames:standardised_index_rows",
    tables={"hauls": _HAULS},
    options={
        "family": "varchar := 'gamma'",
        "vessel_effect": "varchar := 'auto'",
        "intervals": "varchar := 'clustered'",
        "max_empty_share": "double := 0.02",
        "tweedie_power": "double := 1.5",
        "min_activities": "integer := 30",
        "min_activities_per_year": "integer := 5",
        **_SOAK_OPTIONS,
    },
    returns={
        **{"area": "varchar", "year": "integer"},
        **dict.fromkeys(("standardised", "ci_low", "ci_high", "log_se"), "double"),
        **_RATES,
        "empty_share": "double",
        "n_activities": "bigint",
        **dict.fromkeys(("family", "statistic", "status", "warnings"), "varchar"),
    },
)


def register(connection: DuckDBPyConnection) -> None:
    _SOAK_CURVE.register(connection)
    _INDEX.register(connection)
