"""The multiplicative model (eq. 7), fitted to cells of activities that share every level.

A cell's count and sums are all that each likelihood needs, so the fit equals one on the rows.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from udfs.cpue.design import Design, build_design
from udfs.cpue.families import SUMS, Likelihood
from udfs.errors import EstimationError
from udfs.types import FloatArray

_LOGNORMAL = Likelihood()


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
    matrix = design.matrix[:, np.flatnonzero(used)].toarray()
    coefficients, covariance = np.zeros(len(used)), np.zeros((len(used), len(used)))
    coefficients[used] = _solve(cells, matrix, likelihood)
    log_fitted = design.matrix @ coefficients
    weights = likelihood.weights(cells, log_fitted)
    covariance[np.ix_(used, used)] = np.linalg.inv(matrix.T @ (weights[:, np.newaxis] * matrix))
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


def _least_squares(values: FloatArray, matrix: FloatArray, weights: FloatArray) -> FloatArray:
    roots = np.sqrt(weights)
    projected, triangle = linalg.qr_multiply(roots[:, np.newaxis] * matrix, roots * values)
    return linalg.solve_triangular(triangle, projected)


def _solve(cells: pd.DataFrame, matrix: FloatArray, likelihood: Likelihood) -> FloatArray:
    n = cells["n"].to_numpy(float)
    if likelihood.family == "lognormal":
        return _least_squares(cells["sum_log"].to_numpy() / n, matrix, n)
    # It takes longer to import than the lognormal model of a million activities takes to fit.
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

    means, link = cells["sum_rate"].to_numpy() / n, families.links.Log()
    is_gamma = likelihood.family == "gamma"
    family = families.Gamma(link) if is_gamma else families.Tweedie(link, likelihood.power, True)
    # A model may fit the cells' means exactly: the scatter is within the cells.
    with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        warnings.simplefilter("ignore", PerfectSeparationWarning)
        start = _least_squares(np.log(means + 0.1 * means.mean()), matrix, n)
        result = GLM(means, matrix, family, var_weights=n).fit(
            start, scale=1.0, tol=1e-9, tol_criterion="params"
        )
    if not result.converged:
        remedy = "Use the lognormal family" if is_gamma else "Some levels may have next to no catch"
        raise EstimationError(f"The {likelihood.family} model did not converge. {remedy}.")
    return result.params
