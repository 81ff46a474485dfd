"""How well a fit accounts for the hauls: deviance, PSIS-LOO and the probability integral."""

from dataclasses import dataclass
from functools import partial

import jax
import numpy as np
from scipy import special, stats

from udfs.delta.densities import log_mean_excess
from udfs.delta.families import FAMILIES, Catches, Family, Parameters, Priors
from udfs.delta.fit import Fit, Task, fit_part
from udfs.delta.model import PRESENCE, single_catches
from udfs.types import FloatArray

# Hauls scored at a time, which bounds the memory.
_BLOCK = 256
# The incomplete gamma function is slow, and a mean of probabilities needs few draws.
_PIT_DRAWS = 400

_log_likelihood = jax.jit(Family.log_likelihood, static_argnums=0)


@dataclass(frozen=True)
class Scores:
    """Of one part. A model's deviances and pointwise scores are the sums of its two parts'."""

    mean_deviance: float
    deviance_at_mean: float
    # For each haul of the survey: the log predictive density with it left in, and left out.
    lppd: FloatArray
    elpd_loo: FloatArray
    # NaN where the part says nothing of the haul.
    pareto_k: FloatArray
    pit: FloatArray


def fit_and_score(task: Task) -> tuple[Fit, Scores | None]:
    fit = fit_part(task)
    return fit, score(fit) if fit.diagnostics.converged else None


def score(fit: Fit) -> Scores:
    return _presence_scores(fit) if fit.task.part == PRESENCE else _positive_scores(fit)


def leave_one_out(log_likelihood: FloatArray) -> FloatArray:
    """From an array by observation and draw: lppd, elpd and Pareto k, by observation."""
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        log_weights, pareto_k = array_stats.psislw(log_likelihood)
    elpd = special.logsumexp(log_weights + log_likelihood, axis=1)
    lppd = special.logsumexp(log_likelihood, axis=1) - np.log(log_likelihood.shape[1])
    return np.array([lppd, elpd, pareto_k])


def _presence_scores(fit: Fit) -> Scores:
    survey, logit = fit.task.survey, fit.predictor

    def deviance(logit: FloatArray) -> float:
        each = stats.binom.logpmf(survey.n_positive, survey.n_hauls, special.expit(logit))
        return float(-2 * each.sum(axis=(-2, -1)).mean())

    # The hauls of a cell have only two outcomes between them.
    outcomes = np.column_stack([survey.row, survey.column, 2 * survey.is_positive - 1])
    distinct, of_haul = np.unique(outcomes, axis=0, return_inverse=True)
    row, column, sign = distinct.T
    lppd, elpd, pareto_k = leave_one_out(special.log_expit(sign * logit[:, row, column]).T)[
        :, of_haul
    ]
    no_pit = np.full(len(of_haul), np.nan)
    return Scores(deviance(logit), deviance(logit.mean(axis=0)), lppd, elpd, pareto_k, no_pit)


def _positive_scores(fit: Fit) -> Scores:
    survey, family, priors = fit.task.survey, FAMILIES[fit.task.part], fit.task.priors
    catches = single_catches(survey)
    n_draws, n_catches = len(fit.draws["depth_effect"]), len(catches.n)
    # The posterior mean goes through the same compiled function, as one draw more.
    with_mean = {name: np.vstack([x, x.mean(axis=0)]) for name, x in fit.draws.items()}
    thinned = {name: x[:: max(1, n_draws // _PIT_DRAWS)] for name, x in fit.draws.items()}
    blocks = []
    for start in range(0, n_catches, _BLOCK):
        size = min(_BLOCK, n_catches - start)
        chosen = np.arange(start, start + _BLOCK).clip(max=n_catches - 1)
        block = Catches(*(each[chosen] for each in catches))
        values = np.asarray(_log_likelihood(family, with_mean, block, priors))[:, :size]
        by_draw, at_mean = np.ascontiguousarray(values[:-1].T), values[-1]
        pit = distribution_function(family, thinned, block, priors).mean(axis=0)[:size]
        blocks.append(np.vstack([by_draw.mean(axis=1), at_mean, leave_one_out(by_draw), pit]))
    by_haul = np.tile([[0], [0], [0], [0], [np.nan], [np.nan]], len(survey.row))
    by_haul[:, survey.is_positive] = np.hstack(blocks)
    mean_deviance, deviance_at_mean = -2 * by_haul[:2].sum(axis=1)
    return Scores(mean_deviance, deviance_at_mean, *by_haul[2:])


def distribution_function(
    family: Family, parameters: Parameters, catches: Catches, priors: Priors
) -> FloatArray:
    """The probability of a density below each of the single `catches`."""
    w, shape = map(np.asarray, _standardised(family, parameters, catches, priors))
    if family.distribution == "lognormal":
        return special.ndtr(w)
    return special.gammainc(shape**-2, np.exp(shape * w) / shape**2)


@partial(jax.jit, static_argnums=0)
def _standardised(
    family: Family, parameters: Parameters, catches: Catches, priors: Priors
) -> tuple[jax.Array, jax.Array]:
    log_mean, sigma, shape = family.mean_and_form(parameters, catches, priors)
    return (catches.mean_log - log_mean + log_mean_excess(sigma, shape)) / sigma, shape
