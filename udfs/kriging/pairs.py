"""Compiled loops over pairs of points, for the empirical variogram and for block kriging."""

import math

import numpy as np

from udfs.kriging.compiler import kernel, map_on_threads
from udfs.kriging.lanes import LANES, load, square_root, store
from udfs.types import FloatArray

_N_KNOTS = 2048
_PAIRS_PER_TASK = 2_000_000
_MOST_TASKS = 64


def lag_sums(xy_km: FloatArray, values: FloatArray, lag_km: float, n_lags: int) -> FloatArray:
    """For each lag: the number of pairs, their summed distances and squared differences."""
    order = np.lexsort((values, xy_km[:, 1], xy_km[:, 0]))
    x, y, z = xy_km[order, 0], xy_km[order, 1], values[order]

    def add_up(rows: range) -> FloatArray:
        sums = np.zeros((n_lags, 3))
        _add_lags(x, y, z, rows.start, rows.stop, lag_km, sums)
        return sums

    return np.sum(map_on_threads(add_up, _split(len(x), len(x))), axis=0)


def distance_knots(longest_km: float) -> FloatArray:
    """Distances at which to evaluate a variogram: closest near zero, where it bends most."""
    return (np.arange(_N_KNOTS) / _knots_per_root_km(longest_km)) ** 2


def knot_shares(
    points: FloatArray, nodes: FloatArray, longest_km: float, node_weights: FloatArray
) -> FloatArray:
    """For each point, how its weighted distances to the nodes divide among the knots.

    A distance is split between the knots on either side, so that a row times a function's values
    at the knots is the weighted sum of that function, linearly interpolated.
    """
    padding = (0, -len(nodes) % LANES)
    x, y = np.pad(nodes[:, 0], padding), np.pad(nodes[:, 1], padding)
    scale = _knots_per_root_km(longest_km)
    shares = np.zeros((len(points), _N_KNOTS))

    def fill(rows: range) -> None:
        part = slice(rows.start, rows.stop)
        _add_shares(points[part], x, y, node_weights, scale, np.empty(len(x)), shares[part])

    map_on_threads(fill, _split(len(points), len(nodes)))
    return shares


def _knots_per_root_km(longest_km: float) -> float:
    # The spare knots at the end absorb rounding in the longest distance.
    return (_N_KNOTS - 3) / math.sqrt(max(longest_km, 1e-9))


def _split(n_rows: int, pairs_per_row: int) -> list[range]:
    size = max(_PAIRS_PER_TASK // pairs_per_row, n_rows // _MOST_TASKS, 1)
    return [range(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]


@kernel
def _add_lags(
    x: FloatArray, y: FloatArray, z: FloatArray, start: int, stop: int, lag: float, sums: FloatArray
) -> None:
    cutoff = lag * len(sums)
    for i in range(start, stop):
        for j in range(i + 1, len(x)):
            dx, dy = x[j] - x[i], y[j] - y[i]
            if dx > cutoff:
                break
            if abs(dy) > cutoff:
                continue
            distance = math.sqrt(dx * dx + dy * dy)
            if distance <= cutoff:
                index = min(max(math.ceil(distance / lag), 1), len(sums)) - 1
                sums[index, 0] += 1
                sums[index, 1] += distance
                sums[index, 2] += (z[j] - z[i]) ** 2


@kernel
def _add_shares(
    points: FloatArray,
    x: FloatArray,
    y: FloatArray,
    weights: FloatArray,
    scale: float,
    places: FloatArray,
    shares: FloatArray,
) -> None:
    for i in range(len(points)):
        for slot in range(len(x) // LANES):
            dx, dy = load(x, slot) - points[i, 0], load(y, slot) - points[i, 1]
            store(places, slot, square_root(square_root(dx * dx + dy * dy)) * scale)
        row = shares[i]
        for j in range(len(weights)):
            knot = np.uint32(min(places[j], _N_KNOTS - 2))
            upper = (places[j] - knot) * weights[j]
            row[knot] += weights[j] - upper
            row[np.uint32(knot + 1)] += upper
