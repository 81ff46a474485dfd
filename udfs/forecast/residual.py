"""Residual biomass (eq. 7): Rem(y) = S(y) × (R1(y−1) + Rem(y−1)) − landings(y) + error.

Recruitment enters through a cut: each draw here is conditional on one draw of the stage model,
which this model cannot move. The yearly survivals are integrated out, and drawn afterwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import udfs.jax_setup  # noqa: F401

# isort: split
import jax
import jax.numpy as jnp
import numpy as np
import numpyro

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.forecast import priors
from udfs.forecast.series import StageSeries
from udfs.sampling import Posterior, Sampler, sample
from udfs.types import BoolArray, FloatArray

MIN_LINKS = 5
# Several missed surveys in a row can need it.
_CAREFUL_ACCEPTANCE = 0.99
# Centres a coordinate, and is no part of the model.
_ROUGH_SURVIVAL = 0.7
PARAMETERS = ("survival_mean", "survival_sd", "residual_sd")


class Balance(NamedTuple):
    """By year, in the model's unit of weight. A missing survey has precision zero."""

    residual: Any
    precision: Any
    landings: Any
    # Whether eq. 7 ties the year to the one before.
    is_linked: Any


@dataclass(frozen=True)
class ResidualFit:
    posterior: Posterior
    # (draw, year). NaN in a year that has neither a survey nor a link to one.
    residual_t: FloatArray
    # (draw, year). Where a year has no link, its survival is a draw from the hierarchy.
    survival: FloatArray
    is_linked: BoolArray
    process_sd_t: FloatArray
    survival_sd: FloatArray
    notes: Sequence[Check] = ()


def linked_years(series: StageSeries) -> BoolArray:
    """A year is linked if its landings are known, and so is the residual biomass before it."""
    is_observed = series.estimates["residual"].is_observed
    is_linked = np.zeros(len(series.years), bool)
    for year in range(1, len(is_linked)):
        has_start = is_observed[year - 1] or is_linked[year - 1]
        is_linked[year] = has_start and np.isfinite(series.landings_t[year])
    return is_linked


def require_enough_links(series: StageSeries) -> None:
    n_links = int((linked_years(series) & series.estimates["residual"].is_observed).sum())
    if n_links < MIN_LINKS:
        raise EstimationError(
            f"Only {n_links} years have landings, a residual biomass and an earlier one to start "
            f"from, and survival needs {MIN_LINKS}. Load the landings of more survey years."
        )


def residual_model(balance: Balance, rough_biomass: jax.Array, recruitment: jax.Array) -> None:
    """`rough_biomass`, before each year, only shapes the sampler's coordinates."""
    survival_variance, error_variance = _variances(rough_biomass.mean())
    rough_variance = survival_variance * rough_biomass**2 + error_variance
    innovations = priors.coordinate("innovations", len(recruitment))
    recruits = _year_before(recruitment)
    # A year with no link and no survey affects nothing, but the sampler needs it to stay put.
    precision = balance.precision + (1 - balance.is_linked) * (balance.precision == 0)

    # Mean survival is a step from roughly its estimate given the variances and this recruitment,
    # which removes the funnel that a short series makes.
    informs = balance.is_linked * (balance.precision > 0) * (_year_before(balance.precision) > 0)
    surveyed_before = _year_before(balance.residual) + recruits
    leverage = informs * surveyed_before / (rough_variance + 1 / (precision + (precision == 0)))
    information = leverage @ surveyed_before + 1
    estimate = (leverage @ (balance.residual + balance.landings) + _ROUGH_SURVIVAL) / information
    survival = estimate + priors.coordinate("survival") * information**-0.5
    numpyro.deterministic("survival_mean", survival)
    numpyro.factor("survival_jacobian", -jnp.log(information) / 2)
    priors.vague_normal_prior("survival", survival)

    # Each state is a step from roughly its mean given the year before and its own survey. This
    # keeps the posterior round whichever of the two says more.
    weight = balance.is_linked / rough_variance
    total = weight + precision
    pull = weight * (survival * recruits - balance.landings) + precision * balance.residual
    residual = _recurrence(weight * survival / total, (pull + innovations * total**0.5) / total)
    numpyro.deterministic("residual", residual)

    before = _year_before(residual) + recruits
    variance = survival_variance * before**2 + error_variance
    of_process = (residual + balance.landings - survival * before) ** 2 / variance
    of_survey = precision * (residual - balance.residual) ** 2
    deviance = balance.is_linked * (of_process + jnp.log(variance)) + of_survey
    numpyro.factor("balance", -(deviance + jnp.log(total)).sum() / 2)


