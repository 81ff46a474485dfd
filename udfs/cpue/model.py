"""The multiplicative model (eq. 7), fitted to cells of activities that share every level.

A cell's count and sums are all that each likelihood needs, so the fit equals one on the rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from udfs.cpue.design import Design, build_design
from udfs.cpue.families import SUMS, Likelihood
from udfs.errors import EstimationError
from udfs.types import FloatArray

_LOGNORMAL = Likelihood()
_MOST_ITERATIONS = 100
# In a log rate.
_LONGEST_STEP, _SETTLED = 1.0, 1e-7


@dataclass(frozen=True)
class Fit:
    cells: pd.DataFrame
    design: Design
    likelihood: Likelihood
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
        """R² of the log catch rates, or a GLM's share of deviance explained."""
        has_spread = self.null_deviance > 1e-9 * self.cells["n"].sum()
        return 1 - self.deviance / self.null_deviance if has_spread else np.nan

    @property
    def log_fitted(self) -> FloatArray:
        return self.design.matrix @ self.coefficients

    def response_to(self, shifts: FloatArray) -> FloatArray:
        """How the coefficients move if each cell's log rates move by a column of `shifts`."""
        weighted = self.likelihood.weights(self.cells, self.log_fitted)[:, np.newaxis] * shifts
        return self.unscaled_covariance @ (self.design.matrix.T @ weighted)


def merge_cells(cells: pd.DataFrame, terms: Sequence[str]) -> pd.DataFrame:
    return cells.groupby(list(dict.fromkeys(["year", *terms])), as_index=False)[SUMS].sum()


def fit_model(
    cells: pd.DataFrame, terms: Sequence[str], likelihood: Likelihood = _LOGNORMAL
) -> Fit:
    design = build_design(cells, terms)
    used = design.is_independent
    matrix = design.matrix[:, np.flatnonzero(used)]
    coefficients, covariance = np.zeros(len(used)), np.zeros((len(used), len(used)))
    coefficients[used] = _solve(cells, matrix, likelihood)
    log_fitted = design.matrix @ coefficients
    weights = likelihood.weights(cells, log_fitted)
    covariance[np.ix_(used, used)] = np.linalg.inv(_weighted_square(matrix, weights))
    log_level = np.full(len(cells), likelihood.log_level(cells))
    deviance, null_deviance, squares = (
        max(float(parts.sum()), 0.0)
        for parts in (
            likelihood.deviances(cells, log_fitted),
            likelihood.deviances(cells, log_level),
            likelihood.squares(cells, log_fitted),
        )
    )
    freedom = cells["n"].sum() - used.sum()
    dispersion = squares / freedom if freedom > 0 else np.nan
    return Fit(
        cells, design, likelihood, coefficients, covariance, deviance, null_deviance, dispersion
    )


def _weighted_square(matrix: sparse.csr_array, weights: FloatArray) -> FloatArray:
    return (matrix.T @ sparse.diags_array(weights) @ matrix).toarray()


def _solve(cells: pd.DataFrame, matrix: sparse.csr_array, likelihood: Likelihood) -> FloatArray:
    """Newton's method. The design stays sparse, since a fleet may have thousands of vessels."""

    def solved(weights: FloatArray, sums: FloatArray) -> FloatArray:
        factor = linalg.cho_factor(_weighted_square(matrix, weights))
        return linalg.cho_solve(factor, matrix.T @ sums)

    n = cells["n"].to_numpy(float)
    if likelihood.family == "lognormal":
        return solved(n, cells["sum_log"].to_numpy())
    means = cells["sum_rate"].to_numpy() / n
    coefficients = solved(n, n * np.log(means + 0.1 * means.mean()))
    for _ in range(_MOST_ITERATIONS):
        log_fitted = matrix @ coefficients
        scores = likelihood.scores(cells, log_fitted)
        curvatures = likelihood.weights(cells, log_fitted) + (likelihood.power - 1) * scores
        try:
            step = solved(curvatures, scores)
        except linalg.LinAlgError:
            break
        longest = np.abs(matrix @ step).max()
        coefficients += step / max(1, longest / _LONGEST_STEP)
        if longest < _SETTLED:
            return coefficients
    raise EstimationError(
        f"The {likelihood.family} model did not converge. Some levels may have next to no catch."
    )
