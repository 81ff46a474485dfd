"""The first phase: growth from the modes of the length samples (eq. 18 and 19)."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from udfs.shrimp.curvature import Optimum, covariance_of
from udfs.shrimp.growth import Growth, cohort_ages, length_shares
from udfs.shrimp.inputs import N_SEASONS, Stock
from udfs.types import BoolArray, FloatArray

RATE_BOUNDS_PER_YEAR = (0.05, 2.0)
CV_BOUNDS = (0.02, 0.3)
_STARTS_FINISHED = 3
# EM stops when no sample's log-likelihood can rise by more than this.
_EM_TOLERANCE = 1e-7
_EM_CYCLES = 300
# Keeps a stray shrimp far from every mode from making a likelihood zero.
_LEAST_SHARE = 1e-12
# A cohort with no weight in any sample has no curvature, and gets no standard error.
_NO_CURVATURE = 1e-4

# For the catch and the survey: the chance of being sampled, by year, season and length.
Selected = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class GrowthFit:
    growth: Growth
    # Over the logarithms of `Growth.vector`.
    optimum: Optimum
    # The cohorts that no sample holds. Such recruits take the median length of the others.
    is_unseen: BoolArray


def mixture_weights(
    shares: FloatArray, modes: FloatArray, start: FloatArray, cycles: int = _EM_CYCLES
) -> FloatArray:
    """Each age's weight in each sample, by EM with the modes fixed.

    Plain EM crawls where modes overlap, so each pair of steps is extrapolated (SQUAREM), and the
    leap is kept in the samples whose likelihood it raises.
    """

    def step(weights: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        mixed = (weights[:, None, :] @ modes)[:, 0]
        gain = (modes @ (shares / mixed)[:, :, None])[:, :, 0]
        return weights * gain, gain, mixed

    weights = start
    for _ in range(cycles):
        once, gain, _ = step(weights)
        if gain.max() - 1 < _EM_TOLERANCE:
            break
        twice, _, mixed_once = step(once)
        change, bend = once - weights, twice - 2 * once + weights
        ratio = (change**2).sum(axis=1) / ((bend**2).sum(axis=1) + 1e-300)
        stride = np.sqrt(np.clip(ratio, 1, 1e8))[:, None]
        leap = np.maximum(weights + 2 * stride * change + stride**2 * bend, 0.1 * twice)
        landed, _, mixed = step(leap / leap.sum(axis=1, keepdims=True))
        is_better = (shares * np.log(mixed / mixed_once)).sum(axis=1) >= 0
        weights = np.maximum(np.where(is_better[:, None], landed, twice), _LEAST_SHARE)
    return weights


class _Mixtures:
    """Minus the log-likelihood of growth. As in the paper, every sample counts equally."""

    def __init__(self, stock: Stock, selected: Selected | None) -> None:
        self.stock = stock
        sources = (stock.catch, stock.survey)
        self.shares = np.concatenate([each.shares[each.is_sampled] for each in sources])
        self.cohort, self.elapsed_years = (
            np.concatenate([values[:, :N_SEASONS][each.is_sampled] for each in sources])
            for values in cohort_ages(stock.n_years, stock.assumptions)
        )
        self.log_selected: FloatArray | float = 0.0
        if selected is not None:
            parts = [part[each.is_sampled] for part, each in zip(selected, sources, strict=True)]
            self.log_selected = np.log(np.concatenate(parts))[:, None, :]
        self.even = np.full(self.cohort.shape, 1 / stock.assumptions.n_ages)
        self.weights = self.even

    def by_sample(
        self, logs: FloatArray, cycles: int = _EM_CYCLES
    ) -> tuple[FloatArray, FloatArray]:
        """Values and gradients. The weights are at their optimum, so they add no gradient."""
        growth, lengths_mm = Growth.from_vector(np.exp(logs)), self.stock.lengths_mm
        limit_mm, cv = self.stock.assumptions.asymptotic_length_mm, growth.length_cv
        first_mm = growth.first_length_mm[self.cohort]
        decay = np.exp(-growth.rate_per_year * self.elapsed_years)
        means_mm = limit_mm - (limit_mm - first_mm) * decay
        modes = length_shares(lengths_mm, means_mm, cv, self.log_selected)
        # An age that EM had dropped at the last point must be able to return.
        start = 0.9999 * self.weights + 0.0001 * self.even
        self.weights = mixture_weights(self.shares, modes + _LEAST_SHARE, start, cycles)
        parts = self.weights[:, :, None] * modes
        mixed = parts.sum(axis=1) + _LEAST_SHARE
        assigned = parts * (self.shares / mixed)[:, None, :]
        excess = assigned - modes * assigned.sum(axis=2, keepdims=True)
        z = (lengths_mm / means_mm[:, :, None] - 1) / cv
        by_mean = (excess * z * lengths_mm).sum(axis=2) / (cv * means_mm**2)

        scores = np.zeros((len(mixed), len(logs)))
        by_rate = by_mean * (limit_mm - means_mm) * self.elapsed_years
        scores[:, 0] = growth.rate_per_year * by_rate.sum(axis=1)
        scores[:, 1] = (excess * z**2).sum(axis=(1, 2))
        np.put_along_axis(scores, 2 + self.cohort, by_mean * decay * first_mm, axis=1)
        return -(self.shares * np.log(mixed)).sum(axis=1), -scores

    def __call__(self, logs: FloatArray) -> tuple[float, FloatArray]:
        values, gradients = self.by_sample(logs)
        return float(values.sum()), gradients.sum(axis=0)

    def roughly(self, logs: FloatArray) -> float:
        self.weights = self.even
        return float(self.by_sample(logs, cycles=3)[0].sum())


def fit_growth(stock: Stock) -> GrowthFit:
    """Screens a grid of growth curves, and climbs from the best few."""
    mixtures = _Mixtures(stock, None)
    grid = [np.clip(start, *_bounds(stock)) for start in _grid(stock)]
    return _best_from(mixtures, sorted(grid, key=mixtures.roughly)[:_STARTS_FINISHED])


def refit_growth(stock: Stock, earlier: GrowthFit, selected: Selected) -> GrowthFit:
    """Allows for the gear, which keeps more of a cohort's larger shrimp and so shifts its mode."""
    return _best_from(_Mixtures(stock, selected), [earlier.optimum.point])


