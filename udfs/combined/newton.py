"""Maximises the likelihood by Newton's method, at a cost linear in the number of densities."""

from dataclasses import dataclass, replace

import numpy as np

from udfs.combined.problem import Point, Problem, Surface
from udfs.errors import EstimationError
from udfs.types import BoolArray, FloatArray

# At the upper limit, the variance that a dispersion adds is too small to be seen.
DISPERSION_LIMITS = (0.01, 10_000.0)
_MOST_STEPS = 100
_LONGEST_STEP = 1.5
# Twice the gain in log-likelihood that is still to be had.
_TOLERANCE = 1e-9
_MOST_ADJUSTMENTS = 20
# The adjustment is redrawn until no parameter moves by more than this many standard errors.
_SETTLED_IN_SES = 0.05
_NO_MAXIMUM = (
    "The likelihood has no maximum that could be found. This happens when few strata have more "
    "than one set in a year, or few sites were repeated. Merge strata, or raise "
    "combined.min_repeated_sites."
)


@dataclass(frozen=True)
class Maximum:
    point: Point
    surface: Surface
    # Of the shared parameters. One that is held at a limit has zeros.
    covariance: FloatArray
    at_bound: BoolArray
    n_steps: int


@dataclass(frozen=True)
class _Adjustment:
    """A quadratic in the shared parameters, added to the log-likelihood."""

    centre: FloatArray
    slope: FloatArray
    hessian: FloatArray

    def value(self, shared: FloatArray) -> float:
        move = shared - self.centre
        return float(self.slope @ move + move @ self.hessian @ move / 2)

    def gradient(self, shared: FloatArray) -> FloatArray:
        return self.slope + self.hessian @ (shared - self.centre)


def maximise(problem: Problem, adjust_dispersion: bool = False) -> Maximum:
    start = _start(problem)
    zeros = np.zeros_like(start.shared)
    nothing = _Adjustment(zeros, zeros, np.diag(zeros))
    # The approximation is cheap and lands close.
    best = _climb(replace(problem, is_exact=False), start, nothing)
    if problem.is_exact:
        best = _climb(problem, best.point, nothing)
    if not adjust_dispersion:
        return best
    for _ in range(_MOST_ADJUSTMENTS):
        before, best = best, _climb(problem, best.point, _cox_reid(problem, best))
        move = np.abs(best.point.shared - before.point.shared)
        if np.all(move <= _SETTLED_IN_SES * np.sqrt(np.diag(best.covariance))):
            return best
    raise EstimationError(_NO_MAXIMUM)


def _cox_reid(problem: Problem, near: Maximum) -> _Adjustment:
    """The term -½ Σ ln(information on each density), as a function of the dispersions.

    It charges them for the densities that were fitted, as n - p does for a variance (Cox and
    Reid's adjusted profile likelihood). Its derivatives are differences along the profile.
    """
    point, surface, step = near.point, near.surface, 1e-3

    def rise(move: FloatArray) -> float:
        moved = Point(point.log_densities + surface.response @ move, point.shared + move)
        return -np.log(problem.surface(moved).diagonal / surface.diagonal).sum() / 2

    moves = step * np.eye(len(point.shared))[problem.n_effects :]
    up, down = np.array([[rise(move), rise(-move)] for move in moves]).T
    bend = np.diag(up + down)
    if len(moves) == 2:
        bend[0, 1] = bend[1, 0] = rise(moves.sum(axis=0)) - up.sum()
    return _Adjustment(
        point.shared, (up - down) @ moves / (2 * step**2), moves.T @ bend @ moves / step**4
    )


def _start(problem: Problem) -> Point:
    """Densities and effects that roughly reproduce the total catches."""
    log_effects, caught = np.zeros(problem.n_effects), problem.sum_by_cell @ problem.counts
    for _ in range(6):
        effort = np.exp(problem.offsets + problem.effects @ log_effects)
        densities = caught / (problem.sum_by_cell @ effort)
        means = effort * densities[problem.cells]
        for index, column in enumerate(problem.effects.T):
            ratio = (problem.counts @ column) / (means @ column)
            log_effects[index] += np.log(ratio)
            means *= 1 + (ratio - 1) * column
    dispersions = [1.5, 4.0] if problem.has_repeats else [1.0]
    return Point(np.log(densities), np.append(log_effects, np.log(dispersions)))


def _climb(problem: Problem, point: Point, adjustment: _Adjustment) -> Maximum:
    is_dispersion = np.arange(len(point.shared)) >= problem.n_effects
    lowest = np.where(is_dispersion, np.log(DISPERSION_LIMITS[0]), -np.inf)
    highest = np.where(is_dispersion, np.log(DISPERSION_LIMITS[1]), np.inf)
    surface = problem.surface(point)
    for n_steps in range(_MOST_STEPS):
        slope = surface.shared_gradient + surface.cell_gradient @ surface.response
        slope += adjustment.gradient(point.shared)
        held = np.where(slope > 0, point.shared >= highest, point.shared <= lowest)
        free = np.ix_(~held, ~held)
        bends, axes = np.linalg.eigh((surface.profile_information - adjustment.hessian)[free])
        # Far from the maximum the surface may curve upwards; the absolute value still climbs.
        covariance = np.zeros_like(surface.corner)
        covariance[free] = (axes / np.maximum(np.abs(bends), 1e-12)) @ axes.T
        shared_step, cell_step = covariance @ slope, surface.cell_gradient / surface.diagonal
        if slope @ shared_step + surface.cell_gradient @ cell_step < _TOLERANCE:
            if np.any(bends <= 0):
                break
            return Maximum(point, surface, covariance, held, n_steps)

        shared_step /= max(1.0, np.abs(shared_step).max() / _LONGEST_STEP)
        cell_step = cell_step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        rounding = 1e-10 * (1 + abs(surface.log_likelihood))
        to_beat = surface.log_likelihood + adjustment.value(point.shared) - rounding
        for length in 0.5 ** np.arange(30):
            shared = (point.shared + length * shared_step).clip(lowest, highest)
            move = shared - point.shared
            trial = Point(
                point.log_densities + length * cell_step + surface.response @ move, shared
            )
            reached = problem.surface(trial)
            if reached.log_likelihood + adjustment.value(shared) >= to_beat:
                point, surface = trial, reached
                break
        else:
            break
    raise EstimationError(_NO_MAXIMUM)
