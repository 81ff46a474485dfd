"""The stage model (eq. 6): R4 is autoregressive, and each later stage follows the one before.

Given its parameters the model is linear and Gaussian, so the states are integrated out and NUTS
samples nine numbers. The states are then drawn exactly, one set for each draw of the parameters.
Arrays are laid out by cohort: column c holds R4 of one year, R3 of the next, and so on.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import udfs.jax_setup  # noqa: F401

# isort: split
import jax
import jax.numpy as jnp
import numpy as np
import numpyro

from udfs.errors import EstimationError
from udfs.forecast import priors
from udfs.forecast.series import STAGES, YEARS_AHEAD, StageSeries
from udfs.sampling import Posterior, Sampler, sample
from udfs.types import FloatArray, IntArray

# The first survey's R1 was R4 this many years earlier.
YEARS_BACK = len(STAGES) - 1
# Each regression has a slope and a variance under vague priors, and R4 an intercept too.
MIN_PAIRS = 6
# A short series allows a rare explosive autoregression, which must stay finite.
_LARGEST_LOG = 100.0
PARAMETERS = ("slope", "r4_persistence", "r4_intercept", "process_sd")


class Cohorts(NamedTuple):
    """Log observations by stage and cohort. One that is missing has precision zero."""

    log_mean: Any
    precision: Any

    def with_unseen(self, n_cohorts: int) -> "Cohorts":
        return Cohorts(*(np.pad(values, ((0, 0), (0, n_cohorts))) for values in self))


class Evidence(NamedTuple):
    """A likelihood for a state x: exp(constant + shift·x − precision·x²/2)."""

    precision: Any
    shift: Any
    constant: Any


@dataclass(frozen=True)
class RecruitmentFit:
    posterior: Posterior
    # From YEARS_BACK before the series to YEARS_AHEAD after it.
    years: IntArray
    # By stage, (draw, year), in crabs or tonnes. NaN before the oldest cohort that was surveyed.
    states: dict[str, FloatArray]

    def during(self, stage: str, years: IntArray) -> FloatArray:
        return self.states[stage][:, years - self.years[0]]


def by_cohort(series: StageSeries) -> Cohorts:
    n_years = len(series.years)
    log_mean, precision = np.zeros((2, len(STAGES), YEARS_BACK + n_years))
    for age, stage in enumerate(STAGES):
        mean, variance = series.in_model_units(stage).log_moments()
        columns = slice(YEARS_BACK - age, YEARS_BACK - age + n_years)
        log_mean[age, columns] = np.nan_to_num(mean)
        precision[age, columns] = np.nan_to_num(1 / variance)
    return Cohorts(log_mean, precision)


def evidence_by_stage(cohorts: Cohorts, slope: Any, variance: Any, xp: Any) -> list[Evidence]:
    """For each stage, what a cohort's surveys at that stage and the later ones say of it."""
    evidence: list[Evidence] = []
    later = Evidence(0.0, 0.0, 0.0)
    for age in reversed(range(len(STAGES))):
        precision, log_mean = cohorts.precision[age], cohorts.log_mean[age]
        here = Evidence(
            later.precision + precision,
            later.shift + precision * log_mean,
            later.constant - precision * log_mean**2 / 2,
        )
        evidence.insert(0, here)
        if age:
            damping = 1 + variance[age] * here.precision
            later = Evidence(
                slope[age - 1] ** 2 * here.precision / damping,
                slope[age - 1] * here.shift / damping,
                here.constant + (variance[age] * here.shift**2 / damping - xp.log(damping)) / 2,
            )
    return evidence


def log_likelihood(
    cohorts: Cohorts, slope: Any, persistence: Any, intercept: Any, variance: Any
) -> jax.Array:
    """Up to a constant: a Kalman filter along R4, which each cohort informs as one observation."""
    r4 = evidence_by_stage(cohorts, slope, variance, jnp)[0]

    def step(predicted: jax.Array, seen: jax.Array) -> tuple[jax.Array, jax.Array]:
        mean, spread = _updated(predicted[0], predicted[1], seen[0], seen[1])
        ahead = [intercept + persistence * mean, persistence**2 * spread + variance[0]]
        return jnp.stack(ahead), predicted

    first = jnp.array([0.0, priors.VAGUE_SD**2])
    mean, spread = jax.lax.scan(step, first, jnp.stack([r4.precision, r4.shift], axis=1))[1].T
    damping = 1 + spread * r4.precision
    quadratic = (2 * mean * r4.shift + spread * r4.shift**2 - mean**2 * r4.precision) / damping
    return (r4.constant + (quadratic - jnp.log(damping)) / 2).sum()


