"""B/Bmsy at the end of 30 years of data, and F/Fmsy in the last of them.

Each replicate is another stock: its growth rate, shape, noise and history of effort are drawn. The
default priors are used. A stock that is refused counts as withheld.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.coverage import OWN, Score
from udfs.production.assessment import Task, assess
from udfs.production.model import Model
from udfs.production.rules import STANDARD_RULES, Management
from udfs.production.simulate import Stock, simulate

REPLICATES = 200
_YEARS = 30
MODELS = {"": Model(), ", spict": Model(inference="spict")}
# Only the status is scored.
_NO_ADVICE = Management({"no_fishing": STANDARD_RULES["no_fishing"]}, years=1)


def random_stock(rng: np.random.Generator) -> Stock:
    """Effort rises to a peak of 1.2 to 2.2 Fmsy, and ends between 0.5 and 1.5 Fmsy."""
    shape, fmsy, peak = (
        rng.lognormal(np.log(1.6), 0.3),
        rng.uniform(0.15, 0.4),
        rng.uniform(1.2, 2.2),
    )
    return Stock(
        growth_rate=fmsy * shape,
        shape=shape,
        biomass_sd=rng.uniform(0.05, 0.15),
        index_sd=rng.uniform(0.1, 0.25),
        effort=(0.2, peak / 2, peak, *rng.uniform(0.5, 1.5, 2)),
    )


def _far_from_the_priors(rng: np.random.Generator) -> Stock:
    """A fast stock with a late peak of production, much noise and a precise index."""
    shape = rng.uniform(2.5, 4)
    return replace(
        random_stock(rng),
        growth_rate=shape * rng.uniform(0.35, 0.55),
        shape=shape,
        biomass_sd=rng.uniform(0.15, 0.3),
        index_sd=rng.uniform(0.05, 0.1),
    )


def _case(
    seed: int, draw: Callable[[np.random.Generator], Stock] = random_stock, **departures: float
) -> Iterator[Score]:
    rng = np.random.default_rng([seed, 20])
    truth = simulate(replace(draw(rng), **departures), _YEARS, rng)  # type: ignore[arg-type]
    for suffix, model in MODELS.items():
        result = assess(Task(truth.series, model, _NO_ADVICE, seed=seed))
        if result.verdict == "refused":
            continue
        checks = [check for check in result.findings if check.name != "extrapolation"]
        for label, name, row, true in (
            ("B/Bmsy", "b_bmsy", result.status.iloc[-1], truth.b_bmsy[-1]),
            ("F/Fmsy", "f_fmsy", result.status.iloc[-2], truth.f_fmsy[-1]),
        ):
            limits = {"low": row[f"{name}_low"], "high": row[f"{name}_high"]}
            yield Score.of(label + suffix, truth=true, estimate=row[name], **limits, checks=checks)


CASES = {
    OWN: _case,
    "far from the priors": partial(_case, draw=_far_from_the_priors),
    "runs of good and bad years (0.7)": partial(_case, persistence=0.7),
    "catch rate stays high (power 0.5)": partial(_case, index_power=0.5),
    "catchability rises 2% a year": partial(_case, creep=0.02),
}
