"""Alaska's smoother: the log of the index is a random walk, observed with known error."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from udfs.types import FloatArray

# The step's SD is sought, and averaged, over these. They are closer together near zero.
_STEP_SDS = 3 * np.linspace(0, 1, 121) ** 2


@dataclass(frozen=True)
class RandomWalk:
    step_sd: float
    # By year, at that step SD.
    log_mean: FloatArray
    log_variance: FloatArray
    # The mean squared error of `log_mean` over all step SDs, each weighted by its likelihood.
    averaged_log_variance: FloatArray


def fit_random_walk(log_index: FloatArray, log_variance: FloatArray) -> RandomWalk:
    """For consecutive years, of which the first is surveyed. NaN marks one that is not."""

    def minus_log_likelihood(step_sd: float) -> float:
        return -_filter(log_index, log_variance, np.array([step_sd]))[2][0]

    means, variances, log_likelihood = _smooth(log_index, log_variance, _STEP_SDS)
    best = int(log_likelihood.argmax())
    around = _STEP_SDS[max(best - 1, 0)], _STEP_SDS[min(best + 1, len(_STEP_SDS) - 1)]
    found = minimize_scalar(minus_log_likelihood, bounds=around, options={"xatol": 1e-8})
    step_sd = found.x if -found.fun > log_likelihood[best] + 1e-12 else _STEP_SDS[best]
    mean, variance, _ = _smooth(log_index, log_variance, np.array([step_sd]))
    weights = np.exp(log_likelihood - log_likelihood.max()) * np.gradient(_STEP_SDS)
    averaged = (variances + (means - mean) ** 2) @ weights / weights.sum()
    return RandomWalk(float(step_sd), mean[:, 0], variance[:, 0], averaged)


def _filter(
    observed: FloatArray, noise: FloatArray, step_sds: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Kalman's filter: means and variances by year and step SD, and each SD's log-likelihood.

    With a flat start, the first state is its observation, which adds nothing to the likelihood.
    """
    means, variances = np.empty((2, len(observed), len(step_sds)))
    means[0], variances[0], log_likelihood = observed[0], noise[0], np.zeros(len(step_sds))
    for year in range(1, len(observed)):
        means[year], variances[year] = means[year - 1], variances[year - 1] + step_sds**2
        if not np.isnan(observed[year]):
            surprise, spread = observed[year] - means[year], variances[year] + noise[year]
            log_likelihood -= (np.log(spread) + surprise**2 / spread) / 2
            means[year] += variances[year] / spread * surprise
            variances[year] *= noise[year] / spread
    return means, variances, log_likelihood


def _smooth(
    observed: FloatArray, noise: FloatArray, step_sds: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The same, after the backward pass of Rauch, Tung and Striebel."""
    means, variances, log_likelihood = _filter(observed, noise, step_sds)
    for year in reversed(range(len(observed) - 1)):
        predicted = variances[year] + step_sds**2
        gain = variances[year] / predicted
        means[year] += gain * (means[year + 1] - means[year])
        variances[year] += gain**2 * (variances[year + 1] - predicted)
    return means, variances, log_likelihood
