"""The smoothers of the rule job, on a simulated index whose true level is known.

The random walk assumes normal steps in the logarithm, and CVs that tell the whole error.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.coverage import OWN, Score
from udfs.rule.plan import Plan
from udfs.rule.references import Points, yearly_status
from udfs.rule.smoothers import smooth
from udfs.types import FloatArray

REPLICATES = 400
_PLANS = {
    "default": Plan(smoother="random_walk"),
    "published": Plan(smoother="random_walk", walk_intervals="conditional", follow_falls=False),
}

# The logarithm of the true index in so many years.
Course = Callable[[np.random.Generator, int], FloatArray]


def _walk(rng: np.random.Generator, n_years: int) -> FloatArray:
    return rng.normal(0, rng.uniform(0.05, 0.35), n_years).cumsum()


def _fall(rng: np.random.Generator, n_years: int, to: float, seen_by: int) -> FloatArray:
    """The last `seen_by` surveys come after it."""
    return _walk(rng, n_years) + np.log(to) * (np.arange(n_years) >= n_years - seen_by)


def _score(
    seed: int, course: Course = _walk, n_years: int = 30, every: int = 1, year_sd: float = 0.0
) -> Iterator[Score]:
    """`year_sd` is a change of catchability from year to year, which the CVs leave out."""
    rng = np.random.default_rng(seed)
    truth, cv = 1000 * np.exp(course(rng, n_years)), rng.uniform(0.15, 0.45, n_years)
    observed = truth * rng.lognormal(0, np.sqrt(np.log1p(cv**2) + year_sd**2))
    index = pd.DataFrame({"estimate": observed, "se": cv * observed}).iloc[::every]
    for kind, plan in _PLANS.items():
        smoothed = smooth(index, plan)
        rows = yearly_status(smoothed.rows, Points())
        for name, years in (("every year", slice(None)), ("last year", slice(-1, None))):
            estimate, low, high = rows[["estimate", "ci_low", "ci_high"]].to_numpy()[years].T
            yield Score.of(
                f"{kind}, {name}",
                truth=truth[years],
                estimate=estimate,
                low=low,
                high=high,
                checks=smoothed.checks,
            )


CASES = {
    OWN: _score,
    "six surveys in 11 years": partial(_score, n_years=11, every=2),
    "catchability varies by 20%": partial(_score, year_sd=0.2),
    "a fall of 75% two years ago": partial(_score, course=partial(_fall, to=0.25, seen_by=2)),
    "a fall of 90% last year": partial(_score, course=partial(_fall, to=0.1, seen_by=1)),
    "a fall of 50% last year": partial(_score, course=partial(_fall, to=0.5, seen_by=1)),
}
