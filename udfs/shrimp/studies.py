"""Refits that test an assessment: jitter, retrospective, likelihood profile and simpler models.

Each takes one `Refit` and gives rows, so that they can run anywhere and in any order.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from udfs.kriging.blas import one_blas_thread
from udfs.shrimp.assessment import assess, status_of
from udfs.shrimp.curvature import Optimum
from udfs.shrimp.dynamics import run_model
from udfs.shrimp.growth import Growth
from udfs.shrimp.inputs import Stock
from udfs.shrimp.likelihood import Likelihood
from udfs.shrimp.parameters import Space, search_space, unpack
from udfs.shrimp.population import long_table, yearly
from udfs.shrimp.search import Effort, hop_from, search_from
from udfs.types import FloatArray

# The deviations that each model holds at zero.
MODELS = {
    "full": None,
    "constant_catchability": "catchability_deviation",
    "constant_sex_change": "sex_change_deviation",
}
RETROSPECTIVE_QUANTITIES = ("recruits", "males", "females", "fishing_mortality")


@dataclass(frozen=True)
class Refit:
    """An assessment's data and estimates, and the seed of one refit."""

    stock: Stock
    growth: Growth
    vector: FloatArray
    effort: Effort
    seed: int

    @cached_property
    def space(self) -> Space:
        return search_space(self.stock)

    @property
    def point(self) -> FloatArray:
        return self.space.point(self.vector)

    def outcome(self, optimum: Optimum) -> dict[str, Any]:
        parameters = unpack(self.space.vector(optimum.point), self.stock.assumptions.n_ages)
        values = yearly(
            self.stock, parameters, run_model(parameters, self.growth.design(self.stock))
        )
        return {
            "neg_log_likelihood": optimum.value,
            "last_females": values["females"][-1],
            "last_recruits": values["recruits"][-1],
            "status": status_of(optimum),
        }

    def best_within(self, space: Space, likelihood: Likelihood) -> Optimum:
        """The better of two searches from the estimates: with sample sizes capped first, or not."""
        objective, rng = likelihood.with_gradient, np.random.default_rng(self.seed)
        with one_blas_thread():
            found = (
                hop_from(objective, space, self.point, 0, rng),
                search_from(objective, space, [self.point], 0, rng),
            )
            nearest = min(found, key=lambda optimum: optimum.value)
            return hop_from(objective, space, nearest.point, self.effort.n_hops, rng)


def jitter(task: tuple[Refit, float]) -> dict[str, Any]:
    """The search from one start, moved from the estimates by a normal error in every logarithm."""
    refit, sd = task
    space, rng = refit.space, np.random.default_rng(refit.seed)
    # A deviation moves by a share of what its own prior allows, or the walks would run wild.
    sds, assumptions = np.full(len(refit.vector), sd), refit.stock.assumptions
    for name in ("natural_mortality", "catchability", "sex_change"):
        sds[space.where(f"{name}_deviation")] = min(sd, getattr(assumptions, f"{name}_sd"))
    start = np.clip(refit.point + rng.normal(0, sds), space.lower, space.upper)
    objective = Likelihood(refit.stock, refit.growth).with_gradient
    with one_blas_thread():
        found = search_from(objective, space, [start], refit.effort.n_hops, rng)
        nearest = hop_from(objective, space, start, 0, rng)
    return refit.outcome(found) | {"descent_neg_log_likelihood": nearest.value}


def profile(task: tuple[Refit, str, float]) -> dict[str, Any]:
    """The best fit with one parameter held at a multiple of its estimate."""
    refit, name, factor = task
    (place,) = refit.space.where(name)
    space = refit.space.fixing(name, refit.point[place] + np.log(factor))
    likelihood = Likelihood(refit.stock, refit.growth)
    found = refit.best_within(space, likelihood)
    vector = space.vector(found.point)
    held = {"parameter": name, "value": np.exp(vector[place])}
    return held | refit.outcome(found) | likelihood.components(vector)


def compare(task: tuple[Refit, str]) -> dict[str, Any]:
    refit, model = task
    space = refit.space.fixing(held, 0.0) if (held := MODELS[model]) else refit.space
    found = refit.best_within(space, Likelihood(refit.stock, refit.growth))
    n_parameters = int(space.is_estimated.sum())
    aic = 2 * found.value + 2 * n_parameters
    return {"model": model, "n_parameters": n_parameters, "aic": aic} | refit.outcome(found)


def peel(task: tuple[Refit, int]) -> pd.DataFrame:
    """Both phases again, from nothing, without the last years. No years gives the estimates."""
    refit, n_removed = task
    stock = refit.stock.first(refit.stock.n_years - n_removed)
    if n_removed:
        fit = assess(stock, refit.effort, refit.seed)
        values, status = yearly(stock, fit.parameters, fit.trajectory), fit.status
    else:
        parameters = unpack(refit.vector, stock.assumptions.n_ages)
        values = yearly(stock, parameters, run_model(parameters, refit.growth.design(stock)))
        status = "ok"
    return long_table(
        {"quantity": RETROSPECTIVE_QUANTITIES, "year": stock.years},
        estimate=np.array([values[name] for name in RETROSPECTIVE_QUANTITIES]),
        last_year=stock.years[-1],
        status=status,
    )


def mohns_rho(peels: pd.DataFrame) -> pd.DataFrame:
    """The mean relative error of each peel's last year, against the fit to all the years."""
    is_whole = peels["last_year"] == peels["last_year"].max()
    is_end = (peels["year"] == peels["last_year"]) & (peels["status"] != "not_converged")
    pairs = peels[is_end & ~is_whole].merge(peels[is_whole], on=["quantity", "year"])
    # A year without fishing has no relative error in its fishing mortality.
    pairs = pairs[pairs["estimate_y"] > 0]
    errors = (pairs["estimate_x"] / pairs["estimate_y"] - 1).groupby(pairs["quantity"])
    return errors.agg(rho="mean", n_peels="size").reset_index()
