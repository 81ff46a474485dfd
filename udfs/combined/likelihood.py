"""The log-probability of a site's catches, with its first and second derivatives.

Counts and log-means have a row for each tow and a column for each site. Derivatives are taken in
each tow's log-mean, and then in the logarithms of the dispersions: k_c alone, or k and k_p.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from udfs.combined.quadrature import site_nodes
from udfs.types import FloatArray


class SiteTerms(NamedTuple):
    """The last axis of each is the site."""

    log_probability: FloatArray
    gradient: FloatArray
    hessian: FloatArray


def log_k_c(log_dispersions: FloatArray) -> tuple[float, FloatArray, FloatArray]:
    """The logarithm of k_c = k k_p / (1 + k + k_p), with its gradient and Hessian."""
    if len(log_dispersions) == 1:
        return float(log_dispersions[0]), np.ones(1), np.zeros((1, 1))
    total = 1 + np.exp(log_dispersions).sum()
    shares = np.exp(log_dispersions) / total
    value = log_dispersions.sum() - np.log(total)
    return float(value), 1 - shares, np.outer(shares, shares) - np.diag(shares)


def single_tow(counts: FloatArray, log_means: FloatArray, log_dispersions: FloatArray) -> SiteTerms:
    """One tow at each site, as a negative binomial with dispersion k_c."""
    log_size, slope, bend = log_k_c(log_dispersions)
    tow = _NegativeBinomial.at(counts[0], log_means[0], np.exp(log_size))
    constant = _gamma_terms(counts, np.exp(log_size))
    by_size, by_size_twice = tow.by_size + constant[1], tow.by_size_twice + constant[2]
    hessian = np.empty((1 + len(slope), 1 + len(slope), counts.shape[1]))
    hessian[0, 0] = tow.by_mean_twice
    hessian[0, 1:] = hessian[1:, 0] = np.outer(slope, tow.by_both)
    hessian[1:, 1:] = np.outer(slope, slope)[..., None] * by_size_twice + bend[..., None] * by_size
    gradient = np.vstack([tow.by_mean, np.outer(slope, by_size)])
    return SiteTerms(tow.value + constant[0], gradient, hessian)


def shared_site(
    counts: FloatArray, log_means: FloatArray, log_dispersions: FloatArray
) -> SiteTerms:
    """Any number of tows that share a site's gamma effect, which is integrated out (eq. 2, 3)."""
    k, k_p = np.exp(log_dispersions)
    n_tows, n_sites = counts.shape
    tows, at_k, at_k_p = np.arange(n_tows), n_tows, n_tows + 1
    value, gradient = np.empty(n_sites), np.empty((n_tows + 2, n_sites))
    hessian = np.empty((n_tows + 2, n_tows + 2, n_sites))
    for sites, u, log_weight in site_nodes(counts, np.exp(log_means), k, k_p):
        tow = _NegativeBinomial.at(counts[:, sites, None], log_means[:, sites, None] + u, k_p)
        log_effect = k * (u - np.expm1(u))
        log_terms = log_weight + log_effect + tow.value.sum(axis=0)
        top = log_terms.max(axis=1, keepdims=True)
        weights = np.exp(log_terms - top)
        total = weights.sum(axis=1, keepdims=True)
        weights /= total
        value[sites] = (top + np.log(total))[:, 0]

        # Over the site effect given the catches: the gradient is the mean score, and the Hessian
        # is the covariance of the scores plus the mean of their own derivatives.
        scores = np.stack([*tow.by_mean, log_effect, tow.by_size.sum(axis=0)])
        gradient[:, sites] = mean_score = _mean(scores, weights)
        scores -= mean_score[..., None]
        block = np.einsum("isn,jsn->ijs", scores * weights, scores)
        block[tows, tows] += _mean(tow.by_mean_twice, weights)
        mixed = _mean(tow.by_both, weights)
        block[tows, at_k_p] += mixed
        block[at_k_p, tows] += mixed
        block[at_k, at_k] += mean_score[at_k]
        block[at_k_p, at_k_p] += _mean(tow.by_size_twice, weights).sum(axis=0)
        hessian[..., sites] = block

    constant, by_k = _gamma_terms(counts, k_p), k * (np.log(k) - digamma(k))
    gradient[at_k] += by_k
    gradient[at_k_p] += constant[1]
    hessian[at_k, at_k] += by_k + k - k**2 * polygamma(1, k)
    hessian[at_k_p, at_k_p] += constant[2]
    return SiteTerms(value + constant[0] + k * (np.log(k) - 1) - gammaln(k), gradient, hessian)


class _NegativeBinomial(NamedTuple):
    """The part of the log-probability that holds the mean, differentiated on the log scale."""

    value: FloatArray
    by_mean: FloatArray
    by_size: FloatArray
    by_mean_twice: FloatArray
    by_both: FloatArray
    by_size_twice: FloatArray

    @classmethod
    def at(cls, counts: FloatArray, log_means: FloatArray, size: float) -> "_NegativeBinomial":
        log_odds = log_means - np.log(size)
        odds = np.exp(log_odds)
        log_total, share = np.log1p(odds), odds / (1 + odds)
        expected = (counts + size) * share
        by_mean, curvature = counts - expected, expected / (1 + odds)
        by_both = curvature - size * share
        return cls(
            counts * log_odds - (counts + size) * log_total,
            by_mean,
            -by_mean - size * log_total,
            -curvature,
            by_both,
            size * (share - log_total) - by_both,
        )


def _gamma_terms(counts: FloatArray, size: float) -> FloatArray:
    """The rest of it, summed over each site's tows, and its two derivatives in log size."""
    distinct, place = np.unique(counts, return_inverse=True)
    value = gammaln(distinct + size) - gammaln(size) - gammaln(distinct + 1)
    slope = size * (digamma(distinct + size) - digamma(size))
    bend = slope + size**2 * (polygamma(1, distinct + size) - polygamma(1, size))
    return np.stack([value, slope, bend])[:, place.reshape(counts.shape)].sum(axis=1)


def _mean(values: FloatArray, weights: FloatArray) -> FloatArray:
    return np.einsum("isn,sn->is", values, weights)
