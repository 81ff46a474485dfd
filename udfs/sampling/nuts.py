"""Seeded No-U-Turn sampling of a NumPyro model.

A whole chain is one compiled program that takes the data as arguments. It is therefore compiled
once for a model and a shape of data, kept on disk, and run by one thread for each chain.
"""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import udfs.jax_setup  # noqa: F401

# isort: split
import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree
from numpy.typing import ArrayLike
from numpyro import handlers
from numpyro.distributions import biject_to
from numpyro.infer import init_to_feasible
from numpyro.infer.hmc import hmc
from numpyro.infer.util import ParamInfo, constrain_fn, potential_energy

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.sampling.diagnostics import Diagnostics, diagnose
from udfs.types import BoolArray, FloatArray

Model = Callable[..., Any]
STARTING_ATTEMPTS = 100


@dataclass(frozen=True)
class Sampler:
    """Only `chains`, `target_acceptance` and `initial_spread` can change without a compilation."""

    chains: int = 4
    # Iterations of each chain.
    warmup: int = 500
    draws: int = 1000
    target_acceptance: float = 0.8
    # Chains start up to this far from the initial values, on the unconstrained scale.
    initial_spread: float = 1.0
    # With `cut`: the transitions that let a chain settle on each upstream draw.
    settling_steps: int = 5


@dataclass(frozen=True)
class Posterior:
    # Sampled and deterministic sites, shaped (chain, draw, ...).
    by_chain: dict[str, FloatArray]
    # The sites that the diagnostics cover.
    monitored: tuple[str, ...]
    diverged: BoolArray

    @property
    def draws(self) -> dict[str, FloatArray]:
        """Each site with its chains end to end, shaped (draw, ...)."""
        return {
            name: values.reshape(self.diverged.size, *values.shape[2:])
            for name, values in self.by_chain.items()
        }

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose({name: self.by_chain[name] for name in self.monitored}, self.diverged)

    @property
    def converged(self) -> bool:
        """False when any check fails: the draws must not then be offered as a result."""
        return self.diagnostics.converged

    def checks(self, subject: str | None = None, year: int | None = None) -> list[Check]:
        return self.diagnostics.checks(subject, year)


def sample(
    model: Model,
    data: Mapping[str, Any],
    *,
    seed: int,
    sampler: Sampler | None = None,
    options: Mapping[str, Any] | None = None,
    initial: Mapping[str, ArrayLike] | None = None,
    monitor: tuple[str, ...] | None = None,
    cut: Mapping[str, FloatArray] | None = None,
) -> Posterior:
    """Samples `model(**data, **options)`. The draws do not depend on the number of cores.

    `model` should be a top-level function, since a new closure is traced afresh. `data` holds
    arrays, or named tuples of them; `options` holds hashable values that shape the program.
    `initial` gives sampled sites a starting value on their own scale; the others start around
    zero on the unconstrained scale. `monitor` names the sites to diagnose, by default every
    sampled one.

    `cut` holds further arguments of the model that are draws of an upstream fit, shaped
    (chain, draw, ...). Each draw made here is conditional on the upstream draw in its place, so
    that uncertainty flows down and nothing flows back.
    """
    sampler = sampler or Sampler()
    if sampler.chains < 2 or sampler.draws < 4:
        raise EstimationError("Convergence cannot be judged on less than 2 chains of 4 draws.")
    arguments = (
        dict(data),
        {name: np.asarray(value, dtype=float) for name, value in (initial or {}).items()},
        np.float64(sampler.initial_spread),
        np.float64(sampler.target_acceptance),
    )
    keys = np.random.SeedSequence(seed).generate_state(2 * sampler.chains).reshape(-1, 2)
    upstream = dict(cut or {})
    if any(values.shape[:2] != (sampler.chains, sampler.draws) for values in upstream.values()):
        raise ValueError("The upstream fit must have as many chains and draws as this one.")
    own = [
        (key, {name: values[chain] for name, values in upstream.items()})
        for chain, key in enumerate(keys)
    ]
    program = _chain.lower(
        *own[0],
        *arguments,
        model=model,
        options=tuple(sorted((options or {}).items())),
        sampler=replace(sampler, chains=0, target_acceptance=0, initial_spread=0),
    ).compile()
    with ThreadPoolExecutor(min(sampler.chains, os.cpu_count() or 1)) as threads:
        chains = list(threads.map(lambda each: jax.device_get(program(*each, *arguments)), own))
    started, sampled, derived, diverged = jax.tree.map(lambda *each: np.stack(each), *chains)
    if not started.all():
        raise EstimationError(
            f"The model has no finite density at any of {STARTING_ATTEMPTS} starting points. "
            "Look for missing or impossible values in its data."
        )
    return Posterior(sampled | derived, monitor or tuple(sampled), diverged)


