"""Named polygons: the areas of an estimate, or fishing zones."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.maps.formats import map_members
from loaders.spec import Column, FileKind, ReadOptions, StagedFile


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    from loaders.maps.staging import stage_polygons

    return stage_polygons(connection, kind, path, options)


POLYGONS = FileKind(
    name="polygons",
    table="polygons",
    comment="One row per feature of a map. Several features may share a name.",
    columns=(
        Column("polygon_set", "text", "The set given with --set, such as kriging.", nullable=False),
        Column("name", "text", "Name of the polygon within its set.", nullable=False),
        Column(
            "geometry",
            "geometry",
            "A valid polygon or multipolygon, in degrees of longitude and latitude.",
            nullable=False,
        ),
        Column("source_crs", "text", "Coordinate system of the file.", nullable=False),
        Column("repair", "text", "How the shape was repaired, and its change of area, if it was."),
    ),
    stage=_stage,
    season="polygon_set",
    key=("polygon_set", "name"),
    options=("set_name", "name_field", "where", "crs"),
    members=map_members,
)
KINDS = (POLYGONS,)
