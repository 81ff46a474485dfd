"""What the model is given: one stock's observations, and the values that are not estimated."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from udfs.types import BoolArray, FloatArray, IntArray

N_SEASONS = 4
# Seasons count from 0 here. Primiparous females become multiparous when this one begins.
AUTUMN = 2
# The last axis of `Observations.totals`. Females are given by stage or together, never both.
TOTALS = ("males", "primiparous", "multiparous", "females")


@dataclass(frozen=True)
class Assumptions:
    """The fixed values of the paper's Table 2, and a few that its text gives."""

    n_ages: int
    asymptotic_length_mm: float
    natural_mortality: float
    catch_cv: float
    survey_cv: float
    catchability_sd: float
    natural_mortality_sd: float
    sex_change_sd: float
    sex_change_range_mm: tuple[float, float]
    season_months: tuple[float, float, float, float]
    # 0 leaves the sample sizes as they are.
    max_sample_size: float
    # 0 takes growth from the samples as they are, as the paper does.
    n_growth_corrections: int
    weighting: Literal["estimated", "published"]
    # Of ln recruits about those just before. With 0 or the published weighting, no prior.
    recruitment_sd: float

    @property
    def unset(self) -> list[str]:
        """The biology that has no default, and is still 0."""
        names = ("n_ages", "asymptotic_length_mm", "natural_mortality")
        return [name for name in names if not getattr(self, name)]

    @property
    def season_years(self) -> FloatArray:
        return np.array(self.season_months) / 12


@dataclass(frozen=True)
class Weights:
    """The CVs of the totals, and the share of its count that a length sample is worth."""

    catch_cv: float
    survey_cv: float
    catch_sample_weight: float = 1.0
    survey_sample_weight: float = 1.0


@dataclass(frozen=True)
class Observations:
    """The catch or the survey, by year and season."""

    # By `TOTALS`. NaN where unknown.
    totals: FloatArray
    # Share of the males in each length class. Zeros where there is no sample.
    shares: FloatArray
    # Shrimp measured. Zero where there is no sample.
    sample_size: FloatArray

    @property
    def is_sampled(self) -> BoolArray:
        return self.sample_size > 0

    @property
    def is_fitted(self) -> BoolArray:
        """A gamma likelihood cannot hold a total of zero."""
        return self.totals > 0

    @property
    def typical_total(self) -> float:
        """The mean over the seasons observed, which sets the scale of the search."""
        by_season = np.nansum(self.totals, axis=-1)
        return float(by_season[by_season > 0].mean())

    def first(self, n_years: int) -> "Observations":
        return Observations(*(a[:n_years] for a in (self.totals, self.shares, self.sample_size)))


@dataclass(frozen=True)
class Stock:
    """Arrays run over consecutive years, then seasons."""

    years: IntArray
    # Midpoints of classes of one width.
    lengths_mm: FloatArray
    effort: FloatArray
    catch: Observations
    survey: Observations
    assumptions: Assumptions
    # None until a fit has estimated them.
    estimated: Weights | None = None

    @property
    def weights(self) -> Weights:
        return self.estimated or Weights(self.assumptions.catch_cv, self.assumptions.survey_cv)

    @property
    def sources(self) -> tuple[tuple[Observations, float, float], ...]:
        """The catch and the survey, each with its CV and its samples' weight."""
        weights = self.weights
        return (
            (self.catch, weights.catch_cv, weights.catch_sample_weight),
            (self.survey, weights.survey_cv, weights.survey_sample_weight),
        )

    @property
    def n_years(self) -> int:
        return len(self.years)

    def first(self, n_years: int) -> "Stock":
        """The stock as it would have been assessed after its first years."""
        return replace(
            self,
            years=self.years[:n_years],
            effort=self.effort[:n_years],
            catch=self.catch.first(n_years),
            survey=self.survey.first(n_years),
        )
