"""Features of a table of R's package sf."""

import struct
from pathlib import Path

import numpy as np
import pyarrow as pa

from loaders.errors import LoadError
from loaders.files import find_table
from loaders.maps.features import Features
from loaders.spec import ReadOptions
from loaders.table.r_data import read_frames
from loaders.table.r_objects import RObject
from loaders.table.signatures import is_r_data


def read_sf(path: Path, options: ReadOptions) -> Features | None:
    """None if the file has no such table. It may then be a table of vertices."""
    if not is_r_data(file := find_table(path)):
        return None
    reader, frames = read_frames(file, options)
    maps = {
        name: column
        for name, frame in frames.items()
        for column in frame.value
        if options.sheet in (None, name) and any(map(_polygons, _shapes(column)))
    }
    if len(maps) > 1:
        raise LoadError(
            f"{file.name}: holds several maps ({', '.join(maps)}). Choose one with --sheet."
        )
    for name, column in maps.items():
        shapes = pa.array(map(_well_known_binary, map(_polygons, column.value)), pa.binary())
        return Features(reader.table(frames[name]), shapes, reader.system(column), {"format": "R"})
    return None


def _shapes(column: RObject) -> list[RObject]:
    return list(column.value) if "sfc" in column.attribute("class") else []


def _polygons(shape: RObject) -> list[RObject]:
    if "POLYGON" in shape.attribute("class"):
        return [shape]
    has_members = {"MULTIPOLYGON", "GEOMETRYCOLLECTION"} & {*shape.attribute("class")}
    members = shape.value if has_members else []
    return [p for each in members for p in (_polygons(each) if each.attribute("class") else [each])]


def _well_known_binary(polygons: list[RObject]) -> bytes:
    """A multipolygon. R keeps a ring as a matrix, column after column."""
    parts = [struct.pack("<BII", 1, 6, len(polygons))]
    for polygon in polygons:
        parts.append(struct.pack("<BII", 1, 3, len(polygon.value)))
        for ring in polygon.value:
            points = np.reshape(ring.value, ring.attribute("dim"), order="F")[:, :2]
            parts += [struct.pack("<I", len(points)), points.astype("<f8").tobytes(order="C")]
    return b"".join(parts)