def _best_from(mixtures: _Mixtures, starts: list[FloatArray]) -> GrowthFit:
    stock = mixtures.stock
    lower, upper = _bounds(stock)

    def climb(start: FloatArray) -> OptimizeResult:
        mixtures.weights = mixtures.even
        options = {"ftol": 1e-13, "gtol": 1e-4, "maxcor": 30}
        bounds = np.c_[lower, upper]
        return minimize(
            mixtures, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )

    logs = min(map(climb, starts), key=lambda found: found.fun).x
    cohorts = np.arange(len(logs) - 2)
    is_unseen = ~np.isin(cohorts, mixtures.cohort)
    is_recruited = cohorts >= stock.assumptions.n_ages - 1
    logs[2:][is_unseen & is_recruited] = np.median(logs[2:][~is_unseen & is_recruited])
    values, scores = mixtures.by_sample(logs)
    steps = 1e-3 * np.eye(len(logs))
    hessian = np.array([mixtures(logs + h)[1] - mixtures(logs - h)[1] for h in steps]) / 2e-3
    at_bound = (logs <= lower) | (logs >= upper)
    inverse = covariance_of(hessian, ~at_bound & (np.abs(np.diag(hessian)) > _NO_CURVATURE))
    # Shares carry no sample size, so the spread between samples sets the errors (a sandwich).
    covariance = None if inverse is None else inverse @ scores.T @ scores @ inverse
    optimum = Optimum(logs, float(values.sum()), scores.sum(axis=0), at_bound, covariance)
    return GrowthFit(Growth.from_vector(np.exp(logs)), optimum, is_unseen)


def _bounds(stock: Stock) -> tuple[FloatArray, FloatArray]:
    n_cohorts = stock.n_years + stock.assumptions.n_ages - 1
    lengths_mm = (stock.lengths_mm[0] / 2, stock.assumptions.asymptotic_length_mm)
    lower, upper = np.log([RATE_BOUNDS_PER_YEAR, CV_BOUNDS, *[lengths_mm] * n_cohorts]).T
    return lower, upper


def _grid(stock: Stock) -> list[FloatArray]:
    """Curves on which every cohort grows alike."""
    limit_mm = stock.assumptions.asymptotic_length_mm
    older = np.r_[np.arange(stock.assumptions.n_ages - 1, 0, -1), np.zeros(stock.n_years)]
    recruits_mm = np.linspace(0.8 * stock.lengths_mm[0], 0.6 * limit_mm, 12)
    return [
        np.log(np.r_[rate, 0.08, limit_mm - (limit_mm - recruit_mm) * np.exp(-rate * older)])
        for rate, recruit_mm in product(np.geomspace(0.15, 1.0, 10), recruits_mm)
    ]
