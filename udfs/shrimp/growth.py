"""Lengths of males by cohort (Drouineau et al. 2012, eq. 1)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from udfs.shrimp.dynamics import Design
from udfs.shrimp.inputs import Assumptions, Stock
from udfs.types import FloatArray, IntArray


@dataclass(frozen=True)
class Growth:
    rate_per_year: float
    length_cv: float
    # The mean length of each cohort in the first spring in which it is modelled, oldest first:
    # the older ages of the first year, then the recruits of every year.
    first_length_mm: FloatArray

    @classmethod
    def from_vector(cls, values: FloatArray) -> "Growth":
        return cls(float(values[0]), float(values[1]), values[2:])

    @property
    def vector(self) -> FloatArray:
        return np.r_[self.rate_per_year, self.length_cv, self.first_length_mm]

    def mean_length_mm(self, assumptions: Assumptions) -> FloatArray:
        """By year, moment and age. The moments are the start of each season and the year's end."""
        n_years = len(self.first_length_mm) - assumptions.n_ages + 1
        cohort, elapsed_years = cohort_ages(n_years, assumptions)
        to_grow_mm = assumptions.asymptotic_length_mm - self.first_length_mm[cohort]
        remaining_mm = to_grow_mm * np.exp(-self.rate_per_year * elapsed_years)
        return assumptions.asymptotic_length_mm - remaining_mm

    def design(self, stock: Stock) -> Design:
        means_mm = self.mean_length_mm(stock.assumptions)
        at_length = length_shares(stock.lengths_mm, means_mm, self.length_cv)
        return Design(stock.lengths_mm, stock.assumptions.season_years, stock.effort, at_length)


def cohort_ages(n_years: int, assumptions: Assumptions) -> tuple[IntArray, FloatArray]:
    """By year, moment and age: the cohort, and the time since its first spring."""
    year, age = np.arange(n_years)[:, None, None], np.arange(assumptions.n_ages)
    moments = np.r_[0, np.cumsum(assumptions.season_years)][:, None]
    elapsed_years = np.minimum(year, age) + moments
    return np.broadcast_to(year - age + age[-1], elapsed_years.shape), elapsed_years


def length_shares(
    lengths_mm: FloatArray, means_mm: FloatArray, cv: float, log_selected: FloatArray | float = 0.0
) -> FloatArray:
    """A normal curve at the midpoints, scaled so that every shrimp is in some class."""
    z = (lengths_mm / means_mm[..., None] - 1) / cv
    return softmax(log_selected - 0.5 * z**2, axis=-1)
