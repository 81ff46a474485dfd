"""Integrates over the parameters, by importance sampling on their Laplace marginal.

The likelihood lies along curved ridges, so the delta method at its highest point is too narrow.
Parameters are drawn from a t distribution at the mode, and again from one refitted to the weighted
draws. The states of each draw come from their normal distribution given its parameters.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.stats import qmc

from udfs.production.fit import Fit
from udfs.production.laplace import Mode, approximate, state_error
from udfs.production.references import References, references
from udfs.types import FloatArray

# Powers of two, which Sobol's points need.
_TRIAL_DRAWS, _DRAWS = 256, 1024
_FREEDOM = 5
# The proposal is refitted until the draws are worth so many independent ones.
ENOUGH_DRAWS = 100
_MOST_ROUNDS = 4
# A value this far under the optimum comes from a singular Hessian of the states, not from the data.
_SPURIOUS_GAIN = 1.0
# As a share of the mean weight.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Posterior:
    """Weighted draws, along the first axis of each array."""

    fit: Fit
    weights: FloatArray
    theta: FloatArray
    # By draw and point in time: ln B/K and ln F.
    states: FloatArray
    effective_draws: float

    @cached_property
    def points(self) -> References:
        found = [references(theta, self.fit.problem.model) for theta in self.theta]
        return References(*np.transpose(found))


def quantiles(values: FloatArray, weights: FloatArray, *shares: float) -> FloatArray:
    """Of one value for each draw. Each draw stands at the middle of its weight."""
    order = np.argsort(values)
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(shares, middles, values[order])


def sd_of(values: FloatArray, weights: FloatArray) -> float:
    return math.sqrt(weights @ (values - weights @ values) ** 2)


def integrate(fit: Fit, rng: np.random.Generator) -> Posterior | None:
    """None if next to no draw has a likelihood."""
    assert fit.covariance is not None
    basis, weight = fit.problem.basis, fit.problem.model.likelihood_weight
    centre, scale = np.zeros(basis.shape[1]), basis.T @ fit.covariance @ basis / weight
    for size in (_TRIAL_DRAWS, *[_DRAWS] * _MOST_ROUNDS):
        shifts, log_density = _t_draws(centre, scale, size, rng)
        modes = [_mode_at(fit, shift) for shift in shifts]
        log_weights = -np.array([_objective(fit, mode) for mode in modes]) - log_density
        if np.isfinite(log_weights).sum() < len(centre) + 2:
            return None
        weights = _truncated(log_weights)
        effective = 1 / float(weights @ weights)
        if size == _DRAWS and effective >= ENOUGH_DRAWS:
            break
        # The last scale counts for a few draws, which keeps the new one from collapsing.
        centre, trust = weights @ shifts, effective / (effective + len(centre))
        spread = (shifts - centre).T * weights @ (shifts - centre)
        scale = trust * spread + (1 - trust) * scale
    is_kept = weights > _NEGLIGIBLE / len(weights)
    kept = [mode for mode, keep in zip(modes, is_kept, strict=True) if keep]
    errors = np.array([state_error(mode, fit.problem.data.steps, rng) for mode in kept])
    errors /= math.sqrt(weight)
    states, theta = np.array([m.states for m in kept]), np.array([m.theta for m in kept])
    # Each error is used with both signs, which steadies the medians.
    return Posterior(
        fit,
        np.tile(weights[is_kept] / weights[is_kept].sum() / 2, 2),
        np.vstack([theta, theta]),
        np.vstack([states + errors, states - errors]),
        effective,
    )


def _t_draws(
    centre: FloatArray, scale: FloatArray, size: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Evenly spread draws, and their log density but for a constant."""
    levels = qmc.Sobol(len(centre) + 1, seed=rng).random(size).clip(1e-9, 1 - 1e-9)
    stretch = np.sqrt(_FREEDOM / special.chdtri(_FREEDOM, levels[:, :1]))
    standard = special.ndtri(levels[:, 1:]) * stretch
    log_density = -(_FREEDOM + len(centre)) / 2 * np.log1p((standard**2).sum(axis=1) / _FREEDOM)
    return centre + standard @ np.linalg.cholesky(scale).T, log_density


def _mode_at(fit: Fit, shift: FloatArray) -> Mode:
    problem, theta = fit.problem, fit.theta + fit.problem.basis @ shift
    mode = approximate(problem.data, theta, fit.mode.states_near(theta), with_slopes=False)
    if math.isnan(mode.value):
        return approximate(problem.data, theta, problem.rough_states(theta), with_slopes=False)
    return mode


def _objective(fit: Fit, mode: Mode) -> float:
    """Infinite for a draw that has no mode, or no reference points."""
    model, penalty = fit.problem.model, fit.problem.penalty(mode.theta)[0]
    is_sound = mode.value + penalty > fit.objective - _SPURIOUS_GAIN
    if is_sound and np.isfinite(references(mode.theta, model)).all():
        return model.likelihood_weight * mode.value + penalty
    return math.inf


def _truncated(log_weights: FloatArray) -> FloatArray:
    """No weight exceeds the mean times the root of their number. They add up to 1."""
    weights = np.exp(log_weights - log_weights.max())
    weights = np.minimum(weights, weights.mean() * math.sqrt(len(weights)))
    return weights / weights.sum()
