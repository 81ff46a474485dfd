"""Features of a table that has one row for each vertex."""

import struct
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from loaders.errors import LoadError
from loaders.maps.features import Features, check_vertices
from loaders.spec import KEPT_TABLE, REJECTED_TABLE, Column, FileKind, ReadOptions
from loaders.table.headers import match_header
from loaders.table.staging import open_source, stage_source
from loaders.words import fold

_COLUMNS = (
    Column("longitude", "coordinate", "Or easting.", ("lon", "long", "x", "easting"), True),
    Column("latitude", "coordinate", "Or northing.", ("lat", "y", "northing"), True),
    Column("part", "text", "Tells apart the rings of one name.", ("ring", "piece", "pid")),
    Column("vertex", "number", "Order of the vertex in its ring.", ("order", "ordre", "pos")),
)


def read_vertices(cursor: DuckDBPyConnection, path: Path, options: ReadOptions) -> Features:
    """A feature is a run of rows with one name and part; a row without a position also ends it."""
    name = Column("name", "text", "The polygon.", (options.name_field or "name", "name", "nom"))
    kind = FileKind("polygon vertices", "", "", (*_COLUMNS, name), season="", key=())
    source = open_source(path, kind, options)
    headers = {fold(header): header.strip() for header in source.header if fold(header)}
    attributes = [
        Column(f"attribute {place}", "text", "Any column of the file.", (header,))
        for place, header in enumerate(headers.values())
    ]
    staged = stage_source(
        cursor, replace(kind, columns=(*kind.columns, *attributes)), source, options
    )
    check_vertices(path.name, staged.rows_read)
    _refuse_lost_vertex(cursor, path.name)
    rows = cursor.execute(f"from {KEPT_TABLE} order by line").to_arrow_table()
    points = np.column_stack([rows[axis].to_numpy() for axis in ("longitude", "latitude")])
    order = rows["vertex"].to_numpy()
    keys = list(zip(rows["name"].to_pylist(), rows["part"].to_pylist(), strict=True))
    placed = ~np.isnan(points[:, 0])
    changes = np.array([one != other for one, other in pairwise(keys)], bool)
    breaks = np.flatnonzero(changes | (placed[1:] != placed[:-1])) + 1
    runs = [(start, stop) for start, stop in pairwise([0, *breaks, len(keys)]) if placed[start]]
    rings = [points[start:stop][np.argsort(order[start:stop], stable=True)] for start, stop in runs]
    firsts = rows.take(pa.array([start for start, _ in runs], pa.int64()))
    named = match_header(kind, source.header).positions.get("name", ())
    names = [source.header[place].strip() for place in named]
    fields = {
        column.aliases[0]: firsts[column.name]
        if column.aliases[0] in names
        else _typed(firsts[column.name])
        for column in attributes
    }
    shapes = pa.array([_polygon(ring) for ring in rings], pa.binary())
    return Features(pa.table(fields), shapes, None, dict(staged.layout))


def _refuse_lost_vertex(cursor: DuckDBPyConnection, file_name: str) -> None:
    faults = cursor.execute(
        f"""select line, reason from {REJECTED_TABLE}
        union all
        select line, 'one of the two coordinates is missing' from {KEPT_TABLE}
        where (longitude is null) <> (latitude is null)
        order by line limit 1"""
    ).fetchall()
    for line, reason in faults:
        raise LoadError(
            f"{file_name}, line {line}: {reason}. A polygon would change shape without this "
            "vertex, so correct it and load the file again."
        )


def _typed(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers if they all are, so that --where can compare them."""
    for number in (pa.int64(), pa.float64()):
        with suppress(pa.ArrowInvalid):
            return texts.cast(number)
    return texts


def _polygon(ring: NDArray[np.float64]) -> bytes | None:
    """Well-known binary for a ring, closed if the file left it open."""
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[0]])
    if len(ring) < 4:
        return None
    return struct.pack("<BIII", 1, 3, 1, len(ring)) + ring.astype("<f8").tobytes()