def _unconstrained_start(model: Model, initial: dict[str, jax.Array]) -> dict[str, jax.Array]:
    feasible = handlers.substitute(handlers.seed(model, 0), substitute_fn=init_to_feasible)
    sites = handlers.trace(handlers.substitute(feasible, data=initial)).get_trace()
    start = {}
    for name, site in sites.items():
        if site["type"] == "sample" and not site["is_observed"]:
            value = jnp.broadcast_to(site["value"], site["fn"].shape())
            start[name] = biject_to(site["fn"].support).inv(value)
    if unknown := sorted(set(initial) - set(start)):
        raise ValueError(f"Initial values were given for sites that are not sampled: {unknown}.")
    return start


def _finite_start(
    potential: Callable[[jax.Array], jax.Array],
    centre: jax.Array,
    spread: jax.Array,
    key: jax.Array,
) -> tuple[Any, ParamInfo]:
    """A point near `centre` where the density and its gradient are finite, if one is found."""

    def attempt(state: tuple[Any, Any, ParamInfo]) -> tuple[Any, Any, ParamInfo]:
        shift = jax.random.uniform(jax.random.fold_in(key, state[0]), centre.shape, minval=-1)
        position = centre + spread * shift
        energy, gradient = jax.value_and_grad(potential)(position)
        finite = jnp.isfinite(energy) & jnp.isfinite(gradient).all()
        return state[0] + 1, finite, ParamInfo(position, energy, gradient)

    _, found, point = jax.lax.while_loop(
        lambda state: ~state[1] & (state[0] < STARTING_ATTEMPTS),
        attempt,
        (0, False, ParamInfo(centre, jnp.zeros(()), centre)),
    )
    return found, point


@partial(jax.jit, static_argnames=("model", "options", "sampler"))
def _chain(
    key_data: jax.Array,
    upstream: dict[str, jax.Array],
    data: dict[str, Any],
    initial: dict[str, jax.Array],
    spread: jax.Array,
    target_acceptance: jax.Array,
    *,
    model: Model,
    options: tuple[tuple[str, Any], ...],
    sampler: Sampler,
) -> tuple[Any, ...]:
    bound = partial(model, **data, **dict(options))
    start_key, chain_key = jax.random.split(jax.random.wrap_key_data(key_data))
    stride = sampler.settling_steps if upstream else 1

    def given_at(iteration: Any) -> dict[str, jax.Array]:
        index = (iteration - sampler.warmup) // stride % sampler.draws
        return {name: values[index] for name, values in upstream.items()}

    # One flat vector makes far fewer operations in each leapfrog step than a site at a time.
    centre, unravel = ravel_pytree(_unconstrained_start(partial(bound, **given_at(0)), initial))

    @jax.jit
    def potential(given: dict[str, jax.Array], position: jax.Array) -> jax.Array:
        return potential_energy(bound, (), given, unravel(position))

    started, point = _finite_start(partial(potential, given_at(0)), centre, spread, start_key)
    begin, advance = hmc(potential_fn_gen=lambda given: partial(potential, given), algo="NUTS")
    state = begin(
        point,
        sampler.warmup,
        target_accept_prob=target_acceptance,
        trajectory_length=None,
        model_args=(given_at(0),),
        rng_key=chain_key,
    )

    def iterate(state: Any, _: None) -> tuple[Any, tuple[jax.Array, ...]]:
        given = given_at(state.i)
        if upstream:
            energy, gradient = jax.value_and_grad(partial(potential, given))(state.z)
            state = state._replace(potential_energy=energy, z_grad=gradient)
        state = advance(state, (given,))
        return state, (state.z, state.diverging)

    def constrain(position: jax.Array, given: dict[str, jax.Array]) -> dict[str, jax.Array]:
        return constrain_fn(bound, (), given, unravel(position), return_deterministic=True)

    _, path = jax.lax.scan(iterate, state, length=sampler.warmup + stride * sampler.draws)
    positions, diverged = (
        values[sampler.warmup :].reshape(sampler.draws, stride, *values.shape[1:])
        for values in path
    )
    sites = jax.vmap(constrain)(positions[:, -1], upstream)
    sampled = {name: sites.pop(name) for name in unravel(centre)}
    return started, sampled, sites, diverged.any(axis=1)
