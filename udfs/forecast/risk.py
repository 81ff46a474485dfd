"""Projects the stock through the coming fisheries (eq. 8-12), and prices each quota in risk.

Every draw is reduced to three tonnages: the quotas at which it would cross each reference point.
The risk of a quota is then the share of draws whose tonnage is under it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from udfs.errors import EstimationError
from udfs.forecast.recruitment import RecruitmentFit
from udfs.forecast.residual import ResidualFit
from udfs.forecast.series import YEARS_AHEAD, Estimates, StageSeries
from udfs.harvest_rule import HarvestRule
from udfs.types import FloatArray

Limit = Literal["removal", "blim", "busr"]
# One amount, or one for each draw.
Tonnes = float | FloatArray


@dataclass(frozen=True)
class ReferencePoints:
    # A share of commercial biomass.
    removal: float
    # Of residual biomass.
    blim_t: float
    # Of commercial biomass.
    busr_t: float


@dataclass(frozen=True)
class FutureSurvival:
    """The mean of the last `years`; if it `varies`, each year departs from it as others did."""

    years: int
    varies: bool
    # The correlation of one coming year's errors with the next's.
    persistence: float = 0.0

    @property
    def variance_ratio(self) -> float:
        """A coming year's variance about that mean, over survival's: the mean has its error too."""
        return self.varies * (1 + 1 / self.years)


@dataclass(frozen=True)
class Fishery:
    """Draws for one fishery year, given the catches of the years before it."""

    year: int
    # What the survey of the year before found, or is expected to find.
    commercial_t: FloatArray
    # The residual biomass that would be left if nothing were caught.
    unfished_residual_t: FloatArray
    # R1 in the survey that follows the fishery.
    recruitment_t: FloatArray
    # The survey's own estimate where there is one, else the median of the draws.
    expected_commercial_t: float
    # The estimate from which the quota is set: by draw, where that survey is yet to come.
    surveyed_t: Tonnes

    def residual_t(self, catch_t: Tonnes) -> FloatArray:
        return np.maximum(self.unfished_residual_t - catch_t, 0)

    def expected_residual_t(self, catches_t: FloatArray) -> FloatArray:
        """The mean of `residual_t` for each catch."""
        ordered_t = np.sort(self.unfished_residual_t)
        sums_t = np.append(np.cumsum(ordered_t[::-1])[::-1], 0)
        n_emptied = np.searchsorted(ordered_t, catches_t)
        return (sums_t[n_emptied] - (len(ordered_t) - n_emptied) * catches_t) / len(ordered_t)

    def crossing_quotas_t(self, references: ReferencePoints) -> dict[Limit, FloatArray]:
        return {
            "removal": references.removal * self.commercial_t,
            "blim": self.unfished_residual_t - references.blim_t,
            "busr": self.unfished_residual_t + self.recruitment_t - references.busr_t,
        }


def risk_of(quota_t: FloatArray, crossing_t: FloatArray) -> FloatArray:
    return np.searchsorted(np.sort(crossing_t), quota_t, side="left") / len(crossing_t)


def quota_at(risk: float, crossing_t: FloatArray) -> float:
    """The largest quota whose risk is at most `risk`. Negative if even no catch is riskier."""
    return float(np.sort(crossing_t)[int(risk * len(crossing_t) + 1e-9)])


def harvest_rule_quota_t(surveyed_t: Tonnes, points: list[tuple[float, float]]) -> Tonnes:
    """The rule's points are (biomass, rate)."""
    return surveyed_t * np.vectorize(HarvestRule(points).rate, otypes=[float])(surveyed_t)


def chance_below(estimates: Estimates, level_t: float) -> FloatArray:
    """By year, for a lognormal with the survey's mean and standard error."""
    mean, variance = estimates.log_moments()
    return ndtr((np.log(level_t) - mean) / np.sqrt(variance))


