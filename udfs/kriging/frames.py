"""Kriging and the empirical variogram on data frames. Heavy libraries load on the first call."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from udfs.errors import EstimationError
from udfs.kriging.status import NodeStatus
from udfs.kriging.validation import finite_array, require_samples
from udfs.kriging.variogram_model import Shape, VariogramModel
from udfs.types import FloatArray

if TYPE_CHECKING:
    import pandas as pd


def krige(
    samples: pd.DataFrame,
    nodes: pd.DataFrame,
    *,
    nugget: float,
    partial_sill: float,
    range_km: float,
    model: Shape = "spherical",
    slope_per_km: float = 0.0,
    drift: bool = True,
    per_sector: int = 8,
    sectors: int = 4,
    max_distance_km: float | None = None,
    duplicates: Literal["error", "mean"] = "error",
) -> pd.DataFrame:
    """Kriges `samples(x_km, y_km, depth_m, density)` at `nodes(x_km, y_km, depth_m)`.

    Returns `x_km, y_km, estimate, variance, status`, with the order and index of `nodes`.
    Estimates are not clipped at zero. `status` is "ok", "drift_dropped" (ordinary kriging was
    used at that node), or "no_neighbours" or "singular", for which the estimate is NaN.

    Args:
        nugget, partial_sill, range_km, model, slope_per_km: the variogram, with gstat's range.
        drift: use depth as external drift. Otherwise `depth_m` is not needed.
        per_sector, sectors, max_distance_km: use the nearest `per_sector` samples in each of
            1, 4 or 8 sectors, no farther away than the distance.
        duplicates: refuse samples at exactly one position, or use their mean.
    """
    import pandas as pd

    from udfs.kriging.predict import Neighbourhood, Points, plan_kriging

    variogram = VariogramModel(model, nugget, partial_sill, range_km, slope_per_km)
    reach_km = math.inf if max_distance_km is None else max_distance_km
    neighbourhood = Neighbourhood(per_sector, sectors, reach_km)
    if duplicates not in ("error", "mean"):
        raise EstimationError(f"duplicates is {duplicates!r}. Use 'error' or 'mean'.")
    if drift not in (True, False):
        raise EstimationError(f"drift is {drift!r}. Use true or false.")
    place = ["x_km", "y_km", "depth_m"] if drift else ["x_km", "y_km"]
    known = _numbers(samples, [*place, "density"], "samples")
    require_samples(len(known))
    if duplicates == "mean":
        known = _mean_by_position(known)
    wanted = _numbers(nodes, place, "nodes")
    plan = plan_kriging(
        Points(known[:, :2], known[:, 2] if drift else None),
        Points(wanted[:, :2], wanted[:, 2] if drift else None),
        neighbourhood,
    )
    prediction = plan.predict(known[:, -1], variogram, drift)
    labels = pd.array([status.name.lower() for status in NodeStatus], dtype="str")
    columns = {
        "x_km": wanted[:, 0],
        "y_km": wanted[:, 1],
        "estimate": prediction.estimate,
        "variance": prediction.variance,
        "status": labels.take(prediction.status),
    }
    return pd.DataFrame(columns, index=nodes.index, copy=False)


def empirical_variogram(
    samples: pd.DataFrame, *, lag_km: float = 3.0, n_lags: int = 25
) -> pd.DataFrame:
    """The variogram of `samples(x_km, y_km, density)`: `lag, distance_km, semivariance, n_pairs`.

    Lag 1 holds the pairs up to `lag_km` apart, and so on. `distance_km` is the mean over the
    lag's pairs; it and `semivariance` are NaN where there is none.
    """
    import pandas as pd

    from udfs.kriging import empirical

    known = _numbers(samples, ["x_km", "y_km", "density"], "samples")
    variogram = empirical.empirical_variogram(known[:, :2], known[:, 2], lag_km, n_lags)
    return pd.DataFrame(
        {
            "lag": np.arange(len(variogram.n_pairs)) + 1,
            "distance_km": variogram.distance_km,
            "semivariance": variogram.semivariance,
            "n_pairs": variogram.n_pairs,
        }
    )


def _numbers(frame: pd.DataFrame, names: list[str], what: str) -> FloatArray:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise EstimationError(
            f"The {what} are a {type(frame).__name__}. Convert them to a pandas DataFrame."
        )
    table = np.empty((len(frame), len(names)), order="F")
    if len(frame) == 0:
        return table
    present = frame.columns.tolist()
    for at, name in enumerate(names):
        if (count := present.count(name)) != 1:
            remedy = ", or set drift to false" if name == "depth_m" else ""
            raise EstimationError(
                f"The {what} have {'more than one' if count else 'no'} column {name}. "
                f"Give them the columns {', '.join(names)}{remedy}."
            )
        column = frame[name]
        if column.dtype.kind in "mM":
            raise EstimationError(f"Column {name} of the {what} holds times. Give numbers.")
        if column.dtype != np.float64 and column.hasnans:
            column = column.astype(object).where(column.notna(), np.nan)
        table[:, at] = finite_array(column.to_numpy(), f"Column {name} of the {what}")
    return table


def _mean_by_position(table: FloatArray) -> FloatArray:
    """One row for each position, which is in the first two columns."""
    table = table[np.lexsort(table.T[::-1])]
    positions, starts, counts = np.unique(
        table[:, :2], axis=0, return_index=True, return_counts=True
    )
    return np.column_stack([positions, np.add.reduceat(table[:, 2:], starts) / counts[:, None]])
