"""What the readers of polygons give to the checks."""

from dataclasses import dataclass, field

import pyarrow as pa

from loaders import limits
from loaders.errors import LoadError


@dataclass(frozen=True)
class Features:
    # The attributes, with a row for each shape.
    fields: pa.Table
    # Well-known binary.
    shapes: pa.Array
    # As the file declares it.
    crs: str | None
    layout: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def check_vertices(file_name: str, count: int) -> None:
    if count > limits.POLYGON_VERTICES:
        raise LoadError(
            f"{file_name}: has {count:,} vertices, over the limit of "
            f"{limits.POLYGON_VERTICES:,}. Simplify the polygons, or export only those needed."
        )
