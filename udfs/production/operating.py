"""The operating model: the closed loop's true stocks, drawn from a fit and given a scenario."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from udfs.production.fit import Fit, fit_series
from udfs.production.laplace import Mode, approximate, state_covariance
from udfs.production.series import Series
from udfs.production.states import FIRST_INDEX
from udfs.types import FloatArray

# Steps of the chain before the first draw, and between draws.
_SETTLING, _THINNING = 400, 60
# Some parameters may have no prior, so the chain is kept within so many standard errors.
_REACH = 3.0


@dataclass(frozen=True)
class Scenario:
    # The growth rate from now on, as a share of the fitted one.
    productivity: float = 1.0
    # A catch rate is, and always was, proportional to biomass to this power.
    index_power: float = 1.0
    # The indices that are catch rates. Empty is all of them.
    catch_rates: tuple[str, ...] = ()

    def powers(self, series: Series) -> FloatArray:
        names = self.catch_rates or [index.name for index in series.indices]
        return np.array([self.index_power if i.name in names else 1.0 for i in series.indices])


class TrueStock(NamedTuple):
    theta: FloatArray
    # ln B/K at the end of the data.
    x: float
    # By index. Its logarithm is centre + power × (ln qB + noise − centre).
    centres: FloatArray
    powers: FloatArray


def true_stocks(
    fit: Fit, scenario: Scenario, count: int, rng: np.random.Generator
) -> tuple[list[TrueStock], bool]:
    """The stocks, and whether their past follows the scenario too.

    A hyperstable catch rate has hidden part of the past decline, so the stocks come from a fit to
    indices corrected for it. If that fit fails, the indices are hyperstable only from now on.
    """
    series, powers = fit.problem.series, scenario.powers(fit.problem.series)
    centres = np.array([np.log(index.value).mean() for index in series.indices])
    source = fit
    if (powers != 1).any():
        undone = tuple(
            replace(index, value=np.exp(centre + (np.log(index.value) - centre) / power))
            for index, centre, power in zip(series.indices, centres, powers, strict=True)
        )
        source = fit_series(replace(series, indices=undone), fit.problem.model)
    if has_past := source.is_usable:
        return [TrueStock(t, x, centres, powers) for t, x in _draws(source, count, rng)], has_past
    draws = _draws(fit, count, rng)
    return [TrueStock(t, x, t[FIRST_INDEX::2] + x, powers) for t, x in draws], has_past


def _draws(fit: Fit, count: int, rng: np.random.Generator) -> list[tuple[FloatArray, float]]:
    """By Metropolis steps on the likelihood: the parameters lie along curved ridges, so that
    normal draws would give stocks that the data rule out."""
    assert fit.covariance is not None
    problem, sds = fit.problem, np.sqrt(np.diag(fit.covariance))
    root = problem.basis @ np.linalg.cholesky(problem.basis.T @ fit.covariance @ problem.basis)
    size = root.shape[1]
    mode, value, draws = fit.mode, fit.objective, []
    for step in range(1, _SETTLING + count * _THINNING + 1):
        theta = mode.theta + root @ rng.normal(0, 1.5 / math.sqrt(max(size, 1)), size)
        allowance = rng.exponential()
        if (np.abs(theta - fit.theta) <= _REACH * sds + 1e-9).all():
            trial = approximate(problem.data, theta, mode.states_near(theta))
            reached = trial.value + problem.penalty(theta)[0]
            # A value far under the optimum comes from a singular Hessian, not from the data.
            if fit.objective - 1 < reached < value + allowance:
                mode, value = trial, reached
        if step > _SETTLING and (step - _SETTLING) % _THINNING == 0:
            draws.append((mode.theta, _last_biomass(mode, problem.data.steps, rng)))
    return draws


def _last_biomass(mode: Mode, steps: int, rng: np.random.Generator) -> float:
    weights = np.zeros((1, *mode.states.shape))
    weights[0, -1, 0] = 1
    return rng.normal(mode.states[-1, 0], math.sqrt(state_covariance(mode, steps, weights)[0, 0]))
