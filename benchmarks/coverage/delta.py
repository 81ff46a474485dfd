"""Yearly totals of the delta-GLM, on the paper's design: four fjords over 11 years.

The three models with one CV get the same lognormal hauls, with or without a departure, and
`default` is the one that the report would lead with. A model whose CV follows the mean gets
densities drawn from itself.
The chains are short: 2 of 600 draws. A fit that does not converge is withheld.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.coverage import OWN, Score
from udfs.checks import Check
from udfs.delta import assessment, simulate
from udfs.delta.estimates import ALL, is_total, model_estimates, yearly_sums
from udfs.delta.fit import Fit, Task
from udfs.delta.limits import limit_factors, widened
from udfs.delta.model import PRESENCE
from udfs.delta.preference import against_simple_mean, doubts_of, preferred_model
from udfs.delta.scores import Scores, fit_and_score
from udfs.delta.simple_mean import SIMPLE_MEAN, dominant_hauls, simple_estimates
from udfs.delta.survey import Survey
from udfs.sampling import Sampler
from udfs.types import FloatArray

REPLICATES = 30
_SAMPLER = Sampler(chains=2, warmup=200, draws=600, target_acceptance=0.85)
_USUAL = ("lognormal", "gamma", "generalized_gamma")
_CELL = ["year", "area", "depth_class"]
_PRESENCE_BY_SEED: dict[int, tuple[Fit, Scores | None]] = {}

# Factors of mean one, by haul.
Departure = Callable[[pd.DataFrame, np.random.Generator], FloatArray]


def pods(hauls: pd.DataFrame, rng: np.random.Generator) -> FloatArray:
    """One haul in 25 meets a pod of 15 times the density."""
    return np.where(rng.random(len(hauls)) < 0.04, 15, 1) / 1.56


def unequal_spread(hauls: pd.DataFrame, rng: np.random.Generator) -> FloatArray:
    """Some years are far patchier than others."""
    log_sd = rng.uniform(0, 1.3, len(simulate.YEARS))[hauls["year"] - simulate.YEARS.start]
    return rng.lognormal(-(log_sd**2) / 2, log_sd)


class _Assessed:
    """The job's steps, on one set of hauls."""

    def __init__(self, hauls: pd.DataFrame, seed: int) -> None:
        self.survey, self.seed = Survey.from_hauls(hauls), seed
        observed = hauls.groupby(_CELL)["density_per_km2"].agg(
            proportion_positive=lambda density: (density > 0).mean(),
            mean_density_per_km2="mean",
            sd_density_per_km2="std",
        )
        cells = simulate.true_cells().join(observed, on=_CELL)
        # Every cell of a surveyed fjord is hauled, so the models and the simple mean share sums.
        self.years = yearly_sums(self.survey, cells, modelled=False)
        self.estimates = {SIMPLE_MEAN: simple_estimates(self.years)}
        self.elpd: dict[str, float] = {}
        self.checks = [dominant_hauls(self.survey)]
        # The hauls of one seed are empty in the same places, whatever their densities.
        if seed not in _PRESENCE_BY_SEED:
            task = Task(self.survey, PRESENCE, seed, sampler=_SAMPLER)
            _PRESENCE_BY_SEED[seed] = fit_and_score(task)
        self.presence = _PRESENCE_BY_SEED[seed]

    def fit(self, model: str, is_hierarchical: bool = False) -> None:
        task = Task(
            self.survey, model, self.seed, sampler=_SAMPLER, is_hierarchical=is_hierarchical
        )
        (presence, presence_scores), (fit, scores) = self.presence, fit_and_score(task)
        if presence_scores and scores:
            criteria = assessment.criteria(presence_scores, scores)
            self.elpd[model] = criteria["elpd_loo"]
            self.estimates[model] = model_estimates(presence, fit, self.years)
            self.checks += [
                *assessment.criteria_checks(model, criteria),
                *assessment.tail_checks(model, self.estimates[model]),
                assessment.spread_check(fit, scores.pit),
                against_simple_mean(presence, fit, self.years, self.estimates[SIMPLE_MEAN]),
            ]

    def score(
        self, interval: str, model: str, checks: list[Check], is_widened: bool = True
    ) -> Iterator[Score]:
        if (estimates := self.estimates.get(model)) is not None:
            if is_widened:
                estimates = widened(estimates, limit_factors(self.years))
            found = estimates[is_total(estimates)]
            truth = simulate.true_totals().query(f"area == '{ALL}'")["crabs"]
            limits = {"low": found["q025"], "high": found["q975"]}
            yield Score.of(interval, truth=truth, estimate=found["median"], checks=checks, **limits)


def _own(models: list[tuple[str, bool]], seed: int) -> Iterator[Score]:
    for model, is_hierarchical in models:
        done = _Assessed(simulate.simulate_hauls(model, np.random.default_rng(seed)), seed)
        done.fit(model, is_hierarchical)
        interval = f"`{model}`" + (", hierarchical" if is_hierarchical else "")
        yield from done.score(interval, model, doubts_of(model, done.checks))


def _departing(departure: Departure | None, seed: int) -> Iterator[Score]:
    rng = np.random.default_rng(seed)
    hauls = simulate.simulate_hauls("lognormal", rng)
    if departure:
        hauls["density_per_km2"] *= departure(hauls, rng)
    done = _Assessed(hauls, seed)
    for model in _USUAL:
        done.fit(model)
    choice = preferred_model(done.elpd, done.checks)
    yield from done.score("default", str(choice.subject), [choice, done.checks[0]])
    yield from done.score("not widened", str(choice.subject), [choice, done.checks[0]], False)
    for model in ("lognormal", "gamma"):
        yield from done.score(f"`{model}`", model, doubts_of(model, done.checks))


CASES = {
    OWN: partial(_departing, None),
    "a CV that follows the mean": partial(
        _own, [("lognormal_cv", False), ("gamma_cv", False), ("lognormal_cv", True)]
    ),
    "rare dense pods": partial(_departing, pods),
    "patchiness that varies by year": partial(_departing, unequal_spread),
}
