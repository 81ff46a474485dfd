"""A second estimate of the mean density, from the kriging system that PyKrige sets up.

PyKrige would invert the system and apply it to every node, for variances that are not wanted. Here
it is solved once against the values (dual kriging), which gives the same estimates.
"""

from typing import TYPE_CHECKING

import numpy as np
from pykrige import variogram_models
from pykrige.uk import UniversalKriging

from udfs.errors import EstimationError
from udfs.kriging.blas import one_blas_thread
from udfs.kriging.semivariance import weighted_semivariances
from udfs.kriging.validation import (
    checked_column,
    checked_depths,
    checked_positions,
    require_distinct,
    require_samples,
)
from udfs.kriging.variogram_model import VariogramModel
from udfs.types import FloatArray

if TYPE_CHECKING:
    from udfs.kriging.block import BlockSamples
    from udfs.kriging.predict import Points

# A solution leaves less than this share of the largest value unexplained, in every equation.
_RESIDUAL = 1e-9
# PyKrige's functions, and its range as a multiple of ours.
_STRUCTURES = {
    "spherical": (variogram_models.spherical_variogram_model, 1.0),
    "exponential": (variogram_models.exponential_variogram_model, 3.0),
    "gaussian": (variogram_models.gaussian_variogram_model, 7 / 4),
}


@one_blas_thread()
def pykrige_mean(
    samples: "Points",
    values: FloatArray,
    nodes: "Points",
    model: VariogramModel,
    drift: bool,
    factored: "BlockSamples | None" = None,
) -> float:
    """The mean of PyKrige's estimates at all the nodes, with negative ones set to zero.

    PyKrige has no moving neighbourhood with drift. It uses every sample at every node, and fits
    one slope on depth for the whole area, so expect agreement within a few percent, not digits.
    `factored` holds the same samples, and only makes it quicker.
    """
    positions = checked_positions(samples.xy_km, "samples")
    require_samples(len(positions), 3)
    require_distinct(positions[np.lexsort(positions.T)])
    values = checked_column(values, len(positions), "The value of the samples")
    targets = checked_positions(nodes.xy_km, "nodes")
    if len(targets) == 0:
        raise EstimationError("There are no nodes to average over. Use a finer grid.")
    depths = [checked_depths(samples.depth_m, len(positions), "samples")] if drift else []
    node_depths = [checked_depths(nodes.depth_m, len(targets), "nodes")] if drift else []
    if drift and np.ptp(depths[0]) == 0:
        raise EstimationError("All samples are at one depth. Turn the drift off.")

    kriging = _universal_kriging(positions, values, depths, model)
    n_samples, n_terms = len(positions), len(positions) + len(depths)
    matrix = kriging._get_kriging_matrix(n_samples, n_terms)
    right = np.pad(values, (0, len(depths) + 1))
    try:
        dual = _guess(factored, values, depths, model) if factored else None
        if dual is None or not abs(matrix @ dual - right).max() <= _RESIDUAL * abs(values).max():
            dual = np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        raise EstimationError(
            "PyKrige's system is singular. Add a nugget or use the spherical model."
        ) from None
    semivariances = weighted_semivariances(positions, dual[:n_samples], targets, model)
    estimates = dual[-1] - semivariances / _scale(model)
    if drift:
        estimates += dual[n_samples] * node_depths[0]
    return float(np.average(np.maximum(estimates, 0), weights=nodes.sizes_or_ones))


def _guess(
    factored: "BlockSamples", values: FloatArray, depths: list[FloatArray], model: VariogramModel
) -> FloatArray | None:
    """From block kriging's factor, which spares a second one if it solves PyKrige's system too."""
    order, scale = factored.order, _scale(model)
    try:
        solution, *of_depth = (
            factored.solve(model, -each[order], 0.0) for each in (values, *depths)
        )
    except EstimationError:
        return None
    slopes = [
        depths[0][order] @ solution[:-1] / (depths[0][order] @ each[:-1]) for each in of_depth
    ]
    if slopes:
        solution = solution - slopes[0] * of_depth[0]
    return np.concatenate([scale * solution[:-1][order.argsort()], slopes, -solution[-1:]])


def _scale(model: VariogramModel) -> float:
    """The estimates do not depend on the variogram's scale, but the conditioning does."""
    return model.nugget + model.partial_sill + model.slope_per_km * model.range_km


def _universal_kriging(
    xy_km: FloatArray, values: FloatArray, depths: list[FloatArray], model: VariogramModel
) -> UniversalKriging:
    structure, range_factor = _STRUCTURES[model.shape]
    scale = _scale(model)

    def variogram(parameters: list[float], distance_km: FloatArray) -> FloatArray:
        semivariance = structure(parameters, distance_km)
        if model.slope_per_km:
            semivariance += model.slope_per_km / scale * distance_km
        return semivariance

    # The constructor always cross-validates, which takes far longer than the kriging. So it sees
    # three made-up samples, and the real ones are put in afterwards.
    stand_in = np.array([0.0, 1.0, 3.0])
    kriging = UniversalKriging(
        stand_in,
        stand_in,
        stand_in,
        variogram_model="custom",
        variogram_function=variogram,
        variogram_parameters=[
            model.partial_sill / scale,
            model.range_km * range_factor,
            model.nugget / scale,
        ],
        drift_terms=["specified"] if depths else [],
        specified_drift=[stand_in] if depths else None,
    )
    kriging.X_ADJUSTED, kriging.Y_ADJUSTED = xy_km.T
    kriging.Z, kriging.specified_drift_data_arrays = values, depths
    return kriging
