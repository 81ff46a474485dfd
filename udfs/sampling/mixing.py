"""Rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021), as Stan gives them.

ArviZ has them too, and the tests hold these to its values, but importing it takes longer than the
forecast's sampling. Each function takes one scalar's draws, shaped (chain, draw).
"""

import numpy as np
from scipy.special import ndtri

from udfs.types import FloatArray

FEWEST_DRAWS = 4
_TAILS = (0.05, 0.95)


def r_hat(draws: FloatArray) -> float:
    """The worse of two: one sees chains that differ in place, the other in spread."""
    if len(draws) < 2:
        return np.nan
    halves = _halves(draws)
    distances = np.abs(halves - np.median(halves))
    return max(_spread_ratio(_normal_scores(each)) for each in (halves, distances))


def ess_bulk(draws: FloatArray) -> float:
    return _effective_size(_normal_scores(_halves(draws)))


def ess_tail(draws: FloatArray) -> float:
    below = (draws <= limit for limit in np.quantile(draws, _TAILS))
    return min(_effective_size(_halves(each.astype(float))) for each in below)


def _halves(draws: FloatArray) -> FloatArray:
    """As chains of their own, so that a drift shows as disagreement."""
    length = draws.shape[1] // 2
    return np.vstack([draws[:, :length], draws[:, -length:]])


def _normal_scores(chains: FloatArray) -> FloatArray:
    _, places, counts = np.unique(chains, return_inverse=True, return_counts=True)
    mean_ranks = counts.cumsum() - (counts - 1) / 2
    scores: FloatArray = ndtri((mean_ranks - 3 / 8) / (chains.size + 1 / 4))
    return scores[places].reshape(chains.shape)


def _variances(chains: FloatArray) -> tuple[np.float64, np.float64]:
    """Within the chains, and of all together."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1)


def _spread_ratio(chains: FloatArray) -> float:
    within, overall = _variances(chains)
    return float(np.sqrt(overall / within))


def _effective_size(chains: FloatArray) -> float:
    """Sums autocorrelations in pairs while these are positive, and lets none rise (Geyer 1992)."""
    if not np.ptp(chains):
        return float(chains.size)
    correlations = _autocorrelations(chains)
    n_pairs = max((chains.shape[1] - 1) // 2, 1)
    pairs = correlations[: 2 * n_pairs].reshape(-1, 2).sum(axis=1)
    last = min([*np.flatnonzero(pairs <= 0)[:1], n_pairs - 1])
    # One more lag steadies the sum for chains that swing from side to side.
    one_more = correlations[2 * last] if pairs[last] >= 0 else max(correlations[2 * last], 0)
    draws_per_one = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + one_more
    return float(chains.size / max(draws_per_one, 1 / np.log10(chains.size)))


def _autocorrelations(chains: FloatArray) -> FloatArray:
    length = chains.shape[1]
    spectra = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft(np.square(np.abs(spectra)).mean(axis=0))[:length] / length
    within, overall = _variances(chains)
    return np.append(1.0, 1 - (within - covariances[1:]) / overall)
