"""The SQL table function `spatial_index`."""

from duckdb import DuckDBPyConnection

from udfs.table_functions import TableFunction

# A formula may name any column.
_EVERY_COLUMN = (".*",)
_SPATIAL_INDEX = TableFunction(
    "spatial_index",
    "udfs.spatial.frames:spatial_index_rows",
    tables={"tows": _EVERY_COLUMN, "grid": _EVERY_COLUMN},
    options={
        "formula": "varchar := 'density ~ auto'",
        "family": "varchar := 'delta_lognormal'",
        "match_catches": "boolean := true",
        "spatial": "boolean := true",
        "spatiotemporal": "varchar := 'ar1'",
        "swept_area": "varchar := null",
        "reference_vessel": "varchar := ''",
        "mesh_vertices": "integer := null",
        "check_mesh": "boolean := true",
        "folds": "integer := 5",
    },
    returns={
        "year": "integer",
        "polygon": "varchar",
        **dict.fromkeys(("estimate", "se", "ci_low", "ci_high", "area_km2", "coverage"), "double"),
        "n_tows": "bigint",
        **dict.fromkeys(("status", "note", "warnings"), "varchar"),
    },
)


def register(connection: DuckDBPyConnection) -> None:
    _SPATIAL_INDEX.register(connection)
