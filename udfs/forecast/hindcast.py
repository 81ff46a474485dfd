"""Refits without the last surveys, and scores the forecasts against what was then found."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.forecast.recruitment import RecruitmentFit, fit_recruitment
from udfs.forecast.residual import fit_residual
from udfs.forecast.risk import Fishery, FutureSurvival, Tonnes, project
from udfs.forecast.series import STAGES, YEARS_AHEAD, StageSeries
from udfs.sampling import Posterior, Sampler
from udfs.types import FloatArray


@dataclass(frozen=True)
class HindcastTask:
    series: StageSeries
    # The last survey that the refit may see.
    last_year: int
    survival: FutureSurvival
    sampler: Sampler
    seed: int
    # Later fisheries take the share of the survey that they really took, and else the tonnage.
    follows_surveys: bool


@dataclass
class Hindcast:
    rows: list[dict[str, Any]] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)


def hindcast(task: HindcastTask) -> Hindcast:
    """What cannot be refitted, or does not converge, is reported and left unscored."""
    result, known = Hindcast(), task.series.known_in(task.last_year)

    def is_sound(posterior: Posterior, subject: str) -> bool:
        result.checks += posterior.checks(subject, task.last_year)
        return posterior.converged

    try:
        recruitment = fit_recruitment(known, task.sampler, task.seed)
        if not is_sound(recruitment.posterior, "recruitment"):
            return result
        forecasts = _stage_forecasts(task, recruitment)
        result.rows += _scored(task, known, forecasts)
        r1_t = recruitment.during("r1", known.years)
        residual = fit_residual(known, r1_t, task.sampler, task.seed)
        result.checks += [replace(note, year=task.last_year) for note in residual.notes]
        if is_sound(residual.posterior, "residual"):
            fisheries = project(
                known,
                task.last_year,
                recruitment,
                residual,
                partial(_really_taken_t, task.series),
                task.survival,
                task.seed,
                follows_surveys=task.follows_surveys,
            )
            result.rows += _scored(task, known, _biomass_forecasts(fisheries))
    except EstimationError as error:
        result.checks.append(Check("not_refitted", "warn", str(error), task.last_year))
    return result


def _really_taken_t(series: StageSeries, fishery: Fishery) -> Tonnes:
    """The landings; or, where each draw has its own survey, the same share of that."""
    index = fishery.year - series.years[0]
    if index >= len(series.years):
        return np.nan
    if np.ndim(fishery.surveyed_t) == 0:
        return float(series.landings_t[index])
    found_t = series.estimates["commercial"].mean[index - 1]
    found_t = fishery.expected_commercial_t if np.isnan(found_t) else found_t
    return series.landings_t[index] / found_t * fishery.surveyed_t


Forecasts = Iterator[tuple[str, int, FloatArray]]


def _stage_forecasts(task: HindcastTask, recruitment: RecruitmentFit) -> Forecasts:
    years = task.last_year + 1 + np.arange(YEARS_AHEAD)
    for stage in STAGES:
        for year, draws in zip(years, recruitment.during(stage, years).T, strict=True):
            yield stage, int(year), draws


def _biomass_forecasts(fisheries: Iterator[tuple[Fishery, Tonnes]]) -> Forecasts:
    """For as long as the landings are known."""
    for fishery, landed_t in fisheries:
        if np.isnan(landed_t).any():
            return
        yield "residual", fishery.year, fishery.residual_t(landed_t)
        yield "commercial", fishery.year, fishery.residual_t(landed_t) + fishery.recruitment_t


def _scored(task: HindcastTask, known: StageSeries, forecasts: Forecasts) -> list[dict[str, Any]]:
    rng, rows = np.random.default_rng([task.seed, 5]), []
    for category, year, draws in forecasts:
        found, before = task.series.estimates[category], known.estimates[category]
        index = year - task.series.years[0]
        if year > task.series.years[-1] or not found.is_observed[index]:
            continue
        if not before.is_observed.any():
            continue
        # A forecast is judged on a survey, so its interval must allow for the survey's error.
        error = rng.standard_normal(len(draws))
        if category == "residual":
            surveyed = np.maximum(draws + found.se[index] * error, 0)
        else:
            variance = found.log_moments()[1][index]
            surveyed = draws * np.exp(variance / 2 + np.sqrt(variance) * error)
        low, high = np.quantile(surveyed, [0.025, 0.975])
        rows.append(
            {
                "last_year": task.last_year,
                "year": year,
                "years_ahead": year - task.last_year,
                "category": category,
                "observed": found.mean[index],
                "naive": before.mean[before.is_observed][-1],
                "median": np.median(draws),
                "q025": low,
                "q975": high,
                "is_covered": bool(low <= found.mean[index] <= high),
            }
        )
    return rows


def skill(rows: pd.DataFrame) -> pd.DataFrame:
    """By category and years ahead. A MASE under 1 beats "the same as the last survey"."""
    errors = rows.assign(
        model=(rows["median"] - rows["observed"]).abs(),
        naive=(rows["naive"] - rows["observed"]).abs(),
    )
    scores = errors.groupby(["category", "years_ahead"], as_index=False).agg(
        n_forecasts=("model", "size"),
        mean_absolute_error=("model", "mean"),
        naive_mean_absolute_error=("naive", "mean"),
        coverage=("is_covered", "mean"),
    )
    scale = scores["naive_mean_absolute_error"].where(lambda error: error > 0)
    return scores.assign(mase=scores["mean_absolute_error"] / scale)