def stage_model(cohorts: Cohorts, rough_slope: jax.Array, typical_r4: jax.Array) -> None:
    """`rough_slope` and `typical_r4` only centre the sampler's coordinates."""
    slope = numpyro.deterministic("slope", rough_slope + 0.02 * priors.coordinate("slopes", 3))
    persistence = numpyro.deterministic("r4_persistence", 0.5 + 0.3 * priors.coordinate("memory"))
    level = typical_r4 + 0.1 * priors.coordinate("level")
    intercept = numpyro.deterministic("r4_intercept", level - persistence * typical_r4)
    log_precision = priors.slowed_beyond(
        "precision", 4 + priors.coordinate("precisions", 4), priors.LOG_PRECISION_WALL
    )
    numpyro.deterministic("process_sd", jnp.exp(-log_precision / 2))
    priors.vague_precision_prior("precision", log_precision)
    priors.vague_normal_prior("regression", jnp.hstack([slope, persistence, intercept]))
    variance = jnp.exp(-log_precision)
    numpyro.factor("surveys", log_likelihood(cohorts, slope, persistence, intercept, variance))


def fit_recruitment(series: StageSeries, sampler: Sampler, seed: int) -> RecruitmentFit:
    cohorts = by_cohort(series)
    require_enough_years(series)
    typical = np.average(cohorts.log_mean, axis=1, weights=cohorts.precision > 0)
    data = {
        "cohorts": cohorts.with_unseen(series.n_padding_years),
        "rough_slope": _rough_slopes(cohorts),
        "typical_r4": typical[0],
    }
    posterior = sample(stage_model, data, seed=seed, sampler=sampler, monitor=PARAMETERS)
    log_states = draw_log_states(cohorts, posterior.draws, np.random.default_rng([seed, 1]))
    years = np.arange(series.years[0] - YEARS_BACK, series.years[-1] + YEARS_AHEAD + 1)
    states = {}
    for age, stage in enumerate(STAGES):
        by_year = np.roll(log_states[age], age, axis=1)
        by_year[:, :age] = np.nan
        states[stage] = np.exp(np.minimum(by_year, _LARGEST_LOG)) * series.unit_size(stage)
    return RecruitmentFit(posterior, years, states)


def require_enough_years(series: StageSeries) -> None:
    for earlier, later in zip(("r4", *STAGES), STAGES, strict=False):
        before, after = (series.estimates[stage].is_observed for stage in (earlier, later))
        if (n_pairs := int((before[:-1] & after[1:]).sum())) < MIN_PAIRS:
            raise EstimationError(
                f"Only {n_pairs} surveys of {earlier} are followed by one of {later} a year later, "
                f"and the stage model needs {MIN_PAIRS}. Load more years, or leave fewer out."
            )


def draw_log_states(
    cohorts: Cohorts, parameters: dict[str, FloatArray], rng: np.random.Generator
) -> list[FloatArray]:
    """By stage, (draw, cohort), with YEARS_AHEAD cohorts that no survey has seen."""
    slope = parameters["slope"].T[..., None]
    variance = parameters["process_sd"].T[..., None] ** 2
    evidence = evidence_by_stage(cohorts.with_unseen(YEARS_AHEAD), slope, variance, np)
    persistence, intercept = parameters["r4_persistence"], parameters["r4_intercept"]
    states = [_draw_r4(evidence[0], persistence, intercept, variance[0, :, 0], rng)]
    for age, seen in enumerate(evidence[1:], start=1):
        expected = slope[age - 1] * states[-1]
        mean, spread = _updated(expected, variance[age], seen.precision, seen.shift)
        states.append(rng.normal(mean, np.sqrt(spread)))
    return states


def _draw_r4(
    seen: Evidence,
    persistence: FloatArray,
    intercept: FloatArray,
    variance: FloatArray,
    rng: np.random.Generator,
) -> FloatArray:
    """Filters forwards, then samples backwards."""
    filtered = []
    mean, spread = 0.0, priors.VAGUE_SD**2
    for precision, shift in zip(seen.precision.T, seen.shift.T, strict=True):
        filtered.append(_updated(mean, spread, precision, shift))
        mean = intercept + persistence * filtered[-1][0]
        spread = persistence**2 * filtered[-1][1] + variance
    drawn: list[FloatArray] = []
    for mean, spread in reversed(filtered):
        if drawn:
            shift = persistence * (drawn[-1] - intercept) / variance
            mean, spread = _updated(mean, spread, persistence**2 / variance, shift)
        drawn.append(rng.normal(mean, np.sqrt(spread)))
    return np.column_stack(drawn[::-1])


def _updated(mean: Any, variance: Any, precision: Any, shift: Any) -> tuple[Any, Any]:
    """A normal distribution after it has met some evidence."""
    damping = 1 + variance * precision
    return (mean + variance * shift) / damping, variance / damping


def _rough_slopes(cohorts: Cohorts) -> FloatArray:
    earlier, later = cohorts.log_mean[:-1], cohorts.log_mean[1:]
    paired = (cohorts.precision[:-1] > 0) & (cohorts.precision[1:] > 0)
    return (earlier * later * paired).sum(axis=1) / (earlier**2 * paired).sum(axis=1)
