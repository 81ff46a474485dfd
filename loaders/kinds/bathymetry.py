"""A grid of depths."""

from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.spec import KEPT_TABLE, REJECTED_TABLE, Column, FileKind, ReadOptions, StagedFile


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    from loaders.rasters.points import is_raster, raster_source
    from loaders.table.staging import open_source, stage_source

    raster = raster_source(path, options) if is_raster(path) else None
    if options.crs and raster is None:
        raise LoadError(f"{path.name}: --crs applies to a GeoTIFF or NetCDF grid. Leave it out.")
    staged = stage_source(connection, kind, open_source(path, kind, options, raster), options)
    kept, negative, positive = connection.execute(
        f"select count(*), count_if(depth_m < 0), count_if(depth_m > 0) from {KEPT_TABLE}"
    ).fetchall()[0]
    misplaced, line, reason = connection.execute(
        f"""select count(*), min(line), arg_min(reason, line) from {REJECTED_TABLE}
        where column_name in ('longitude', 'latitude')"""
    ).fetchall()[0]
    if misplaced > kept:
        raise LoadError(
            f"{path.name}, line {line}: {reason}, and most positions are impossible too. "
            "Give longitude (-180 to 180) and latitude (-90 to 90) in decimal degrees."
        )
    if negative > positive:
        raise LoadError(
            f"{path.name}: {negative:,} of {kept:,} depths are negative, so they look like "
            "elevations. Change their sign: depth is in metres, positive below sea level. "
            "For a column z, --column 'depth_m = -z' does it."
        )
    if negative:
        note = f"{negative:,} of {kept:,} depths are negative, that is above sea level."
        return replace(staged, warnings=(*staged.warnings, note))
    return staged


BATHYMETRY = FileKind(
    name="bathymetry",
    table="bathymetry",
    comment="One row per point of the grid of depths.",
    columns=(
        Column(
            "longitude",
            "coordinate",
            "Longitude in decimal degrees, negative to the west.",
            ("lon", "long", "x"),
            required=True,
            nullable=False,
            minimum=-180,
            maximum=180,
        ),
        Column(
            "latitude",
            "coordinate",
            "Latitude in decimal degrees.",
            ("lat", "y"),
            required=True,
            nullable=False,
            minimum=-90,
            maximum=90,
        ),
        Column(
            "depth_m",
            "number",
            "Depth in metres, positive below sea level.",
            ("depth", "profondeur", "profondeur m", "z"),
            required=True,
            nullable=False,
            minimum=-9_000,
            maximum=11_000,
        ),
    ),
    stage=_stage,
    season="'all'",
    key=("longitude", "latitude"),
    season_has_parts=False,
    options=("crs",),
)
KINDS = (BATHYMETRY,)
