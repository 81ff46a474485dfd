"""The multiplicative model (eq. 7), fitted to cells of activities that share every level.

A cell's count and sums are all that either likelihood needs, so the fit equals one on the rows.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import WLS
from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

from udfs.cpue.design import Design, build_design
from udfs.errors import EstimationError
from udfs.types import FloatArray

Family = Literal["lognormal", "gamma"]
# Over a cell's activities: their number, and sums of corrected kg per trap and of its logarithm.
SUMS = ["n", "sum_rate", "sum_rate_squared", "sum_log", "sum_log_squared"]


@dataclass(frozen=True)
class Fit:
    cells: pd.DataFrame
    design: Design
    # On the log scale. Where terms are confounded this is one solution of many, so use only the
    # contrasts that `design.can_estimate`.
    coefficients: FloatArray
    # The inverse of X'WX: the coefficients' covariance divided by the dispersion.
    unscaled_covariance: FloatArray
    deviance: float
    null_deviance: float
    dispersion: float

    @property
    def n_parameters(self) -> int:
        return int(self.design.is_independent.sum())

    @property
    def freedom(self) -> int:
        return int(self.cells["n"].sum()) - self.n_parameters

    @property
    def explained(self) -> float:
        """R² of the log catch rates, or the gamma model's share of deviance explained."""
        has_spread = self.null_deviance > 1e-9 * self.cells["n"].sum()
        return 1 - self.deviance / self.null_deviance if has_spread else np.nan

    @property
    def log_fitted(self) -> FloatArray:
        return self.design.matrix @ self.coefficients

    def response_to(self, shifts: FloatArray) -> FloatArray:
        """How the coefficients move if each cell's log rates move by a column of `shifts`."""
        weighted = self.cells["n"].to_numpy()[:, np.newaxis] * shifts
        return self.unscaled_covariance @ (self.design.matrix.T @ weighted)


def merge_cells(cells: pd.DataFrame, terms: Sequence[str]) -> pd.DataFrame:
    return cells.groupby(list(dict.fromkeys(["year", *terms])), as_index=False)[SUMS].sum()


def fit_model(cells: pd.DataFrame, terms: Sequence[str], family: Family = "lognormal") -> Fit:
    design = build_design(cells, terms)
    n, used = cells["n"].to_numpy(float), design.is_independent
    matrix = design.matrix[:, np.flatnonzero(used)].toarray()
    coefficients, covariance = np.zeros(len(used)), np.zeros((len(used), len(used)))
    coefficients[used] = _solve(cells, matrix, family)
    covariance[np.ix_(used, used)] = np.linalg.inv(matrix.T @ (n[:, np.newaxis] * matrix))
    log_fitted = design.matrix @ coefficients
    deviance = _deviance(cells, log_fitted, family)
    if family == "gamma":
        mean, log_null = np.exp(log_fitted), np.log(cells["sum_rate"].sum() / n.sum())
        squares = (cells["sum_rate_squared"] / mean**2 - 2 * cells["sum_rate"] / mean + n).sum()
    else:
        squares, log_null = deviance, cells["sum_log"].sum() / n.sum()
    freedom = n.sum() - used.sum()
    return Fit(
        cells,
        design,
        coefficients,
        covariance,
        deviance,
        _deviance(cells, np.full(len(n), log_null), family),
        max(squares, 0.0) / freedom if freedom > 0 else np.nan,
    )


def _solve(cells: pd.DataFrame, matrix: FloatArray, family: Family) -> FloatArray:
    n = cells["n"].to_numpy(float)
    if family == "lognormal":
        return WLS(cells["sum_log"].to_numpy() / n, matrix, weights=n).fit(method="qr").params
    gamma = families.Gamma(families.links.Log())
    model = GLM(cells["sum_rate"].to_numpy() / n, matrix, gamma, var_weights=n)
    # A model may fit the cells' means exactly: the scatter is within the cells.
    with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        warnings.simplefilter("ignore", PerfectSeparationWarning)
        start = _solve(cells, matrix, "lognormal")
        result = model.fit(start, scale=1.0, tol=1e-9, tol_criterion="params")
    if not result.converged:
        raise EstimationError("The gamma model did not converge. Use the lognormal family.")
    return result.params


def _deviance(cells: pd.DataFrame, log_fitted: FloatArray, family: Family) -> float:
    n, sum_log = cells["n"], cells["sum_log"]
    if family == "gamma":
        parts = 2 * (n * log_fitted - sum_log + cells["sum_rate"] / np.exp(log_fitted) - n)
    else:
        parts = cells["sum_log_squared"] - 2 * log_fitted * sum_log + n * log_fitted**2
    return max(float(parts.sum()), 0.0)
