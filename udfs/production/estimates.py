"""Parameters, reference points and the stock's history, by the delta method or from draws."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from udfs.lognormal import Z_95
from udfs.production.fit import Fit
from udfs.production.model import Problem
from udfs.production.posterior import Posterior, quantiles, sd_of
from udfs.production.references import reference_gradients, references
from udfs.production.states import CAPACITY
from udfs.types import FloatArray


def with_interval(name: str, log_value: FloatArray, log_sd: FloatArray) -> dict[str, FloatArray]:
    """Columns NAME, NAME_low and NAME_high."""
    with np.errstate(over="ignore"):
        return {
            name: np.exp(log_value),
            f"{name}_low": np.exp(log_value - Z_95 * log_sd),
            f"{name}_high": np.exp(log_value + Z_95 * log_sd),
        }


class Quantity(NamedTuple):
    """A logarithm, and its gradients in the parameters and in the states."""

    value: float
    on_theta: FloatArray
    on_states: FloatArray


def drawn_interval(name: str, values: FloatArray, weights: FloatArray) -> dict[str, float]:
    """The same columns, from the draws of one quantity."""
    found = quantiles(values, weights, 0.5, 0.025, 0.975)
    return dict(zip((name, f"{name}_low", f"{name}_high"), found.tolist(), strict=True))


class Estimates:
    """At the most likely parameters, with intervals by the delta method."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.series, self.steps = fit.problem.series, fit.problem.data.steps
        self.points = references(fit.theta, fit.problem.model)
        self.slopes = reference_gradients(fit.theta, fit.problem.model)
        self._capacity = np.eye(len(fit.theta))[CAPACITY]

    def parameters(self) -> pd.DataFrame:
        """parameter, index_name, estimate, ci_low, ci_high, log_se, is_fixed and prior_weight."""
        problem, theta, none = self.fit.problem, self.fit.theta, np.zeros_like(self.fit.mode.states)
        points, slopes = self.points, self.slopes
        named = {
            "msy": Quantity(points.msy + theta[CAPACITY], slopes.msy + self._capacity, none),
            "bmsy": Quantity(points.bmsy + theta[CAPACITY], slopes.bmsy + self._capacity, none),
            "fmsy": Quantity(float(points.fmsy), slopes.fmsy, none),
            "bmsy_share_of_capacity": Quantity(float(points.bmsy), slopes.bmsy, none),
            **{
                name: Quantity(float(row @ theta), row, none)
                for name, row in problem.contrasts.items()
            },
            "initial_depletion": self.depletion(0),
        }
        values, sds = self.summarise(list(named.values()))
        limits = pd.DataFrame(with_interval("ci", values, sds), index=list(named))
        return _parameter_rows(problem, limits.assign(log_se=sds))

    def history(self) -> pd.DataFrame:
        """Biomass at the start of each year and of the next, and each year's mean F and catch."""
        starts = range(0, len(self.fit.mode.states), self.steps)
        years = range(len(self.series.catch))
        fishing = [self.mean_fishing(year) for year in years]
        is_open = np.append(self.fit.problem.data.is_open, np.nan)
        columns: dict[str, Any] = {}
        for name, quantities in {
            "biomass": [self.biomass(point) for point in starts],
            "b_bmsy": [self.over_bmsy(point) for point in starts],
        }.items():
            columns |= with_interval(name, *self.summarise(quantities))
        for name, quantities in {
            "f": fishing,
            "f_fmsy": [self.over_fmsy(each) for each in fishing],
            "fitted_catch": [self.catch(year) for year in years],
        }.items():
            for column, values in with_interval(name, *self.summarise(quantities)).items():
                columns[column] = np.append(values, np.nan) * is_open
        return pd.DataFrame({"year": [*self.series.years, self.series.next_year], **columns})

    def summarise(self, quantities: list[Quantity]) -> tuple[FloatArray, FloatArray]:
        """Their logarithms, and the standard errors of those."""
        values, on_theta, on_states = map(np.array, zip(*quantities, strict=True))
        variances = np.diag(self.fit.covariance_of(on_theta, on_states))
        return values, np.sqrt(np.maximum(variances, 0))

    def depletion(self, point: int) -> Quantity:
        return self._state(point, 0)

    def biomass(self, point: int) -> Quantity:
        return _plus(self.depletion(point), self.fit.theta[CAPACITY], self._capacity)

    def over_bmsy(self, point: int) -> Quantity:
        return _plus(self.depletion(point), -self.points.bmsy, -self.slopes.bmsy)

    def fishing(self, point: int) -> Quantity:
        return self._state(point, 1)

    def over_fmsy(self, fishing: Quantity) -> Quantity:
        return _plus(fishing, -self.points.fmsy, -self.slopes.fmsy)

    def mean_fishing(self, year: int) -> Quantity:
        return mean_in_year(self.fit.mode.states, len(self.fit.theta), self.steps, year, (0, 1))

    def catch(self, year: int) -> Quantity:
        rate = mean_in_year(self.fit.mode.states, len(self.fit.theta), self.steps, year, (1, 1))
        return _plus(rate, self.fit.theta[CAPACITY], self._capacity)

    def _state(self, point: int, column: int) -> Quantity:
        on_states = np.zeros_like(self.fit.mode.states)
        on_states[point, column] = 1
        return Quantity(self.fit.mode.states[point, column], 0 * self.fit.theta, on_states)