def project(
    series: StageSeries,
    last_year: int,
    recruitment: RecruitmentFit,
    residual: ResidualFit,
    catch_t: Callable[[Fishery], Tonnes],
    future: FutureSurvival,
    seed: int,
    *,
    follows_surveys: bool,
) -> Iterator[tuple[Fishery, Tonnes]]:
    """Each fishery after `last_year`, with the catch that the later ones assume of it.

    If quotas follow the surveys, each draw has its own coming surveys, as precise as past ones.
    """
    rng, last = np.random.default_rng([seed, 4]), int(last_year - series.years[0])
    if np.isnan(residual.residual_t[0, last]):
        raise EstimationError(
            f"The residual biomass of {last_year} was not surveyed, and cannot be worked out "
            "without the landings of each year since it last was. Load them."
        )
    recent = recent_survival(residual, last, future.years)
    r1_t = recruitment.during("r1", last_year + np.arange(YEARS_AHEAD + 1)).T
    modelled_t = residual.residual_t[:, last] + r1_t[0]
    surveyed = series.estimates["commercial"]
    commercial_t, expected_t = modelled_t, float(np.median(modelled_t))
    if surveyed.is_observed[last]:
        expected_t = surveyed.mean[last]
        commercial_t = _lognormal_like(modelled_t, *(m[last] for m in surveyed.log_moments()))
    surveyed_t: Tonnes = expected_t
    survey_rng, survey_sd = np.random.default_rng([seed, 6]), _usual_log_sd(series)
    spread = residual.survival_sd * future.varies
    level = rng.normal(recent, spread / np.sqrt(future.years))
    errors = rng.standard_normal((2, len(level)))
    for ahead in range(1, YEARS_AHEAD + 1):
        fresh = rng.standard_normal(errors.shape)
        errors = future.persistence * errors + np.sqrt(1 - future.persistence**2) * fresh
        unfished_t = (level + spread * errors[0]) * modelled_t + residual.process_sd_t * errors[1]
        fishery = Fishery(
            last_year + ahead, commercial_t, unfished_t, r1_t[ahead], expected_t, surveyed_t
        )
        caught_t = catch_t(fishery)
        yield fishery, caught_t
        commercial_t = modelled_t = fishery.residual_t(caught_t) + fishery.recruitment_t
        surveyed_t = expected_t = float(np.median(modelled_t))
        if follows_surveys:
            surveyed_t = survey_rng.lognormal(np.log(modelled_t) - survey_sd**2 / 2, survey_sd)


def _usual_log_sd(series: StageSeries) -> float:
    """Of the survey's commercial biomass, or of its R1 if the series has none."""
    found = series.estimates["commercial"]
    found = found if found.is_observed.any() else series.estimates["r1"]
    return float(np.sqrt(np.nanmedian(found.log_moments()[1])))


def with_forecasts(fit: RecruitmentFit, forecasts: Mapping[int, Estimates]) -> RecruitmentFit:
    """With the R1 of some years taken from lognormal forecasts that were made elsewhere."""
    r1_t = fit.states["r1"].copy()
    for year, forecast in forecasts.items():
        index = year - fit.years[0]
        r1_t[:, index] = _lognormal_like(r1_t[:, index], *(m[0] for m in forecast.log_moments()))
    return replace(fit, states={**fit.states, "r1": r1_t})


def recent_survival(residual: ResidualFit, last: int, n_years: int) -> FloatArray:
    """The mean of the years up to index `last`. The series' first year has no survival."""
    return residual.survival[:, max(1, last + 1 - n_years) : last + 1].mean(axis=1)


def _lognormal_like(draws: FloatArray, log_mean: float, log_variance: float) -> FloatArray:
    """Evenly spaced quantiles, which carry no sampling error, in the order of `draws`."""
    levels = (draws.argsort().argsort() + 0.5) / len(draws)
    return np.exp(log_mean + np.sqrt(log_variance) * ndtri(levels))
