"""The vague priors of the paper's Appendix 1, in coordinates that suit the sampler."""

import math

import udfs.jax_setup  # noqa: F401

# isort: split
import jax
import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist
from jax.typing import ArrayLike

VAGUE_SD = 100.0
# Shape and rate of the gamma prior of every precision.
VAGUE_GAMMA = 1e-4
# That prior is flat in the log precision up to about here, and then falls as exp(-exp(x)).
LOG_PRECISION_WALL = -math.log(VAGUE_GAMMA)


def coordinate(name: str, *shape: int) -> jax.Array:
    """A real coordinate with no density of its own: the prior of what it maps to is added."""
    return numpyro.sample(name, dist.ImproperUniform(dist.constraints.real, shape, ()))


def slowed_beyond(name: str, free: jax.Array, wall: ArrayLike) -> jax.Array:
    """Equals `free` well under the wall, and grows as its logarithm over it.

    This turns the prior's cliff, where trajectories diverge, into a Gaussian tail. The Jacobian is
    added, so the posterior is unchanged.
    """
    half = (free - wall) / 2
    softened = jnp.log(jax.nn.softplus(half))
    numpyro.factor(f"{name}_jacobian", (jax.nn.log_sigmoid(half) - softened).sum())
    return 2 * softened + wall


def vague_precision_prior(name: str, log_precision: jax.Array) -> None:
    numpyro.factor(f"{name}_prior", VAGUE_GAMMA * (log_precision - jnp.exp(log_precision)).sum())


def vague_normal_prior(name: str, value: jax.Array) -> None:
    numpyro.factor(f"{name}_prior", -0.5 * jnp.square(value / VAGUE_SD).sum())