class DrawnEstimates:
    """The tables of `Estimates`, as medians and quantiles of the posterior."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.problem = posterior, posterior.fit.problem

    def parameters(self) -> pd.DataFrame:
        theta, points, weights = self.posterior.theta, self.posterior.points, self.posterior.weights
        logs = {
            "msy": points.msy + theta[:, CAPACITY],
            "bmsy": points.bmsy + theta[:, CAPACITY],
            "fmsy": points.fmsy,
            "bmsy_share_of_capacity": points.bmsy,
            **{name: theta @ row for name, row in self.problem.contrasts.items()},
            "initial_depletion": self.posterior.states[:, 0, 0],
        }
        rows = [
            drawn_interval("ci", np.exp(each), weights) | {"log_se": sd_of(each, weights)}
            for each in logs.values()
        ]
        return _parameter_rows(self.problem, pd.DataFrame(rows, index=list(logs)))

    def history(self) -> pd.DataFrame:
        posterior, data = self.posterior, self.problem.data
        capacity = np.exp(posterior.theta[:, [CAPACITY]])
        depletion = np.exp(posterior.states[:, :: data.steps, 0])
        by_step = np.exp(posterior.states[:, :-1]).reshape(len(capacity), -1, data.steps, 2)
        fishing = by_step[..., 1].mean(axis=2) * data.is_open
        catch = (by_step[..., 0] * by_step[..., 1]).mean(axis=2) * data.is_open * capacity
        draws = {
            "biomass": depletion * capacity,
            "b_bmsy": depletion / np.exp(posterior.points.bmsy)[:, np.newaxis],
            "f": fishing,
            "f_fmsy": fishing / np.exp(posterior.points.fmsy)[:, np.newaxis],
            "fitted_catch": catch,
        }
        columns = [
            pd.DataFrame([drawn_interval(name, year, posterior.weights) for year in values.T])
            for name, values in draws.items()
        ]
        years = pd.DataFrame({"year": self.problem.series.first_year + np.arange(len(columns[0]))})
        return pd.concat([years, *columns], axis=1)


def _parameter_rows(problem: Problem, found: pd.DataFrame) -> pd.DataFrame:
    """`found` has ci, ci_low, ci_high and log_se, by name."""
    priors = {**problem.model.priors_for(problem.series), **problem.priors}
    prior_sds = np.array([priors[n].log_sd if n in priors else np.nan for n in found.index])
    is_fixed = (found["log_se"] < 1e-7) | (prior_sds == 0)
    sds = found["log_se"].mask(is_fixed, 0)
    rows = {
        "parameter": [name.partition(":")[0] for name in found.index],
        "index_name": [name.partition(":")[2] or None for name in found.index],
        "estimate": found["ci"],
        **{limit: found[limit].mask(is_fixed, found["ci"]) for limit in ("ci_low", "ci_high")},
        "log_se": sds,
        "is_fixed": is_fixed,
        "prior_weight": np.minimum(1, (sds / np.where(is_fixed, np.nan, prior_sds)) ** 2),
    }
    return pd.DataFrame(rows).reset_index(drop=True)


def mean_in_year(
    states: FloatArray, parameters: int, steps: int, year: int, powers: tuple[int, int]
) -> Quantity:
    """The mean, over a year's steps, of B/K and F to these powers."""
    within = slice(year * steps, (year + 1) * steps)
    values = np.exp(states[within] @ powers)
    on_states = np.zeros_like(states)
    on_states[within] = np.outer(values / values.sum(), powers)
    return Quantity(math.log(values.mean()), np.zeros(parameters), on_states)


def _plus(quantity: Quantity, value: float | FloatArray, on_theta: FloatArray) -> Quantity:
    return Quantity(float(quantity.value + value), quantity.on_theta + on_theta, quantity.on_states)
