"""The hand-written derivatives and band algebra, against JAX and dense matrices."""

import math

import numpy as np
import pytest

import udfs.jax_setup  # noqa: F401
from udfs.production.laplace import approximate, state_covariance, state_error
from udfs.production.model import Model, Problem
from udfs.production.series import Index, Series

pytestmark = pytest.mark.slow

# With a missing catch, a closed year, and an index that has CVs and ends as the next year opens.
SERIES = Series(
    2000,
    np.array([10, 14, np.nan, 22, 0, 12.0]),
    (
        Index("a", 2000.5 + np.arange(6), np.array([5, 4.6, 4, 3.1, 3.6, 3.9]), np.full(6, np.nan)),
        Index("b", np.array([2001.0, 2003, 2006]), np.array([90.0, 71, 80]), np.r_[0.1, 0.3, 0.2]),
    ),
)


def at_shape(shape, steps=3):
    problem = Problem(SERIES, Model(steps_per_year=steps, index_cv="minimum", inference="spict"))
    theta = problem.start()
    theta[2] = math.log(shape)
    return problem, approximate(problem.data, theta, problem.rough_states(theta))


def test_the_approximation_is_that_of_the_dense_hessian():
    import jax
    import jax.numpy as jnp
    from jax.scipy.stats.norm import logpdf

    problem, mode = at_shape(1.7)
    r, capacity, n, sd_b, sd_f, sd_c, qk_a, sd_a, qk_b, sd_i = np.exp(mode.theta)
    dt, (a, b) = 1 / 3, SERIES.indices

    def joint(states):
        x, log_f = states[::2], states[1::2]
        f = jnp.exp(log_f[:-1]) * np.repeat(SERIES.catch != 0, 3)
        drift = r / (n - 1) * (1 - jnp.exp(x[:-1]) ** (n - 1)) - f - sd_b**2 / 2
        catch = (f * capacity * jnp.exp(x[:-1]) * dt).reshape(6, 3).sum(axis=1)
        known = np.flatnonzero(SERIES.catch > 0)
        terms = [
            logpdf(x[1:], x[:-1] + drift * dt, sd_b * dt**0.5),
            logpdf(log_f[1:], log_f[:-1], sd_f * dt**0.5),
            logpdf(states[:2], math.log(0.8), 10),
            logpdf(np.log(SERIES.catch[known]), jnp.log(catch[known]), sd_c),
            logpdf(np.log(a.value / qk_a), x[1::3], sd_a),
            logpdf(
                np.log(b.value / qk_b), x[np.r_[3, 9, 18]], np.sqrt(np.log1p(b.cv**2) + sd_i**2)
            ),
        ]
        return -sum(term.sum() for term in terms)

    states = mode.states.ravel()
    value, slope, hessian = jax.jit(
        lambda z: (joint(z), jax.grad(joint)(z), jax.hessian(joint)(z))
    )(states)
    assert np.abs(slope).max() < 1e-7
    assert mode.value == pytest.approx(value + np.linalg.slogdet(hessian / (2 * math.pi))[1] / 2)
    each = np.eye(len(states)).reshape(len(states), -1, 2)
    assert state_covariance(mode, 3, each) == pytest.approx(np.linalg.inv(hessian), abs=1e-9)
    # A catch links the two states of each of a year's steps, and nothing reaches further.
    rows, columns = np.nonzero(np.asarray(hessian))
    assert np.abs(rows - columns).max() == 2 * problem.data.steps - 1


def test_drawn_states_have_the_inverse_hessian_as_their_covariance():
    _, mode = at_shape(1.7)
    rng = np.random.default_rng(0)
    draws = np.array([state_error(mode, 3, rng).ravel() for _ in range(20_000)])
    exact = state_covariance(mode, 3, np.eye(mode.states.size).reshape(-1, *mode.states.shape))
    # Whitened, so that the narrow directions count as much as the wide ones.
    whitened = np.linalg.solve(np.linalg.cholesky(exact), draws.T)
    assert np.cov(whitened) == pytest.approx(np.eye(len(exact)), abs=0.04)


@pytest.mark.parametrize(("shape", "steps"), [(0.4, 16), (1, 4), (1.0001, 4), (2, 1), (5, 8)])
def test_the_gradient_and_the_modes_derivative_match_differences(shape, steps):
    problem, mode = at_shape(shape, steps)
    for k, step in enumerate(1e-5 * np.eye(problem.size)):
        above, below = (
            approximate(problem.data, mode.theta + each, mode.states.copy())
            for each in (step, -step)
        )
        assert mode.gradient[k] == pytest.approx((above.value - below.value) / 2e-5, abs=1e-5)
        assert mode.sensitivity[k] == pytest.approx((above.states - below.states) / 2e-5, abs=1e-5)
