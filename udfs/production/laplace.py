"""The Laplace approximation of the likelihood, with its exact gradient.

With ℓ the joint negative log density and H its Hessian in the states, the objective is
ℓ + ½ ln det H at the mode. A parameter moves it directly, through H, and through the mode, whose
derivative is −H⁻¹ ∂²ℓ/∂z∂θ. The derivatives of ½ ln det H are those of ½ tr(ΣH) at a fixed Σ = H⁻¹.
"""

import math
from dataclasses import dataclass

import numpy as np

from udfs.production import band, states
from udfs.production.band import F_CATCH, F_NEXT_F, F_NEXT_X, FF, X_CATCH, X_NEXT_X, XF, XX
from udfs.production.compiler import kernel, subroutine
from udfs.production.states import (
    BIOMASS_SD,
    CAPACITY,
    CATCH_RESIDUAL,
    CATCH_SD,
    CATCH_SHARE,
    ERROR,
    FISHING,
    FISHING_SD,
    GROWTH,
    GROWTH_RATE,
    SHAPE,
    SLOPE,
    Observations,
)
from udfs.types import FloatArray


@dataclass(frozen=True)
class Mode:
    """The most likely states at some parameters, and the approximation around them."""

    theta: FloatArray
    # The negative log-likelihood, without the parameters' priors. NaN if no mode was found.
    value: float
    gradient: FloatArray
    # By point in time: ln B/K and ln F.
    states: FloatArray
    # The derivative of the states in each parameter.
    sensitivity: FloatArray
    factor: FloatArray

    def states_near(self, theta: FloatArray) -> FloatArray:
        """A first guess of the mode at other parameters."""
        shift = (theta - self.theta) @ self.sensitivity.reshape(len(theta), -1)
        return self.states + shift.reshape(-1, 2)


def approximate(
    data: Observations, theta: FloatArray, guess: FloatArray, *, with_slopes: bool = True
) -> Mode:
    """`guess` is overwritten, and becomes the mode's states.

    Without slopes, the mode's gradient and sensitivity are empty.
    """
    points, slopes = len(guess), len(theta) * with_slopes
    gradient, sensitivity = np.zeros(slopes), np.zeros((slopes, points, 2))
    factor = np.empty((points, band.FACTOR_COLUMNS))
    value = _approximate(
        tuple(data),
        theta,
        guess,
        gradient,
        sensitivity,
        factor,
        np.empty((points, states.TERM_COLUMNS)),
        np.empty((points, max(band.HESSIAN_COLUMNS, band.INVERSE_COLUMNS))),
        np.empty((3, points, 2)),
    )
    return Mode(theta, value, gradient, guess, sensitivity, factor)


def state_covariance(mode: Mode, steps: int, weights: FloatArray) -> FloatArray:
    """Of weighted sums of the states, at known parameters. `weights` is (sums, points, 2)."""
    solved = weights.copy()
    _solve_each(mode.factor, steps, solved)
    return weights.reshape(len(weights), -1) @ solved.reshape(len(weights), -1).T


def state_error(mode: Mode, steps: int, rng: np.random.Generator) -> FloatArray:
    """A draw of the states about their mode, at known parameters."""
    noise = rng.standard_normal(mode.states.shape)
    _correlate(mode.factor, steps, noise)
    return noise


@kernel
def _correlate(factor: FloatArray, steps: int, noise: FloatArray) -> None:
    band.correlate(factor, steps, noise)


@kernel
def _solve_each(factor: FloatArray, steps: int, vectors: FloatArray) -> None:
    for k in range(len(vectors)):
        band.solve(factor, steps, vectors[k])


@kernel
def _approximate(
    fields: tuple,
    theta: FloatArray,
    z: FloatArray,
    gradient: FloatArray,
    sensitivity: FloatArray,
    factor: FloatArray,
    terms: FloatArray,
    matrix: FloatArray,
    spare: FloatArray,
) -> float:
    # numba finds the type of a plain tuple far sooner than that of a named one.
    data = Observations(*fields)
    value = states.find_mode(data, theta, z, terms, factor, matrix, spare)
    if math.isnan(value):
        return value
    by_state = spare[0]
    product = 1.0
    for i in range(len(z)):
        by_state[i, 0] = by_state[i, 1] = 0.0
        product *= band.inverse_determinant(factor, i)
        if not 1e-100 < product < 1e100:
            value, product = value - 0.5 * math.log(product), 1.0
    if len(gradient) == 0:
        return value - 0.5 * math.log(product)
    band.invert(factor, data.steps, matrix)
    # Until it is solved for, the sensitivity holds −∂²ℓ/∂z∂θ.
    _add_dynamics(data, theta, z, terms, matrix, gradient, by_state, sensitivity)
    _add_observations(data, theta, z, terms, matrix, gradient, by_state, sensitivity)
    for k in range(len(theta)):
        band.solve(factor, data.steps, sensitivity[k])
        moved = 0.0
        for i in range(len(z)):
            moved += by_state[i, 0] * sensitivity[k, i, 0] + by_state[i, 1] * sensitivity[k, i, 1]
        gradient[k] += moved
    return value - 0.5 * math.log(product)