def _year_before(values: jax.Array) -> jax.Array:
    return jnp.pad(values[:-1], (1, 0))


def _recurrence(carried: jax.Array, added: jax.Array) -> jax.Array:
    """x(y) = |carried(y)|·x(y−1) + added(y), as one product: XLA runs a loop far more slowly."""
    is_past = jnp.asarray(np.tri(len(added)))
    logs = is_past @ jnp.log(carried**2 + 1e-24) / 2
    return (is_past * jnp.exp(is_past * (logs[:, None] - logs))) @ added


def _variances(typical_biomass: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Of survival and of the additive error.

    The data fix their joint effect far better than either, so the sampler moves in that total and
    in the log-odds of survival's share. The map to the two log precisions has unit Jacobian.
    """
    wall, log_scale = priors.LOG_PRECISION_WALL, 2 * jnp.log(typical_biomass)
    log_total = log_scale - priors.slowed_beyond("total", 5 + priors.coordinate("total"), wall)
    odds = priors.slowed_beyond("error", 3 * priors.coordinate("share"), wall + log_total)
    odds = -priors.slowed_beyond("spread", -odds, wall + log_total - log_scale)
    log_survival = log_total + jax.nn.log_sigmoid(odds) - log_scale
    log_error = log_total + jax.nn.log_sigmoid(-odds)
    priors.vague_precision_prior("variances", -jnp.stack([log_survival, log_error]))
    numpyro.deterministic("survival_sd", jnp.exp(log_survival / 2))
    numpyro.deterministic("residual_sd", jnp.exp(log_error / 2))
    return jnp.exp(log_survival), jnp.exp(log_error)


def fit_residual(
    series: StageSeries, recruitment_t: FloatArray, sampler: Sampler, seed: int
) -> ResidualFit:
    """`recruitment_t` is (draw, year), with the chains end to end."""
    require_enough_links(series)
    unit_t, surveyed = series.weight_unit_t, series.in_model_units("residual")
    is_linked = linked_years(series)
    balance = Balance(
        np.nan_to_num(surveyed.mean),
        np.nan_to_num(surveyed.se**-2),
        np.nan_to_num(series.landings_t / unit_t),
        is_linked.astype(float),
    )
    recruitment = recruitment_t / unit_t
    filled = np.where(surveyed.is_observed, surveyed.mean, np.nanmean(surveyed.mean))
    rough_biomass = np.roll(np.median(recruitment, axis=0) + filled, 1)
    padding = (0, series.n_padding_years)
    upstream = np.pad(recruitment, ((0, 0), padding)).reshape(sampler.chains, sampler.draws, -1)
    attempt = partial(
        sample,
        residual_model,
        {
            "balance": Balance(*(np.pad(values, padding) for values in balance)),
            "rough_biomass": np.pad(rough_biomass, padding, "mean"),
        },
        # Its own stream of random numbers, apart from the stage model's.
        seed=int(np.random.SeedSequence([seed, 2]).generate_state(1)[0]),
        cut={"recruitment": upstream},
        monitor=(*PARAMETERS, "innovations"),
    )
    posterior, notes = attempt(sampler=sampler), []
    if not posterior.converged and sampler.target_acceptance < _CAREFUL_ACCEPTANCE:
        posterior = attempt(sampler=replace(sampler, target_acceptance=_CAREFUL_ACCEPTANCE))
        message = "The first fit did not converge, and was repeated with smaller steps."
        notes.append(Check("refitted", "warn", message, subject="residual"))
    draws = posterior.draws
    draws["residual"] = draws["residual"][:, : len(series.years)]
    survival = _draw_survival(balance, recruitment, draws, np.random.default_rng([seed, 3]))
    residual_t = np.where(is_linked | surveyed.is_observed, draws["residual"] * unit_t, np.nan)
    spreads = draws["residual_sd"] * unit_t, draws["survival_sd"]
    return ResidualFit(posterior, residual_t, survival, is_linked, *spreads, notes)


def _draw_survival(
    balance: Balance,
    recruitment: FloatArray,
    draws: dict[str, FloatArray],
    rng: np.random.Generator,
) -> FloatArray:
    mean, spread, error_sd = (draws[name][:, None] for name in PARAMETERS)
    before = np.roll(draws["residual"] + recruitment, 1, axis=1) * balance.is_linked
    precision = spread**-2 + (before / error_sd) ** 2
    shift = mean / spread**2 + before * (draws["residual"] + balance.landings) / error_sd**2
    return rng.normal(shift / precision, precision**-0.5)
