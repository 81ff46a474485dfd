"""Carries each draw of the posterior forward a year at a time, with noise of its own."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from udfs.production.dynamics import ROUGHLY, Dynamics, fish_each, take_from_each
from udfs.production.posterior import Posterior, quantiles
from udfs.types import FloatArray


@dataclass(frozen=True)
class Futures:
    """The drawn stocks at the start of a year."""

    year: int
    weights: FloatArray
    # A row of `Dynamics.figures` for each draw.
    stocks: FloatArray
    steps: int
    # Bmsy is a share of carrying capacity.
    bmsy: FloatArray
    fmsy: FloatArray
    # ln B/K, and the F that was last in force.
    x: FloatArray
    f: FloatArray
    # Every rule and catch meets the same noise.
    seed: int

    @classmethod
    def of(cls, posterior: Posterior, seed: int) -> "Futures":
        """At the end of the data."""
        problem, (x, log_f) = posterior.fit.problem, posterior.states[:, -1].T
        return cls(
            problem.series.next_year,
            posterior.weights,
            np.array([Dynamics.of(theta, problem.data.steps).figures for theta in posterior.theta]),
            problem.data.steps,
            np.exp(posterior.points.bmsy),
            np.exp(posterior.points.fmsy),
            x.copy(),
            np.exp(log_f) * problem.data.is_open[-1],
            seed,
        )

    @property
    def biomass(self) -> FloatArray:
        return np.exp(self.x) * self.stocks[:, 1]

    @property
    def b_bmsy(self) -> FloatArray:
        return np.exp(self.x) / self.bmsy

    def percentile(self, values: FloatArray, percent: float = 50) -> float:
        return float(quantiles(values, self.weights, percent / 100)[0])

    def chance(self, is_so: np.ndarray) -> float:
        return min(float(self.weights @ is_so), 1.0)

    def after_effort(self, f: FloatArray) -> tuple["Futures", FloatArray]:
        """Next year's stocks, and the catch of each."""
        x, catches = fish_each(self.stocks, self.x, f, self._shocks)
        return replace(self, year=self.year + 1, x=x, f=f), catches

    def after_catch(self, catch: float) -> tuple["Futures", float]:
        """The catch is taken from every stock that can yield it, so a smaller one is fished harder.

        Gives next year's stocks and the catch, which is less if the median stock cannot yield it.
        """
        x, f, caught = take_from_each(self.stocks, self.x, float(catch), self._shocks)
        if (most := self.percentile(caught)) < catch * (1 - ROUGHLY):
            catch = most
        return replace(self, year=self.year + 1, x=x, f=f), catch

    @cached_property
    def _shocks(self) -> FloatArray:
        rng = np.random.default_rng([self.seed, self.year])
        return rng.standard_normal((len(self.x), self.steps))
