"""Nodes for the integral over a site's random effect, placed around each site's own peak.

In u, the logarithm of the effect, the integrand is smooth and log-concave, so the trapezoidal rule
converges geometrically. Its limits and step follow the peak, which a large catch moves and narrows.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from udfs.types import FloatArray, IntArray

# The integrand is followed until its logarithm has fallen this far below the peak.
_DROP = 28.0
_LARGEST_STEP = 0.3
_STEP_IN_SDS = 0.65
# Sites integrated at a time, which keeps the work in the processor's cache.
_CHUNK = 400


@dataclass(frozen=True)
class _Integrand:
    """Up to a constant. Counts and means have a row for each tow and a column for each site."""

    counts: FloatArray
    means: FloatArray
    k: float
    k_p: float

    def log_and_slope(self, u: FloatArray) -> tuple[FloatArray, FloatArray]:
        effect = np.exp(u)
        odds, size = self.means * effect / self.k_p, self.counts + self.k_p
        rise = self.k + self.counts.sum(axis=0)
        return (
            rise * u - self.k * effect - (size * np.log1p(odds)).sum(axis=0),
            rise - self.k * effect - (size * odds / (1 + odds)).sum(axis=0),
        )

    def peak(self) -> tuple[FloatArray, FloatArray]:
        """Its place and curvature. The slope is convex in the effect: Newton cannot overshoot."""
        effect, size = np.zeros(self.counts.shape[1]), self.counts + self.k_p
        rise = self.k + self.counts.sum(axis=0)
        for _ in range(200):
            rate = self.means / (self.k_p + self.means * effect)
            slope = rise - effect * (self.k + (size * rate).sum(axis=0))
            bend = self.k + (size * rate * (1 - rate * effect)).sum(axis=0)
            effect = effect + slope / bend
            if np.all(slope / bend < 1e-4 * effect):
                break
        return np.log(effect), bend * effect

    def limit(self, start: FloatArray, level: FloatArray) -> FloatArray:
        """Where it falls to `level`. A tangent lies above it, so every iterate is wide enough."""
        rise = self.k + self.counts.sum(axis=0)
        beyond = np.log((4 * rise + 4 * _DROP) / self.k)
        u = np.minimum(start, beyond)
        for _ in range(4):
            value, slope = self.log_and_slope(u)
            u = np.minimum(u - (value - level) / slope, beyond)
        return u


def site_nodes(
    counts: FloatArray, means: FloatArray, k: float, k_p: float
) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
    """Batches of sites: their columns, then u and the log of its weight, a row for each site."""
    integrand = _Integrand(counts, means, k, k_p)
    peak, curvature = integrand.peak()
    level = integrand.log_and_slope(peak)[0] - _DROP
    reach = np.minimum(np.sqrt(2 * _DROP / curvature), 4.0)
    low, high = integrand.limit(peak - reach, level), integrand.limit(peak + reach, level)

    # With small catches the left tail is long and straight. u = s - exp(knee - s) shortens it.
    knee = np.minimum(peak, np.log(k_p / means.max(axis=0))) - 3
    first = np.maximum(low, knee - np.log1p(np.maximum(knee - low, 0)))
    last = high + np.exp(knee - high)
    needed = (last - first) * np.sqrt(_LARGEST_STEP**-2 + curvature / _STEP_IN_SDS**2)

    order = np.argsort(needed)
    for start in range(0, len(order), _CHUNK):
        sites = order[start : start + _CHUNK]
        n_steps = int(needed[sites[-1]]) + 1
        step = ((last - first)[sites] / n_steps)[:, None]
        s = first[sites, None] + step * np.arange(n_steps + 1)
        stretch = np.exp(knee[sites, None] - s)
        yield sites, s - stretch, np.log(step * (1 + stretch))
