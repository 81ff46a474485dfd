"""Residual biomass and recruitment one to four years ahead, from 14 surveys with a CV of 10%."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.coverage import OWN, Score
from udfs.errors import EstimationError
from udfs.forecast.recruitment import fit_recruitment
from udfs.forecast.residual import fit_residual
from udfs.forecast.risk import Fishery, FutureSurvival, Tonnes, project
from udfs.forecast.series import (
    STAGES,
    YEARS_AHEAD,
    Estimates,
    StageSeries,
    judge_apparent_survival,
)
from udfs.sampling import Sampler
from warehouse.demo.crab_stock import YEARS, simulate_stock
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.settings import Settings

REPLICATES = 100
_SETTINGS = Settings('preset = "gulf"').section(ForecastSettings)
_FUTURES = {"default": _SETTINGS.future_survival(), "published": FutureSurvival(5, False)}
_SURVEY_CV = 0.1
_SURVIVAL, _SURVIVAL_SD, _HARVEST_RATE = 0.7, 0.1, 0.33


def _truth(seed: int, persistence: float, rng: np.random.Generator) -> pd.DataFrame:
    """The demo's recruitment, with a survival that varies about as much as the Gulf's."""
    stock = simulate_stock(seed, range(YEARS.start, YEARS.stop + YEARS_AHEAD))
    stock = stock.rename(columns={"recruitment": "r1"})
    steps = rng.normal(0, _SURVIVAL_SD * (1 - persistence**2) ** 0.5, 20 + len(stock))
    survival = _SURVIVAL + lfilter([1], [1, -persistence], steps)[20:]
    for year, share in zip(stock.index[1:], survival[1:], strict=True):
        commercial_t = stock.loc[year - 1, ["r1", "residual"]].sum()
        left = max(share - _HARVEST_RATE, 0.02)
        stock.loc[year, ["landings", "residual"]] = commercial_t * np.array([_HARVEST_RATE, left])
    return stock


def _surveyed(past: pd.DataFrame, year_effect_cv: float, rng: np.random.Generator) -> StageSeries:
    def errors(cv: float) -> np.ndarray:
        variance = np.log1p(cv**2)
        return rng.lognormal(-variance / 2, variance**0.5, len(past))

    efficiency = errors(year_effect_cv)
    estimates = {"commercial": Estimates(*np.full((2, len(past)), np.nan))}
    for name in (*STAGES, "residual"):
        found = past[name].to_numpy() * efficiency * errors(_SURVEY_CV)
        estimates[name] = Estimates(found, _SURVEY_CV * found)
    return StageSeries(np.array(YEARS), estimates, past["landings"].to_numpy())


def _replicate(seed: int, persistence: float = 0, year_effect_cv: float = 0) -> Iterator[Score]:
    rng, sampler = np.random.default_rng([seed, 9]), Sampler(**_SETTINGS.sampler.model_dump())
    truth = _truth(seed, persistence, rng)
    series = _surveyed(truth.loc[list(YEARS)], year_effect_cv, rng)
    stages = fit_recruitment(series, sampler, seed)
    left = fit_residual(series, stages.during("r1", series.years), sampler, seed)
    if not (stages.posterior.converged and left.posterior.converged):
        raise EstimationError("The job would give no advice.")
    ahead, checks = truth.loc[YEARS.stop :], list(judge_apparent_survival(series))

    def score(name: str, category: str, draws: list[np.ndarray]) -> Score:
        low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=1)
        true = ahead[category]
        return Score.of(name, truth=true, estimate=median, low=low, high=high, checks=checks)

    def landed_t(fishery: Fishery) -> Tonnes:
        """The fishery's rate, if each draw has its own survey. Else its true landings."""
        if np.ndim(fishery.surveyed_t):
            return _HARVEST_RATE * fishery.surveyed_t
        return float(ahead["landings"][fishery.year])

    for name, future in _FUTURES.items():
        follows = name == "default"
        projected = list(
            project(
                series, YEARS[-1], stages, left, landed_t, future, seed, follows_surveys=follows
            )
        )
        yield score(f"residual, {name}", "residual", [f.residual_t(t) for f, t in projected])
    yield score("recruitment", "r1", [fishery.recruitment_t for fishery, _ in projected])


CASES = {
    OWN: _replicate,
    "survival drifts (autocorrelation 0.8)": partial(_replicate, persistence=0.8),
    "year effects in the survey (CV 15%)": partial(_replicate, year_effect_cv=0.15),
}
