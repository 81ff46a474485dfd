"""The generalized gamma distribution, in the form of Prentice (1974), by its mean.

With shape λ and scale σ, Stacy's parameters are κ = 1/λ² and β = λ/σ. It is the lognormal at λ = 0
and the gamma at λ = σ. Every term that would cancel as λ → 0 is taken from its series there, so
values and gradients stay exact down to and at zero.
"""

import math

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln
from jax.typing import ArrayLike

import udfs.jax_setup  # noqa: F401

HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
_SERIES_UNDER = 0.05


def generalized_gamma_log_density(
    log_value: ArrayLike, log_mean: ArrayLike, sigma: ArrayLike, shape: ArrayLike
) -> Array:
    """The log density at exp(`log_value`), for a `shape` λ ≥ 0."""
    score = (log_value - jnp.asarray(log_mean) + log_mean_excess(sigma, shape)) / sigma
    constant = -HALF_LOG_2PI - jnp.log(sigma) - _stirling_error(jnp.square(shape))
    return constant - log_value - score**2 * _exp_remainder(jnp.multiply(shape, score))


def log_mean_excess(sigma: ArrayLike, shape: ArrayLike) -> Array:
    """The exact log of the mean, less Prentice's location. It is σ²/2 for the lognormal."""
    product, inverse_kappa = jnp.multiply(sigma, shape), jnp.square(shape)
    return (
        jnp.square(sigma) * _log_remainder(product)
        - 0.5 * jnp.log1p(product)
        + _stirling_error(inverse_kappa / (1 + product))
        - _stirling_error(inverse_kappa)
    )


def _stirling_error(inverse: Array) -> Array:
    """ln Γ(κ) less Stirling's formula, as a function of 1/κ."""
    is_small = inverse < _SERIES_UNDER
    # The branch not taken still has a gradient, which must be finite.
    kappa = 1 / jnp.where(is_small, 1.0, inverse)
    exact = gammaln(kappa) - (kappa - 0.5) * jnp.log(kappa) + kappa - HALF_LOG_2PI
    series = inverse * _polynomial(inverse**2, [1 / 12, -1 / 360, 1 / 1260, -1 / 1680])
    return jnp.where(is_small, series, exact)


def _exp_remainder(x: Array) -> Array:
    """(eˣ − 1 − x) / x²."""
    is_small = jnp.abs(x) < _SERIES_UNDER
    safe = jnp.where(is_small, 1.0, x)
    series = _polynomial(x, [1 / math.factorial(n) for n in range(2, 9)])
    return jnp.where(is_small, series, (jnp.exp(safe) - 1 - safe) / safe**2)


def _log_remainder(x: Array) -> Array:
    """((1 + x) ln(1 + x) − x) / x²."""
    is_small = x < _SERIES_UNDER
    safe = jnp.where(is_small, 1.0, x)
    series = _polynomial(x, [(-1) ** n / (n * (n - 1)) for n in range(2, 12)])
    return jnp.where(is_small, series, ((1 + safe) * jnp.log1p(safe) - safe) / safe**2)


def _polynomial(x: Array, rising_coefficients: list[float]) -> Array:
    total = jnp.zeros_like(x)
    for coefficient in reversed(rising_coefficients):
        total = total * x + coefficient
    return total
