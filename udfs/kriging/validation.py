"""Turns arguments into the finite, contiguous arrays that the compiled kernels rely on."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from udfs.errors import EstimationError
from udfs.types import FloatArray


def finite_array(data: ArrayLike, what: str) -> FloatArray:
    """A private copy, so that the caller's later edits cannot reach a stored plan."""
    try:
        array = np.array(data, dtype=np.float64, order="C", ndmin=1)
    except (TypeError, ValueError) as error:
        raise EstimationError(f"{what} must be numbers ({error}). Convert them first.") from None
    if not np.isfinite(array).all():
        rows = np.unique(np.nonzero(~np.isfinite(array))[0])
        raise EstimationError(
            f"{what} is missing or not finite in {len(rows)} of {len(array)} rows, first in row "
            f"{rows[0] + 1}. Fill those rows in or filter them out."
        )
    return array


def checked_positions(xy_km: ArrayLike, what: str) -> FloatArray:
    positions = finite_array(xy_km, f"The position of the {what}")
    if positions.ndim != 2 or positions.shape[1] != 2:
        raise EstimationError(
            f"The positions of the {what} have shape {positions.shape}. Give one (x, y) row each."
        )
    return positions


def checked_column(data: ArrayLike, length: int, what: str) -> FloatArray:
    column = finite_array(data, what)
    if column.shape != (length,):
        raise EstimationError(
            f"{what} has shape {column.shape} for {length} positions. Give one number for each."
        )
    return column


def checked_count(count: object, name: str) -> int:
    if not isinstance(count, Real) or not float(count).is_integer() or float(count) < 1:
        raise EstimationError(f"{name} is {count!r}. Give a whole number, 1 or more.")
    return int(float(count))


def require_samples(count: int, needed: int = 1) -> None:
    if count < needed:
        raise EstimationError(
            f"There are {count or 'no'} samples, and at least {needed} must be given. "
            "Check the filter that selects them."
        )


def require_distinct(sorted_xy_km: FloatArray) -> None:
    """Refuses samples at one position. They must be sorted, which puts such samples together."""
    repeats = np.flatnonzero((sorted_xy_km[1:] == sorted_xy_km[:-1]).all(axis=1))
    if len(repeats):
        x_km, y_km = sorted_xy_km[repeats[0]]
        raise EstimationError(
            f"Samples share a position, first at x_km = {x_km}, y_km = {y_km}, which makes the "
            "kriging system singular. Keep one sample at each position, or have krige average "
            "them by setting duplicates to 'mean'."
        )


def checked_depths(depth_m: ArrayLike | None, length: int, what: str) -> FloatArray:
    if depth_m is None:
        raise EstimationError(
            f"The {what} have no depth, which the drift needs. Give depths or turn the drift off."
        )
    return checked_column(depth_m, length, f"The depth of the {what}")
