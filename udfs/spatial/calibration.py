"""Scales a lognormal model so that it predicts what the tows caught.

A lognormal's mean is its median times exp(σ²/2), with one σ for all years. That is a quarter too
high on Tweedie catches, whose small values raise σ, and it reads a change in patchiness as a change
in the stock. The other families fit the mean itself.
"""

from dataclasses import replace

import numpy as np

from udfs.spatial.fit import Fit, Scale
from udfs.spatial.surface import density_at_tows
from udfs.types import FloatArray


def calibrated(fit: Fit) -> Fit:
    """Each year's ratio of observed to predicted is drawn toward the mean ratio, as far as the
    differences between years could be chance."""
    if fit.model.family != "delta_lognormal" or not fit.model.match_catches:
        return fit
    tows, predicted = fit.tows, density_at_tows(fit, fit.tows)
    years = np.unique(tows.year[tows.catch > 0])
    ratios, variances, n_catches = np.transpose(
        [_ratio(tows.density[tows.year == year], predicted[tows.year == year]) for year in years]
    )
    # A year's estimated variance rises with its ratio, so the weights use the pooled variance.
    usual = np.average(variances * n_catches, weights=n_catches) / n_catches
    between = _variance_between(ratios / np.average(ratios, weights=n_catches), usual)
    weights = 1 / (usual + between)
    mean, trust = np.average(ratios, weights=weights), between * weights
    factors = mean + trust * (ratios - mean)
    errors = trust**2 * variances + (1 - trust) ** 2 * between + (1 - trust**2) / weights.sum()
    scales = dict.fromkeys(tows.years.tolist(), Scale(mean, np.sqrt(between + 1 / weights.sum())))
    scales |= zip(years.tolist(), map(Scale, factors, np.sqrt(errors)), strict=True)
    return replace(fit, scales=scales)


def _ratio(observed: FloatArray, predicted: FloatArray) -> tuple[float, float, int]:
    """The ratio of their sums, its squared CV, and the number of catches."""
    ratio = observed.sum() / predicted.sum()
    variance = np.sum((observed - ratio * predicted) ** 2) / observed.sum() ** 2
    return ratio, max(variance, np.finfo(float).eps), int(np.count_nonzero(observed))


def _variance_between(ratios: FloatArray, variances: FloatArray) -> float:
    """DerSimonian and Laird's moment estimate, from ratios whose weighted mean is one."""
    if len(ratios) < 2:
        return 0.0
    weights = 1 / variances
    excess = weights @ (ratios - 1) ** 2 - (len(ratios) - 1)
    return max(0.0, float(excess / (weights.sum() - weights @ weights / weights.sum())))
