"""The proportion of large males in catches that were counted and weighed, but not measured."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from udfs.errors import EstimationError
from udfs.types import FloatArray

MIN_MEASURED_SETS = 20
# With fewer, the scatter between years cannot be judged.
MIN_MEASURED_YEARS = 5
GROUP = ["survey", "year", "stratum", "is_calibration_only"]


@dataclass(frozen=True)
class ProportionCurve:
    """The logit of the proportion, as a polynomial in the logarithm of the mean mass."""

    mass_range_kg: tuple[float, float]
    coefficients: FloatArray
    covariance: FloatArray
    # How far a whole year's large males stray from the curve, on the log scale. None if unknown.
    year_sd: float | None

    def terms(self, mean_mass_kg: FloatArray) -> FloatArray:
        return _terms(mean_mass_kg, self.mass_range_kg, len(self.coefficients) - 1)

    def at(self, mean_mass_kg: FloatArray) -> FloatArray:
        return expit(self.terms(mean_mass_kg) @ self.coefficients)

    def table(self, n_points: int = 100) -> pd.DataFrame:
        mass_kg = np.geomspace(*self.mass_range_kg, n_points)
        terms = self.terms(mass_kg)
        logit = terms @ self.coefficients
        margin = 1.96 * np.sqrt(np.sum(terms @ self.covariance * terms, axis=1))
        limits = {"ci_low": expit(logit - margin), "ci_high": expit(logit + margin)}
        return pd.DataFrame({"mean_mass_kg": mass_kg, "proportion": expit(logit), **limits})


def fit_proportion(measured: pd.DataFrame, degree: int) -> ProportionCurve:
    """A binomial GLM on sets with year, count, total_count and mean_mass_kg.

    Crabs of one set, or one year, are alike, so the covariance is a sandwich over those.
    """
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    large, total, mass_kg = (
        measured[name].to_numpy(float) for name in ("count", "total_count", "mean_mass_kg")
    )
    n_mixed = len(np.unique(mass_kg[(large > 0) & (large < total)]))
    if len(measured) < MIN_MEASURED_SETS or n_mixed <= degree:
        raise EstimationError(
            f"The proportion of large males takes {MIN_MEASURED_SETS} sets with count, total_count "
            f"and total_mass_kg, {degree + 1} of them with both large males and other crabs. There "
            f"are {len(measured)} and {n_mixed}. Add those columns to the measured years."
        )
    mass_range_kg = (float(mass_kg.min()), float(mass_kg.max()))
    terms = _terms(mass_kg, mass_range_kg, degree)
    with warnings.catch_warnings():
        # Convergence is tested below.
        warnings.simplefilter("ignore")
        glm = GLM(np.column_stack([large, total - large]), terms, family=Binomial()).fit()
    if not glm.converged:
        raise EstimationError(
            "The proportion of large males did not converge. Lower combined.proportion_degree."
        )
    expected = total * expit(terms @ glm.params)
    years = pd.factorize(measured["year"])[0]
    has_years = years.max() + 1 >= MIN_MEASURED_YEARS
    clusters = years if has_years else np.arange(len(years))
    scores = pd.DataFrame(terms * (large - expected)[:, None]).groupby(clusters).sum().to_numpy()
    influence = scores @ glm.normalized_cov_params
    covariance = influence.T @ influence * len(scores) / (len(scores) - 1)
    # Half a crab keeps a year without large males finite.
    misses = np.log((np.bincount(years, large) + 0.5) / (np.bincount(years, expected) + 0.5))
    year_sd = float(np.sqrt(misses @ misses / (len(misses) - 1))) if has_years else None
    return ProportionCurve(mass_range_kg, glm.params, covariance, year_sd)


def stratum_proportions(
    unmeasured: pd.DataFrame, curve: ProportionCurve
) -> tuple[pd.DataFrame, FloatArray]:
    """For each set, the catch-weighted proportion of its stratum and year, and its errors.

    The sets have the columns of `GROUP`, and count, subsampling_ratio and mean_mass_kg. The errors
    are changes in -ln(proportion): a column for each coefficient, then for each year.
    """
    catch = (unmeasured["count"] / unmeasured["subsampling_ratio"]).to_numpy(float)
    terms = curve.terms(unmeasured["mean_mass_kg"].fillna(curve.mass_range_kg[0]).to_numpy(float))
    own = expit(terms @ curve.coefficients)
    columns = np.column_stack([np.ones(len(own)), own, (own * (1 - own))[:, None] * terms])
    weighted = pd.DataFrame(catch[:, None] * columns, index=unmeasured.index)

    # Zeros need an offset too. Where a stratum has only those, a wider average stands in.
    sums = np.tile(weighted.sum().to_numpy() if catch.any() else columns[0], (len(own), 1))
    source = np.full(len(own), "all_years", dtype=object)
    for name, keys in (("year", GROUP[:2]), ("stratum", GROUP)):
        local = weighted.groupby([unmeasured[key] for key in keys]).transform("sum").to_numpy()
        has_catch = local[:, 0] > 0
        sums[has_catch], source[has_catch] = local[has_catch], name

    variances, axes = np.linalg.eigh(curve.covariance)
    of_curve = -(sums[:, 2:] / sums[:, [1]]) @ (axes * np.sqrt(variances.clip(0)))
    of_year = pd.get_dummies(unmeasured["year"]).to_numpy(float) * (curve.year_sd or 0.0)
    errors = np.hstack([of_curve, of_year])
    table = unmeasured[GROUP].assign(
        proportion=sums[:, 1] / sums[:, 0], cv=np.linalg.norm(errors, axis=1), source=source
    )
    return table, errors


def _terms(mean_mass_kg: FloatArray, mass_range_kg: tuple[float, float], degree: int) -> FloatArray:
    """A polynomial must not be extrapolated, so it is held level outside the measured range."""
    scaled = np.interp(np.log(mean_mass_kg), np.log(mass_range_kg), [-1, 1])
    return np.polynomial.legendre.legvander(scaled, degree).astype(float)
