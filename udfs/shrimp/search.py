"""The second phase's global search, which needs no starting values.

With samples of thousands, the robust likelihood gives up on some length classes as outliers, and
each choice of them is a local optimum. Small samples leave few optima. So the search starts at
random with the sample sizes capped, lifts the cap in steps, and then hops between neighbouring
optima until none is better.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from udfs.shrimp.curvature import Optimum
from udfs.shrimp.optimiser import descend, finish, one_round, optimum_at, rough_hessian
from udfs.shrimp.parameters import Space
from udfs.types import FloatArray

# An `Objective` that also takes the cap on sample sizes.
CappedObjective = Callable[..., tuple[float, FloatArray]]

SAMPLE_SIZE_CAPS = (100.0, 1000.0, 3000.0)
# Optima whose log-likelihoods differ by less than this count as one.
SAME_OPTIMUM = 0.01
_ROUGH, _FINE = 1e-2, 1e-4
# A hop's length in standard errors, and the most that it may move any coordinate.
_HOP_SES = (4.0, 10.0)
_LONGEST_HOP = 0.7


@dataclass(frozen=True)
class Effort:
    n_starts: int
    # The search ends after this many hops in a row have found nothing better.
    n_hops: int


def search_from(
    objective: CappedObjective,
    space: Space,
    starts: list[FloatArray],
    n_hops: int,
    rng: np.random.Generator,
) -> Optimum:
    capped = under_caps(objective, space, starts, SAMPLE_SIZE_CAPS)
    return hop_from(objective, space, capped, n_hops, rng)


def under_caps(
    objective: CappedObjective, space: Space, starts: list[FloatArray], caps: Sequence[float]
) -> FloatArray:
    """Takes the best of the starts under the first cap, and follows it through the others."""
    for cap in caps:
        ends = [descend(partial(objective, cap=cap), space, start, _ROUGH) for start in starts]
        starts = [min(ends, key=lambda end: end.value).point]
    return starts[0]


def hop_from(
    objective: CappedObjective,
    space: Space,
    start: FloatArray,
    n_hops: int,
    rng: np.random.Generator,
) -> Optimum:
    """With no hops, this is a plain descent to the nearest optimum."""
    best, failures = descend(objective, space, start, _FINE), 0
    while failures < n_hops:
        if not failures:
            hessian = rough_hessian(objective, space, best.point)
            spread = np.linalg.cholesky(np.linalg.inv(hessian))
        hop = np.zeros_like(best.point)
        hop[space.is_estimated] = rng.uniform(*_HOP_SES) * spread @ rng.normal(size=len(spread))
        landing = best.point + np.clip(hop, -_LONGEST_HOP, _LONGEST_HOP)
        landing = np.clip(landing, space.lower, space.upper)
        point, _ = one_round(objective, space, landing, hessian, _ROUGH)
        if optimum_at(objective, space, point).value < best.value - SAME_OPTIMUM:
            best, failures = descend(objective, space, point, _FINE), 0
        else:
            failures += 1
    return finish(objective, space, best)


def random_start(space: Space, rng: np.random.Generator) -> FloatArray:
    """A steady stock, with its fishing pressure and its three curves drawn at random."""
    point = np.zeros(len(space.labels))
    point[space.where("fishery_catchability")] = rng.uniform(*np.log([0.05, 1.5]))
    point[space.where("range_sex_mm", "range_fishery_mm", "range_survey_mm")] = np.log(3.0)
    middles = space.where("l50_sex_mm", "l50_fishery_mm", "l50_survey_mm")
    share = rng.uniform(0.55, 0.85, len(middles))
    point[middles] = space.lower[middles] + share * (space.upper - space.lower)[middles]
    return np.clip(point, space.lower, space.upper)
