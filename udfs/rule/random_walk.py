"""Alaska's smoother: the log of the index is a random walk, observed with known error.

One SD for all steps smooths a collapse away for some years, just when it matters. So the walk is
also fitted with one large step down, into each of the last few surveys in turn.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from udfs.types import FloatArray

# The step's SD is sought, and averaged, over these. They are closer together near zero.
_STEP_SDS = 3 * np.linspace(0, 1, 121) ** 2
# A fall is sought before this many surveys. The plain walk has caught up with an older one.
_RECENT_SURVEYS = 3
# What a fall adds to its step's variance, and its odds before the surveys are seen.
_FALL_VARIANCE, _FALL_ODDS = 1.0, 0.05
# Once a fall is taken as real its size is left free, or the years before would pull the rest up.
_FREE_VARIANCE = 100.0


@dataclass(frozen=True)
class RandomWalk:
    step_sd: float
    # By year, at that step SD.
    log_mean: FloatArray
    log_variance: FloatArray
    # The mean squared error of `log_mean` over all step SDs and falls, each by its probability.
    averaged_log_variance: FloatArray
    # The place of the first year after a sudden fall, if a fall is likelier than none.
    fall: int | None


def fit_random_walk(
    log_index: FloatArray, log_variance: FloatArray, seeks_fall: bool
) -> RandomWalk:
    """For consecutive years, of which the first is surveyed. NaN marks one that is not."""
    surveyed = np.flatnonzero(~np.isnan(log_index))
    recent: list[int] = surveyed[1:][-_RECENT_SURVEYS:].tolist() if seeks_fall else []
    falls = [None, *recent]

    def steps(step_sds: FloatArray, fall: int | None, added: float = _FALL_VARIANCE) -> FloatArray:
        return step_sds**2 + added * (np.arange(len(log_index)) == fall)[:, None]

    every = np.stack([steps(_STEP_SDS, fall) for fall in falls], axis=1)
    means, variances, log_likelihoods = _smooth(log_index, log_variance, every)
    weights = np.exp(log_likelihoods - log_likelihoods.max()) * np.gradient(_STEP_SDS)
    for row, year in enumerate(recent, start=1):
        # Only the half of the large steps that go down: a sudden rise is more often one large tow.
        weights[row] *= 2 * _FALL_ODDS * (means[year, row] < means[year - 1, row])
    chances = weights.sum(axis=1) / weights.sum()
    chosen = 0 if chances[0] >= 0.5 else 1 + int(chances[1:].argmax())
    fall, log_likelihood = falls[chosen], log_likelihoods[chosen]

    def minus_log_likelihood(step_sd: float) -> float:
        return -_filter(log_index, log_variance, steps(np.array([step_sd]), fall))[2][0]

    best = int(log_likelihood.argmax())
    around = _STEP_SDS[max(best - 1, 0)], _STEP_SDS[min(best + 1, len(_STEP_SDS) - 1)]
    found = minimize_scalar(minus_log_likelihood, bounds=around, options={"xatol": 1e-8})
    step_sd = found.x if -found.fun > log_likelihood[best] + 1e-12 else _STEP_SDS[best]
    fitted = steps(np.array([step_sd]), fall, _FREE_VARIANCE)
    mean, variance, _ = _smooth(log_index, log_variance, fitted)
    averaged = np.tensordot(variances + (means - mean[:, None]) ** 2, weights) / weights.sum()
    return RandomWalk(float(step_sd), mean[:, 0], variance[:, 0], averaged, fall)


def _filter(
    observed: FloatArray, noise: FloatArray, steps: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Kalman's filter: means and variances by year and walk, and each walk's log-likelihood.

    `steps` has the variance of the step into each year, for any array of walks. With a flat start,
    the first state is its observation, which adds nothing to the likelihood.
    """
    means, variances = np.empty((2, *steps.shape))
    means[0], variances[0], log_likelihood = observed[0], noise[0], np.zeros(steps.shape[1:])
    for year in range(1, len(observed)):
        means[year], variances[year] = means[year - 1], variances[year - 1] + steps[year]
        if not np.isnan(observed[year]):
            surprise, spread = observed[year] - means[year], variances[year] + noise[year]
            log_likelihood -= (np.log(spread) + surprise**2 / spread) / 2
            means[year] += variances[year] / spread * surprise
            variances[year] *= noise[year] / spread
    return means, variances, log_likelihood


def _smooth(
    observed: FloatArray, noise: FloatArray, steps: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The same, after the backward pass of Rauch, Tung and Striebel."""
    means, variances, log_likelihood = _filter(observed, noise, steps)
    for year in reversed(range(len(observed) - 1)):
        predicted = variances[year] + steps[year + 1]
        gain = variances[year] / predicted
        means[year] += gain * (means[year + 1] - means[year])
        variances[year] += gain**2 * (variances[year + 1] - predicted)
    return means, variances, log_likelihood
