"""Both phases of estimation, for one stock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from udfs.errors import EstimationError
from udfs.kriging.blas import one_blas_thread
from udfs.shrimp.curvature import Optimum
from udfs.shrimp.dynamics import Design, Parameters, Trajectory, ogive, run_model
from udfs.shrimp.inputs import Stock
from udfs.shrimp.likelihood import Likelihood
from udfs.shrimp.modal_analysis import GrowthFit, fit_growth, refit_growth
from udfs.shrimp.parameters import Space, search_space, unpack
from udfs.shrimp.search import SAMPLE_SIZE_CAPS, Effort, random_start, search, under_caps
from udfs.types import FloatArray

# A gradient above this, per unit of a parameter's logarithm, means that the search was cut short.
CONVERGED_GRADIENT = 0.1


@dataclass(frozen=True)
class Assessment:
    stock: Stock
    growth_fit: GrowthFit
    space: Space
    optimum: Optimum
    # Minus the log-likelihood, by `COMPONENTS`.
    components: dict[str, float]

    @cached_property
    def design(self) -> Design:
        return self.growth_fit.growth.design(self.stock)

    @cached_property
    def parameters(self) -> Parameters:
        return self.parameters_at(self.optimum.point)

    @cached_property
    def trajectory(self) -> Trajectory:
        return run_model(self.parameters, self.design)

    @property
    def covariance(self) -> FloatArray | None:
        """Of the paper's parameters, as `Space.labels` names them."""
        if self.optimum.covariance is None:
            return None
        return self.space.basis @ self.optimum.covariance @ self.space.basis.T

    @property
    def status(self) -> str:
        if not self.growth_fit.optimum.largest_gradient < CONVERGED_GRADIENT:
            return "not_converged"
        return status_of(self.optimum)

    def parameters_at(self, point: FloatArray) -> Parameters:
        return unpack(self.space.vector(point), self.stock.assumptions.n_ages)


def status_of(optimum: Optimum) -> str:
    if not optimum.largest_gradient < CONVERGED_GRADIENT:
        return "not_converged"
    return "not_identified" if optimum.covariance is None else "ok"


def shortfall(stock: Stock) -> str | None:
    """Why the stock cannot be assessed, if it cannot."""
    least_years = stock.assumptions.n_ages + 2
    if stock.n_years < least_years:
        return (
            f"There are {stock.n_years} years of data, and following cohorts through "
            f"{stock.assumptions.n_ages} ages takes at least {least_years}. Load more years."
        )
    if stock.assumptions.asymptotic_length_mm <= stock.lengths_mm[len(stock.lengths_mm) // 2]:
        return (
            f"asymptotic_length_mm is {stock.assumptions.asymptotic_length_mm:g}, below the middle "
            "length class. Set it near the largest male, and give lengths in mm."
        )
    for name, source in (("catch", stock.catch), ("survey", stock.survey)):
        needs = {
            "a length sample": source.is_sampled,
            "a number of males": source.is_fitted[..., 0],
            "a number of females": source.is_fitted[..., 1:].any(axis=-1),
        }
        for what, is_given in needs.items():
            if (n_years := np.any(is_given, axis=1).sum()) < 3:
                return f"The {name} has {what} in {n_years} years, and needs 3. Load more years."
    return None


def assess(stock: Stock, effort: Effort, seed: int) -> Assessment:
    if reason := shortfall(stock):
        raise EstimationError(reason)
    with one_blas_thread():
        space, rng = search_space(stock), np.random.default_rng(seed)
        growth_fit = _corrected_growth(stock, space, effort, rng)
        likelihood = Likelihood(stock, growth_fit.growth)
        optimum = search(likelihood.with_gradient, space, effort, rng)
    components = likelihood.components(space.vector(optimum.point))
    return Assessment(stock, growth_fit, space, optimum, components)


def _corrected_growth(
    stock: Stock, space: Space, effort: Effort, rng: np.random.Generator
) -> GrowthFit:
    """The paper's first phase, then again with the selectivities that its growth leads to.

    Those come from fits with capped samples, which do not jump between optima from pass to pass.
    """
    growth_fit = fit_growth(stock)
    starts = [random_start(space, rng) for _ in range(effort.n_starts)]
    for _ in range(stock.assumptions.n_growth_corrections):
        objective = Likelihood(stock, growth_fit.growth).with_gradient
        starts = [under_caps(objective, space, starts, SAMPLE_SIZE_CAPS[:2])]
        found = unpack(space.vector(starts[0]), stock.assumptions.n_ages)
        by_catch = run_model(found, growth_fit.growth.design(stock)).rates.caught_at_length
        by_survey = ogive(stock.lengths_mm, found.l50_survey_mm, found.range_survey_mm)
        selected = (by_catch, np.broadcast_to(by_survey, by_catch.shape))
        growth_fit = refit_growth(stock, growth_fit, selected)
    return growth_fit