@subroutine
def _add_dynamics(
    data: Observations,
    theta: FloatArray,
    z: FloatArray,
    terms: FloatArray,
    inverse: FloatArray,
    gradient: FloatArray,
    by_state: FloatArray,
    cross: FloatArray,
) -> None:
    dt, rate = 1 / data.steps, math.exp(theta[GROWTH_RATE])
    shape, bend = math.exp(theta[SHAPE]), math.expm1(theta[SHAPE])
    variance = math.exp(2 * theta[BIOMASS_SD]) * dt
    precision, walk = 1 / variance, data.steps * math.exp(-2 * theta[FISHING_SD])
    for i in range(len(z) - 1):
        x, error, slope, fishing = z[i, 0], terms[i, ERROR], terms[i, SLOPE], terms[i, FISHING]
        carry, xx, xf, ff = 1 + slope, inverse[i, XX], inverse[i, XF], inverse[i, FF]
        # Covariances of the linearised error, and the trace of Σ times its second derivatives.
        with_x = -carry * xx + fishing * xf + inverse[i, X_NEXT_X]
        with_f = -carry * xf + fishing * ff + inverse[i, F_NEXT_X]
        with_next = (
            -carry * inverse[i, X_NEXT_X] + fishing * inverse[i, F_NEXT_X] + inverse[i + 1, XX]
        )
        trace = fishing * ff - bend * slope * xx
        by_state[i, 0] -= precision * (
            bend * slope * (with_x + 0.5 * error * bend * xx) + 0.5 * carry * trace
        )
        by_state[i, 1] += precision * fishing * (with_f + 0.5 * (trace + error * ff))
        by_state[i + 1, 0] += 0.5 * precision * trace
        if abs(bend * x) > 1e-3:
            by_bend = (terms[i, GROWTH] * dt - x * slope) / bend
        else:
            by_bend = rate * dt * x**2 * (0.5 + bend * x * (1 / 3 + bend * x / 8))
        # Each parameter's effect on the error, the slope, bend × slope and ln precision.
        for k, on_error, on_slope, on_curve, on_precision in (
            (GROWTH_RATE, -terms[i, GROWTH] * dt, slope, bend * slope, 0.0),
            (SHAPE, shape * by_bend, shape * x * slope, shape * slope * (1 + bend * x), 0.0),
            (BIOMASS_SD, variance, 0.0, 0.0, -2.0),
        ):
            squares = error * (error + trace) - carry * with_x + fishing * with_f + with_next
            gradient[k] += 0.5 * on_precision * (precision * squares - 1) + precision * (
                on_error * (error + 0.5 * trace) - on_slope * with_x - 0.5 * error * on_curve * xx
            )
            pull = precision * (on_error + on_precision * error)
            cross[k, i, 0] += carry * pull + precision * error * on_slope
            cross[k, i, 1] -= fishing * pull
            cross[k, i + 1, 0] -= pull
        jump = z[i + 1, 1] - z[i, 1]
        jump_variance = ff + inverse[i + 1, FF] - 2 * inverse[i, F_NEXT_F]
        gradient[FISHING_SD] += 1 - walk * (jump**2 + jump_variance)
        cross[FISHING_SD, i, 1] -= 2 * walk * jump
        cross[FISHING_SD, i + 1, 1] += 2 * walk * jump


@subroutine
def _add_observations(
    data: Observations,
    theta: FloatArray,
    z: FloatArray,
    terms: FloatArray,
    inverse: FloatArray,
    gradient: FloatArray,
    by_state: FloatArray,
    cross: FloatArray,
) -> None:
    precision = math.exp(-2 * theta[CATCH_SD])
    for year in range(len(data.log_catch)):
        if math.isnan(data.log_catch[year]):
            continue
        first = year * data.steps
        residual = terms[first, CATCH_RESIDUAL]
        # The variance of the year's mean ln FB, and the mean of its variance at each step.
        of_mean = mean_of = 0.0
        for i in range(first, first + data.steps):
            share = terms[i, CATCH_SHARE]
            of_mean += share * (inverse[i, X_CATCH] + inverse[i, F_CATCH])
            mean_of += share * (inverse[i, XX] + 2 * inverse[i, XF] + inverse[i, FF])
        gap = of_mean - mean_of
        gradient[CAPACITY] -= precision * (residual + 0.5 * gap)
        gradient[CATCH_SD] += 1 - precision * (residual**2 + of_mean + residual * gap)
        for i in range(first, first + data.steps):
            weight = precision * terms[i, CATCH_SHARE]
            with_mean = inverse[i, X_CATCH] + inverse[i, F_CATCH] - of_mean
            own = inverse[i, XX] + 2 * inverse[i, XF] + inverse[i, FF] - mean_of
            for k in range(2):
                by_state[i, k] += weight * ((1 + residual) * with_mean - (gap + residual * own) / 2)
                cross[CAPACITY, i, k] = -weight
                cross[CATCH_SD, i, k] = -2 * residual * weight
    for j in range(len(data.point)):
        i, place, spread = data.point[j], data.place[j], states.index_variance(data, theta, j)
        residual = data.log_index[j] - theta[place] - z[i, 0]
        estimated = 1 - data.known_variance[j] / spread
        gradient[place] -= residual / spread
        gradient[place + 1] += estimated * (1 - (residual**2 + inverse[i, XX]) / spread)
        cross[place, i, 0] -= 1 / spread
        cross[place + 1, i, 0] -= 2 * estimated * residual / spread
