"""The SQL table function `stratified_total`."""

from duckdb import DuckDBPyConnection

from udfs.table_functions import TableFunction

_STRATIFIED_TOTAL = TableFunction(
    "stratified_total",
    "udfs.stratified.frames:stratified_total_rows",
    tables={
        "tows": ("year", "category", "stratum", "density", "density_per_km2"),
        "strata": ("year", "stratum", "area_km2"),
    },
    options={
        "single_tow": "varchar := 'borrow'",
        "min_area_share": "double := 0.5",
        "widen_upper_limit": "boolean := true",
    },
    returns={
        **{"year": "integer", "category": "varchar", "stratum": "varchar"},
        **dict.fromkeys(("estimate", "se", "ci_low", "ci_high", "density_per_km2"), "double"),
        **{"area_km2": "double", "area_share": "double"},
        **{"n_tows": "bigint", "n_tows_with_catch": "bigint", "degrees_of_freedom": "double"},
        **{"status": "varchar", "note": "varchar"},
    },
)


def register(connection: DuckDBPyConnection) -> None:
    _STRATIFIED_TOTAL.register(connection)
