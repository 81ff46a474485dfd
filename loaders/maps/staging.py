"""Selects, checks, transforms and repairs polygons, and fills the staged tables."""

import json
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from pyproj import CRS

from loaders.errors import LoadError
from loaders.expressions import check_expression
from loaders.maps import crs as systems
from loaders.maps.features import Features, check_vertices
from loaders.maps.gdal import find_map, read_map
from loaders.maps.names import mapped_names
from loaders.maps.sf import read_sf
from loaders.maps.vertices import read_vertices
from loaders.spec import REJECTED_TABLE, FileKind, ReadOptions, StagedFile
from loaders.table import staged
from loaders.words import fold

# Within two metres of each other, so their coordinates are kept exactly.
_SAME_AS_WGS84 = ("EPSG:4326", "OGC:CRS84", "EPSG:4269", "OGC:CRS83")
_FROM_0_TO_360 = "'+proj=longlat +datum=WGS84 +lon_wrap=180'"


def stage_polygons(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    set_name = (options.set_name or "").strip()
    if not set_name:
        raise LoadError(f"{path.name}: name the set of these polygons, such as --set kriging.")
    # A connection of its own: a query that fails on a bad file must not abort the transaction.
    with connection.cursor() as cursor:
        files = find_map(path)
        try:
            drawn = read_map(cursor, files, options) if files else read_sf(path, options)
            features = drawn or read_vertices(cursor, path, options)
            crs, warnings = systems.choose_crs(path.name, features.crs, options.crs)
            mapped = mapped_names(features, path, options) if drawn and options.is_mapped else None
            rows_read = _select(cursor, features, path.name, options, mapped)
            _to_degrees(cursor, crs, path.name, options.plain or bool(features.crs))
            _cut_at_180(cursor)
            _repair(cursor)
            kept, rejected = _results(cursor, set_name, systems.label(crs))
        except (duckdb.Error, pa.ArrowInvalid) as error:
            raise LoadError(
                f"{path.name}: its shapes cannot be read ({str(error).splitlines()[0]}). "
                "Export them again as plain polygons."
            ) from None
    staged.create_tables(connection, kind)
    with staged.registered(connection, kept) as batch:
        connection.execute(
            f"""insert into {staged.ROWS_IN_MEMORY} by name
            select * replace (st_geomfromwkb(geometry) as geometry) from {batch}"""
        )
    staged.append(connection, REJECTED_TABLE, rejected)
    staged.require_rows(connection, path.name, "feature")
    if left_out := len(features.shapes) - rows_read:
        flag = "--where" if options.where else "--query"
        warnings.append(f"{flag} left out {left_out:,} of {len(features.shapes):,} features.")
    warnings += features.notes + [
        f'Polygon "{row["name"]}" (feature {row["line"]}) was {row["repair"]}.'
        for row in kept.select(["line", "name", "repair"]).to_pylist()
        if row["repair"]
    ]
    layout = features.layout | {"crs": systems.label(crs)}
    if drawn and mapped is None:
        fields = features.fields.column_names
        name_field = _name_field(fields, path.name, options.name_field)
        if unread := [field for field in fields if field != name_field]:
            layout["columns not read"] = ", ".join(unread)
    return StagedFile(rows_read, layout, tuple(warnings))


def _select(
    cursor: DuckDBPyConnection,
    features: Features,
    name: str,
    options: ReadOptions,
    mapped: dict[int, str] | None,
) -> int:
    """Puts the features that --where keeps in table `shapes`, and counts them."""
    fields = features.fields
    chosen = _matching(cursor, fields, name, options.where)
    if mapped is not None:
        chosen = chosen[np.isin(chosen, list(mapped))]
    if not len(chosen):
        cause = f"no feature matches --where {options.where}" if options.where else "is empty"
        raise LoadError(f"{name}: {cause}. Check the file and the values of its fields.")
    records = fields.take(chosen).to_pylist()
    if mapped is None:
        name_field = _name_field(fields.column_names, name, options.name_field)
        names = [record[name_field] for record in records]
    else:
        names = [mapped[place] for place in chosen]
    table = {
        "line": chosen + 1,
        "name": pa.array([_as_name(each) for each in names], pa.string()),
        "row_text": [json.dumps(record, ensure_ascii=False, default=str) for record in records],
        "wkb": features.shapes.take(chosen),
    }
    cursor.register("features", pa.table(table))
    cursor.execute(
        """create temp table shapes as
        select line, name, row_text, st_force2d(try(st_geomfromwkb(wkb))) as shape,
            null::varchar as repair,
            case
                when name is null then 'the feature has no name'
                when shape is null or st_isempty(shape)
                    then 'the feature has no readable shape of three vertices or more'
                when st_dimension(shape) < 2
                    then 'a ' || lower(st_geometrytype(shape)::varchar) || ' is not a polygon'
            end as reason
        from features"""
    )
    vertices = cursor.execute("select sum(st_npoints(shape)) from shapes").fetchall()[0][0]
    check_vertices(name, vertices or 0)
    return len(chosen)


def _matching(
    cursor: DuckDBPyConnection, fields: pa.Table, file_name: str, where: str | None
) -> np.ndarray:
    if where is None:
        return np.arange(len(fields))
    condition = check_expression(where, fields.column_names, f"{file_name}, --where")
    cursor.register("fields", fields)
    try:
        flags = cursor.execute(f"select ({condition})::boolean is true from fields").fetchall()
    except duckdb.Error as error:
        raise LoadError(
            f'{file_name}: --where "{where}" cannot be evaluated ({str(error).splitlines()[0]}). '
            "Write a condition that is true or false, with text in single quotes."
        ) from None
    return np.flatnonzero(flags)


def _name_field(fields: list[str], file_name: str, asked: str | None) -> str:
    if asked in fields:
        return str(asked)
    for wanted in [asked] if asked else ["name", "nom"]:
        for field in fields:
            if fold(field) == fold(wanted):
                return field
    raise LoadError(
        f'{file_name}: has no field "{asked or "name"}". Give --name-field the one that names '
        f"the polygons: {', '.join(fields)}."
    )


def _as_name(value: object) -> str | None:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return None if value is None else str(value).strip() or None


def _extent(cursor: DuckDBPyConnection) -> systems.Extent:
    return cursor.execute(
        """select min(st_xmin(shape)), min(st_ymin(shape)), max(st_xmax(shape)), max(st_ymax(shape))
        from shapes where reason is null"""
    ).fetchall()[0]


def _to_degrees(cursor: DuckDBPyConnection, crs: CRS, file_name: str, is_unit_known: bool) -> None:
    extent = _extent(cursor)
    if extent[0] is None:
        return
    if crs.is_geographic and 0 <= extent[0] <= extent[2] <= 360 and extent[2] > 180:
        # Longitudes from 0 to 360, which the transformation brings within ±180.
        cursor.execute(
            f"""update shapes set shape = st_transform(shape, {_FROM_0_TO_360}, 'EPSG:4326', true)
            where reason is null and st_ymin(shape) >= -90 and st_ymax(shape) <= 90"""
        )
        extent = _extent(cursor)
    systems.check_extent(file_name, crs, extent, is_unit_known)
    if systems.label(crs) not in _SAME_AS_WGS84:
        cursor.execute(
            """update shapes set shape = st_transform(shape, ?, 'EPSG:4326', always_xy := true)
            where reason is null""",
            [crs.to_wkt()],
        )
        systems.check_place(file_name, crs, _extent(cursor))


def _cut_at_180(cursor: DuckDBPyConnection) -> None:
    """In plain degrees a polygon across 180° would go the other way round the globe."""
    cursor.execute(
        f"""with wide as (
            select line,
                st_transform(shape, 'EPSG:4326', {_FROM_0_TO_360}, true)::geometry as joined
            from shapes
            where reason is null and list_max(
                [st_xmax(part.geom) - st_xmin(part.geom) for part in st_dump(shape)]
            ) > 180
        )
        update shapes set shape = st_collectionextract(st_union(
            st_intersection(st_makevalid(joined), st_makeenvelope(0, -90, 180, 90)),
            st_translate(
                st_intersection(st_makevalid(joined), st_makeenvelope(180, -90, 360, 90)), -360, 0
            )
        ), 3)
        from wide
        where wide.line = shapes.line and st_xmax(joined) - st_xmin(joined) between 1e-9 and 180"""
    )


def _repair(cursor: DuckDBPyConnection) -> None:
    def area_km2(shape: str) -> str:
        equal_area = "'EPSG:4326', 'EPSG:6933', always_xy := true"
        return f"st_area(st_transform({shape}, {equal_area})) / 1e6"

    cursor.execute(
        f"""with faulty as (
            select line, shape, st_isvalid(shape) as was_valid,
                st_collectionextract(st_makevalid(shape), 3) as repaired
            from shapes
            where reason is null
                and (not st_isvalid(shape) or st_geometrytype(shape) = 'GEOMETRYCOLLECTION')
        )
        update shapes set
            shape = repaired,
            repair = printf(
                '%s; its area went from %.3f to %.3f km²',
                if(was_valid, 'reduced to its polygons', 'invalid and repaired by ST_MakeValid'),
                {area_km2("faulty.shape")}, {area_km2("repaired")}
            ),
            reason = if(st_area(repaired) > 0, null, 'the polygon has no area')
        from faulty where faulty.line = shapes.line"""
    )


def _results(cursor: DuckDBPyConnection, set_name: str, crs: str) -> tuple[pa.Table, pa.Table]:
    kept = cursor.execute(
        """select line, ? as polygon_set, name, st_aswkb(shape)::blob as geometry,
            ? as source_crs, repair
        from shapes where reason is null order by line""",
        [set_name, crs],
    ).to_arrow_table()
    rejected = cursor.execute(
        """select line, if(name is null, 'name', 'geometry') as column_name, name as value,
            reason, row_text
        from shapes where reason is not null order by line"""
    ).to_arrow_table()
    return kept, rejected
