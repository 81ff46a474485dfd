"""The mean over a polygon and its error variance, with every sample taking part.

For weights λ that sum to one the error variance is 2λ·γ̄(x, V) − γ̄(V, V) − λᵀΓλ, which equals
C̄(V, V) − 2λ·C̄(x, V) + λᵀCλ and also holds for a variogram with no sill. The nodes stand for a
continuous polygon, over which the nugget averages out: both γ̄ hold the whole nugget, even where
a node falls on a sample or on itself.
"""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy import fft, linalg
from scipy.spatial.distance import pdist, squareform

from udfs.errors import EstimationError
from udfs.kriging.blas import one_blas_thread
from udfs.kriging.pairs import distance_knots, knot_shares
from udfs.kriging.solver import SMALLEST_PIVOT
from udfs.kriging.validation import (
    checked_column,
    checked_positions,
    require_distinct,
    require_samples,
)
from udfs.kriging.variogram_model import VariogramModel
from udfs.types import FloatArray, IntArray

MOST_SAMPLES = 5000
_MOST_GRID_CELLS = 2_000_000
_GRID_TOLERANCE_KM = 1e-5
_ROWS_AT_ONCE = 2048
# More scattered nodes than this are moved to a lattice with this many steps on its diagonal.
_MOST_SCATTERED = 10_000
_LATTICE_STEPS = 1000


class BlockNodes:
    """Nodes that stand for shares of a polygon, equal or by `sizes`, with the distances among them.

    On a regular grid the distances are counted by FFT. Other nodes are taken pair by pair.
    """

    def __init__(self, nodes_xy_km: FloatArray, sizes: FloatArray | None = None) -> None:
        self.xy_km = checked_positions(nodes_xy_km, "nodes")
        if len(self.xy_km) == 0:
            raise EstimationError("The polygon holds no node. Use a finer grid.")
        sizes = np.ones(len(self.xy_km)) if sizes is None else sizes
        self.weights = sizes / sizes.sum()
        grid = _grid_offsets(self.xy_km, self.weights)
        if grid is None and len(self.xy_km) > _MOST_SCATTERED:
            step_km = _diagonal_km(self.xy_km) / _LATTICE_STEPS
            self.xy_km = step_km * np.rint(self.xy_km / step_km)
            grid = _grid_offsets(self.xy_km, self.weights)
        longest_km = _diagonal_km(self.xy_km)
        self._knots_km = distance_knots(longest_km)
        if grid is not None:
            offsets_km, shares = grid
            self._shares = knot_shares(np.zeros((1, 2)), offsets_km, longest_km, shares)[0]
        else:
            self._shares = np.zeros(len(self._knots_km))
            for start in range(0, len(self.xy_km), _ROWS_AT_ONCE):
                rows = slice(start, start + _ROWS_AT_ONCE)
                shares = knot_shares(self.xy_km[rows], self.xy_km, longest_km, self.weights)
                self._shares += self.weights[rows] @ shares

    def mean_semivariance(self, model: VariogramModel) -> float:
        """γ̄(V, V)."""
        return model.nugget + float(self._shares @ model.continuous_part(self._knots_km))


class BlockSamples:
    """Samples, with what a variogram gives among them, which every polygon shares."""

    def __init__(self, xy_km: FloatArray) -> None:
        positions = checked_positions(xy_km, "samples")
        require_samples(len(positions))
        if len(positions) > MOST_SAMPLES:
            raise EstimationError(
                f"Block kriging takes at most {MOST_SAMPLES} samples, and there are "
                f"{len(positions)}. Average nearby samples, or split the area."
            )
        self.order = np.lexsort((positions[:, 1], positions[:, 0]))
        self.xy_km = positions[self.order]
        require_distinct(self.xy_km)
        distances_km = pdist(self.xy_km)
        # Γ. A total's errors may need two models.
        among = lru_cache(2)(lambda model: squareform(model.semivariance(distances_km)))
        self.among = among
        self._factor = lru_cache(1)(lambda model: _factor(among(model)))

    def solve(self, model: VariogramModel, right: FloatArray, total: float) -> FloatArray:
        """The λ and, last, the μ for which Γλ + μ = `right` and Σλ = `total`, in `order`."""
        first_row = self.among(model)[0]
        others = total * first_row[1:] + right[0] - right[1:]
        if len(others):
            others = linalg.cho_solve((self._factor(model), True), others, check_finite=False)
        weights = np.concatenate([[total - others.sum()], others])
        return np.append(weights, right[0] - first_row @ weights)


