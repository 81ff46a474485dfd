"""The covariance of a fit's coefficients: from the activities, their clusters and the curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from udfs.cpue.clusters import (
    clustered_covariance,
    freedom_by_year,
    scored_cells,
    weekly_covariance,
)
from udfs.cpue.model import Fit
from udfs.cpue.task import IndexTask
from udfs.types import FloatArray


@dataclass(frozen=True)
class Errors:
    """Covariances of the coefficients."""

    independent: FloatArray
    clustered: FloatArray | None
    # From what all vessels share: the soak curves, and the weeks.
    shared: FloatArray
    # By year, for the t distribution.
    freedom: pd.Series

    def of(self, contrasts: FloatArray) -> FloatArray:
        """The clustered variance is noisy, so none is let fall below the independent one."""
        sampling = contrasts @ self.independent @ contrasts.T
        if self.clustered is not None:
            clustered = contrasts @ self.clustered @ contrasts.T
            sampling = clustered + np.diag(np.maximum(np.diag(sampling - clustered), 0))
        return sampling + contrasts @ self.shared @ contrasts.T


def estimate_errors(fit: Fit, cells: pd.DataFrame, task: IndexTask) -> Errors:
    independent, soak = fit.dispersion * fit.unscaled_covariance, _soak_covariance(fit, task)
    if task.clustered_by is None:
        return Errors(independent, None, soak, pd.Series(fit.freedom, cells["year"].unique()))
    scored = scored_cells(fit, cells, task.terms)
    shared = soak + weekly_covariance(fit, scored)
    return Errors(independent, clustered_covariance(fit, scored), shared, freedom_by_year(scored))


def _soak_covariance(fit: Fit, task: IndexTask) -> FloatArray:
    """An error in a soak curve moves all of its activities together, so no residual shows it."""
    curves = zip(fit.cells["gear"], fit.cells["year"], strict=True)
    moves = fit.response_to(np.array([task.power_errors[curve] for curve in curves]))
    return moves @ moves.T / moves.shape[1]
