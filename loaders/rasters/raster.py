"""What both readers of grids give back."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from loaders import limits
from loaders.errors import LoadError

# Of positive values. "depth" is only the grid's name, which leaves the sign open.
Direction = Literal["up", "down", "depth", ""]
# What programs store for "no value", and often do not declare.
_FILLS = (9999, 32767, 32768, 99999, 999999, 2**31 - 1, 2**31)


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
    direction: Direction
    layout: dict[str, str]


def check_cells(file_name: str, count: int) -> None:
    if count > limits.RASTER_CELLS:
        raise LoadError(
            f"{file_name}: has {count:,} cells, over the limit of {limits.RASTER_CELLS:,}. "
            "Cut it to your region, or resample it: a point every few hundred metres is enough."
        )


def as_floats(values: NDArray[Any], stored: NDArray[Any]) -> NDArray[np.floating]:
    """With no more digits than the file has, so that 12.3 stays 12.3. `stored` is not unpacked."""
    floats: Any = values.astype(np.float32 if stored.itemsize <= 4 else np.float64)
    is_fill = np.isin(stored, [sign * fill for fill in _FILLS for sign in (1, -1)])
    floats[is_fill | ~(np.abs(floats) < 1e30)] = np.nan
    return floats
