"""Rows that summarise the survey and the two posteriors."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.forecast.recruitment import RecruitmentFit
from udfs.forecast.residual import ResidualFit
from udfs.forecast.risk import ReferencePoints, chance_below, recent_survival
from udfs.forecast.series import STAGES, UNITS, StageSeries
from udfs.lognormal import lognormal_interval
from udfs.sampling import Posterior, diagnose
from udfs.types import FloatArray

Row = dict[str, Any]


def summary(draws: FloatArray) -> Row:
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975])
    return {"mean": draws.mean(), "sd": draws.std(), "q025": low, "median": median, "q975": high}


def status_rows(
    series: StageSeries, surveys: pd.DataFrame, references: ReferencePoints
) -> pd.DataFrame:
    """A survey's own upper limit allows for heavy tails, so the lognormal one never replaces it."""
    own_high = surveys.pivot(index="year", columns="category", values="ci_high").loc[series.years]
    commercial, residual = series.estimates["commercial"], series.estimates["residual"]
    rows = pd.DataFrame({"year": series.years})
    for name, found in (("commercial", commercial), ("residual", residual)):
        rows[f"{name}_t"] = found.mean
        limits = [f"{name}_ci_low_t", f"{name}_ci_high_t"]
        rows[limits] = list(map(lognormal_interval, found.mean, found.se))
        rows[limits[1]] = np.fmax(rows[limits[1]], own_high[name].to_numpy(float))
    zone = np.select(
        [residual.mean < references.blim_t, commercial.mean < references.busr_t],
        ["critical", "cautious"],
        "healthy",
    )
    return rows.assign(
        p_below_blim=chance_below(residual, references.blim_t),
        p_below_busr=chance_below(commercial, references.busr_t),
        zone=zone,
        removal_reference=references.removal,
        blim_t=references.blim_t,
        busr_t=references.busr_t,
    )[commercial.is_observed & residual.is_observed]


def state_row(series: StageSeries, category: str, year: int, draws: FloatArray) -> Row:
    if year < series.years[0]:
        period = "backcast"
    elif year > series.years[-1]:
        period = "forecast"
    else:
        is_observed = series.estimates[category].is_observed[year - series.years[0]]
        period = "surveyed" if is_observed else "missed"
    return {"year": year, "unit": UNITS[category], "period": period, **summary(draws)}


def recruitment_rows(series: StageSeries, fit: RecruitmentFit) -> Iterator[Row]:
    for stage, states in fit.states.items():
        for year, draws in zip(fit.years, states.T, strict=True):
            if not np.isnan(draws[0]):
                yield {"stage": stage, **state_row(series, stage, year, draws)}


def unstable_means(stages: list[Row]) -> Iterator[Check]:
    """A short series leaves tails so heavy that a few draws decide the mean."""
    for row in stages:
        if row["period"] == "forecast" and row["sd"] > row["q975"] - row["q025"]:
            message = "A few extreme draws decide the mean and sd. Use the median and quantiles."
            yield Check("unstable_mean", "warn", message, row["year"], row["stage"])


def biomass_rows(
    series: StageSeries, year: int, residual_t: FloatArray, r1_t: FloatArray
) -> Iterator[Row]:
    if not np.isnan(residual_t[0]):
        for category, draws in (("residual", residual_t), ("commercial", residual_t + r1_t)):
            yield {"category": category, **state_row(series, category, year, draws)}


def recruitment_parameters(fit: RecruitmentFit) -> Iterator[Row]:
    draws = fit.posterior.draws
    named = {name: draws[name] for name in ("r4_persistence", "r4_intercept")}
    for name, stages in (("slope", STAGES[1:]), ("process_sd", STAGES)):
        named |= {f"{name}_{stage}": draws[name][:, index] for index, stage in enumerate(stages)}
    return _parameter_rows(fit.posterior, {(name, None): each for name, each in named.items()})


def residual_parameters(series: StageSeries, fit: ResidualFit, n_years: int) -> Iterator[Row]:
    draws = fit.posterior.draws
    named: dict[tuple[str, int | None], FloatArray] = {
        ("survival_mean", None): draws["survival_mean"],
        ("survival_sd", None): draws["survival_sd"],
        ("survival_recent", None): recent_survival(fit, len(series.years) - 1, n_years),
        ("process_sd_residual_t", None): fit.process_sd_t,
    }
    for index in np.flatnonzero(fit.is_linked):
        named["survival", int(series.years[index])] = fit.survival[:, index]
    return _parameter_rows(fit.posterior, named)


def _parameter_rows(
    posterior: Posterior, named: Mapping[tuple[str, int | None], FloatArray]
) -> Iterator[Row]:
    by_chain = np.stack(list(named.values()), axis=1).reshape(*posterior.diverged.shape, -1)
    found = diagnose({"parameter": by_chain}, posterior.diverged)
    for index, ((parameter, year), draws) in enumerate(named.items()):
        yield {
            "parameter": parameter,
            "year": year,
            **summary(draws),
            **{name: getattr(found, name)[index] for name in ("r_hat", "ess_bulk", "ess_tail")},
        }