class Block:
    """The geometry of some samples and one polygon, ready for any number of variograms."""

    def __init__(self, samples: BlockSamples | FloatArray, nodes: BlockNodes | FloatArray) -> None:
        self.samples = samples if isinstance(samples, BlockSamples) else BlockSamples(samples)
        self._order, positions = self.samples.order, self.samples.xy_km
        self.nodes = nodes if isinstance(nodes, BlockNodes) else BlockNodes(nodes)
        longest_km = _diagonal_km(np.concatenate([positions, self.nodes.xy_km]))
        knots_km = distance_knots(longest_km)
        shares = knot_shares(positions, self.nodes.xy_km, longest_km, self.nodes.weights)
        # γ̄(x, V).
        self._to_block = lru_cache(2)(
            lambda model: model.nugget + shares @ model.continuous_part(knots_km)
        )

    @one_blas_thread()
    def ordinary(self, values: FloatArray, model: VariogramModel) -> tuple[float, float]:
        """The polygon's mean by ordinary block kriging, and the variance of its error."""
        values = checked_column(values, len(self._order), "The value of the samples")
        among, to_block = self._semivariances(model)
        weights = self.samples.solve(model, to_block, 1.0)[:-1]
        return float(weights @ values[self._order]), self._variance(weights, among, to_block, model)

    @one_blas_thread()
    def error_variance(self, weights: FloatArray, model: VariogramModel) -> float:
        """The variance of the error of `weights @ values` as an estimate of the polygon's mean."""
        weights = checked_column(weights, len(self._order), "The weight of the samples")
        if abs(weights.sum() - 1) > 1e-6:
            raise EstimationError(
                f"The weights sum to {weights.sum():.6g}, and a variogram gives an error variance "
                "only if they sum to 1. Divide the weight sums by the nodes that have an estimate."
            )
        return self._variance(weights[self._order], *self._semivariances(model), model)

    def _semivariances(self, model: VariogramModel) -> tuple[FloatArray, FloatArray]:
        return self.samples.among(model), self._to_block(model)

    def _variance(
        self, weights: FloatArray, among: FloatArray, to_block: FloatArray, model: VariogramModel
    ) -> float:
        within = self.nodes.mean_semivariance(model)
        variance = 2 * weights @ to_block - within - weights @ among @ weights
        return max(float(variance), 0.0)


def _factor(among: FloatArray) -> FloatArray:
    """Of the covariances of differences from the first sample, as in the point solver."""
    covariances = among[1:, :1] + among[:1, 1:]
    covariances -= among[1:, 1:]
    smallest_pivot = SMALLEST_PIVOT * covariances.diagonal().max()
    with suppress(np.linalg.LinAlgError):
        # Transposed, it is in LAPACK's order and is factored in place.
        factor, _ = linalg.cho_factor(covariances.T, True, overwrite_a=True, check_finite=False)
        if factor.diagonal().min() ** 2 > smallest_pivot:
            return np.asarray(factor, np.float64)
    raise EstimationError(
        "The block kriging system is singular or nearly so, as with a Gaussian variogram that has "
        "no nugget. Add a nugget or use the spherical model."
    )


def _diagonal_km(xy_km: FloatArray) -> float:
    return float(np.hypot(np.ptp(xy_km[:, 0]), np.ptp(xy_km[:, 1])))


def _grid_axis(coordinates_km: FloatArray) -> tuple[IntArray, float] | None:
    """Each coordinate's index on an evenly spaced axis, and the spacing; None if there is none."""
    offsets = coordinates_km - coordinates_km.min()
    gaps = np.diff(np.unique(offsets))
    gaps = gaps[gaps > _GRID_TOLERANCE_KM]
    if len(gaps) == 0:
        return np.zeros(len(offsets), np.int64), 0.0
    step_km = offsets.max() / np.rint(gaps / gaps.min()).sum()
    indices = np.rint(offsets / step_km)
    if np.abs(indices * step_km - offsets).max() > _GRID_TOLERANCE_KM:
        return None
    return indices.astype(np.int64), step_km


def _grid_offsets(xy_km: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray] | None:
    """The offsets between nodes of a regular grid, and the share of all pairs at each."""
    x_axis, y_axis = _grid_axis(xy_km[:, 0]), _grid_axis(xy_km[:, 1])
    if x_axis is None or y_axis is None:
        return None
    (columns, dx_km), (rows, dy_km) = x_axis, y_axis
    nx, ny = int(columns.max()) + 1, int(rows.max()) + 1
    if nx * ny > min(_MOST_GRID_CELLS, len(xy_km) ** 2):
        return None
    mask = np.bincount(columns * ny + rows, weights, minlength=nx * ny).reshape(nx, ny)
    shape = (fft.next_fast_len(2 * nx), fft.next_fast_len(2 * ny))
    shares = fft.irfft2(np.abs(fft.rfft2(mask, shape)) ** 2, shape)
    # What is smaller is rounding in the transform.
    i, j = np.nonzero(shares > 1e-13 * shares[0, 0])
    offsets_km = np.column_stack(
        [np.minimum(i, shape[0] - i) * dx_km, np.minimum(j, shape[1] - j) * dy_km]
    )
    return offsets_km, shares[i, j]
