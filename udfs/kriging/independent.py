"""A second estimate of the mean density, by PyKrige. It shares no arithmetic with ours."""

import numpy as np
import pandas as pd
from pykrige import variogram_models
from pykrige.ok import OrdinaryKriging
from pykrige.uk import UniversalKriging

from udfs.errors import EstimationError
from udfs.kriging.blas import one_blas_thread
from udfs.kriging.predict import Points
from udfs.kriging.variogram_model import VariogramModel
from udfs.types import FloatArray

# PyKrige holds a matrix of nodes by samples, so it gets a grid of about this many cells.
_COARSE_CELLS = 1000
# PyKrige's functions, and its range as a multiple of ours.
_STRUCTURES = {
    "spherical": (variogram_models.spherical_variogram_model, 1.0),
    "exponential": (variogram_models.exponential_variogram_model, 3.0),
    "gaussian": (variogram_models.gaussian_variogram_model, 7 / 4),
}


@one_blas_thread()
def pykrige_mean(
    samples: Points, values: FloatArray, nodes: Points, model: VariogramModel, drift: bool
) -> float:
    """The mean of PyKrige's estimates over the nodes' area, with negative ones set to zero.

    PyKrige has no moving neighbourhood with drift. It uses every sample at every node, and fits
    one slope on depth for the whole area, so expect agreement within a few percent, not digits.
    """
    structure, range_factor = _STRUCTURES[model.shape]
    # The estimates do not depend on the variogram's scale, but the conditioning does.
    scale = model.nugget + model.partial_sill + model.slope_per_km * model.range_km
    variogram = {
        "variogram_model": "custom",
        "variogram_function": lambda p, km: (structure(p, km) + model.slope_per_km * km) / scale,
        "variogram_parameters": [model.partial_sill, model.range_km * range_factor, model.nugget],
    }
    cells, data = _coarsened(nodes), (*np.asarray(samples.xy_km).T, np.asarray(values))
    places = ("points", cells["x_km"].to_numpy(), cells["y_km"].to_numpy())
    try:
        if drift:
            depths = [np.asarray(samples.depth_m)]
            kriging = UniversalKriging(
                *data, **variogram, drift_terms=["specified"], specified_drift=depths
            )
            estimates, _ = kriging.execute(
                *places, specified_drift_arrays=[cells["depth_m"].to_numpy()]
            )
        else:
            estimates, _ = OrdinaryKriging(*data, **variogram).execute(*places)
    except np.linalg.LinAlgError:
        raise EstimationError(
            "PyKrige's system is singular. Add a nugget or use the spherical model."
        ) from None
    return float(np.average(np.maximum(estimates, 0), weights=cells["size"]))


def _coarsened(nodes: Points) -> pd.DataFrame:
    """The nodes of each square as one, at their centre of mass and their mean depth."""
    xy_km, sizes = np.asarray(nodes.xy_km), nodes.sizes_or_ones
    cells = pd.DataFrame({"x_km": xy_km[:, 0], "y_km": xy_km[:, 1], "depth_m": nodes.depth_m})
    if len(cells) <= _COARSE_CELLS:
        return cells.assign(size=sizes)
    extent_km = np.ptp(xy_km, axis=0)
    side_km = max(np.sqrt(extent_km.prod() / _COARSE_CELLS), extent_km.max() / _COARSE_CELLS)
    weighted = cells.astype(float).mul(sizes, axis=0).assign(size=sizes)
    sums = weighted.groupby(list((xy_km // side_km).T)).sum()
    return sums.div(sums["size"], axis=0).assign(size=sums["size"])
