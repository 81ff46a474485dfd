"""Positions that come either in degrees or as x and y in the system named by --crs."""

import re
from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.spec import KEPT_TABLE, Column, FileKind, ReadOptions, StagedFile
from loaders.units import unit_named
from loaders.words import fold

X, Y = (
    Column(
        axis,
        "number",
        f"{word.title()} as given, in the system of --crs.",
        (word, *(f"{name} {unit}" for name in (axis, word) for unit in ("km", "m"))),
    )
    for axis, word in (("x", "easting"), ("y", "northing"))
)


def stage_with_degrees(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    """Stages a table, and gives a longitude and a latitude to the rows that have x and y alone."""
    import pyarrow as pa
    from pyproj import Transformer

    from loaders.maps import crs as systems
    from loaders.table.headers import match_header
    from loaders.table.staged import registered, replace_kept
    from loaders.table.staging import open_source, stage_source

    source = open_source(path, kind, options)
    staged = stage_source(connection, kind, source, options)
    places = connection.execute(
        f"""select distinct x, y from {KEPT_TABLE}
        where x is not null and y is not null and (longitude is null or latitude is null)"""
    ).fetchnumpy()
    x, y = places["x"], places["y"]
    if not len(x):
        return staged
    crs, _ = systems.choose_crs(path.name, None, options.crs)
    found = match_header(kind, source.header, options.ignore).positions
    headers = [fold(source.header[found[axis][0]]) for axis in "xy"]
    units = [unit_named(re.sub("^(x|y|easting|northing)", "", header)) for header in headers]
    own = crs.axis_info[0].unit_conversion_factor
    x_own, y_own = (
        values * (unit.size / own if unit and crs.is_projected else 1)
        for values, unit in zip((x, y), units, strict=True)
    )
    extent = (x_own.min(), y_own.min(), x_own.max(), y_own.max())
    systems.check_extent(path.name, crs, extent, is_unit_known=options.plain or all(units))
    east, north = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x_own, y_own)
    systems.check_place(path.name, crs, (east.min(), north.min(), east.max(), north.max()))
    with registered(connection, pa.table({"x": x, "y": y, "east": east, "north": north})) as batch:
        replace_kept(
            connection,
            f"""select kept.* replace (
                coalesce(east, longitude) as longitude, coalesce(north, latitude) as latitude
            )
            from {KEPT_TABLE} as kept left join {batch} using (x, y) order by line""",
        )
    return replace(staged, layout={**staged.layout, "crs": systems.label(crs)})
