"""Stratified totals of a simulated survey of ten strata, unequal in area and in density.

The estimator assumes only that tows fall at random within strata. Its interval also needs a total
that is nearly lognormal, which the departures break. The tenth year is scored, and again as if it
were the first.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.coverage import OWN, Score
from udfs.heavy_tails import PooledTail
from udfs.stratified.totals import Rules, stratified_totals
from udfs.types import FloatArray

REPLICATES = 1000
_AREAS_KM2 = pd.Series(np.linspace(500, 3000, 10), [f"S{number}" for number in range(10)])

# What tows find where the mean density is 1.
Catches = Callable[[np.random.Generator, int], FloatArray]


def _even(rng: np.random.Generator, n: int) -> FloatArray:
    return rng.gamma(2, 1 / 2, n)


def _mostly_empty(rng: np.random.Generator, n: int) -> FloatArray:
    return (rng.random(n) < 0.3) * rng.gamma(0.7, 1 / 0.7 / 0.3, n)


def _heavy_tailed(rng: np.random.Generator, n: int) -> FloatArray:
    return (rng.random(n) < 0.3) * rng.lognormal(-(1.6**2) / 2, 1.6, n) / 0.3


def _pods(rng: np.random.Generator, n: int) -> FloatArray:
    return _even(rng, n) * np.where(rng.random(n) < 0.01, 50, 1) / 1.49


def _score(catches: Catches, designs: list[list[int]], seed: int) -> Iterator[Score]:
    """`designs` has each year's tows by stratum. The last year is scored."""
    rng = np.random.default_rng(seed)
    habitat = rng.lognormal(0, 0.8, len(_AREAS_KM2))
    tails: defaultdict[str, PooledTail] = defaultdict(PooledTail)
    for design in designs:
        means, n_tows = habitat * rng.lognormal(0, 0.5), rng.permutation(design)
        density = means.repeat(n_tows) * catches(rng, n_tows.sum())
        tows = pd.DataFrame({"stratum": _AREAS_KM2.index.repeat(n_tows), "density": density})
        pooled = stratified_totals(tows, _AREAS_KM2, Rules(), tails)
    found = {
        "default": pooled,
        "default, first year": stratified_totals(tows, _AREAS_KM2, Rules()),
        "not widened": stratified_totals(tows, _AREAS_KM2, Rules(widen_upper_limit=False)),
    }
    for interval, (rows, checks) in found.items():
        total = rows.iloc[-1]
        yield Score.of(
            interval,
            truth=means @ _AREAS_KM2,
            estimate=total["estimate"],
            low=total["ci_low"],
            high=total["ci_high"],
            checks=checks,
        )


_STEADY = [[15] * 10] * 10
CASES = {
    OWN: partial(_score, _even, _STEADY),
    "most tows empty": partial(_score, _mostly_empty, _STEADY),
    "heavy-tailed catches": partial(_score, _heavy_tailed, _STEADY),
    "the same, after a cut from 300 tows to 60": partial(
        _score, _heavy_tailed, [[30] * 10] * 9 + [[6] * 10]
    ),
    "the same, after a rise from 60 tows to 300": partial(
        _score, _heavy_tailed, [[6] * 10] * 9 + [[30] * 10]
    ),
    "one tow in 100 is 50 times as rich": partial(_score, _pods, _STEADY),
    "four strata with one tow": partial(_score, _even, [[1] * 4 + [8] * 6] * 10),
}
