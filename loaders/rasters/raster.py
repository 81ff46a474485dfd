"""What both readers of grids give back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loaders import limits
from loaders.errors import LoadError


@dataclass(frozen=True)
class Raster:
    # Rows by columns, NaN where there is no value.
    values: NDArray[np.floating]
    # The centres of the cells, in shapes that broadcast to that of `values`.
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    # As the file declares them.
    crs: str | None
    unit: str
    is_positive_down: bool
    layout: dict[str, str]


def check_cells(file_name: str, count: int) -> None:
    if count > limits.RASTER_CELLS:
        raise LoadError(
            f"{file_name}: has {count:,} cells, over the limit of {limits.RASTER_CELLS:,}. "
            "Cut it to your region, or resample it: a point every few hundred metres is enough."
        )


def as_floats(values: NDArray[Any], stored: np.dtype[Any]) -> NDArray[np.floating]:
    """With no more digits than the file has, so that 12.3 stays 12.3."""
    floats: Any = values.astype(np.float32 if stored.itemsize <= 4 else np.float64)
    # Formats that declare no fill value use one near the largest float.
    floats[~(np.abs(floats) < 1e30)] = np.nan
    return floats
