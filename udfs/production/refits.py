"""The same stock fitted again: from other starts, to fewer years, and under other priors."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from udfs.lognormal import Z_95
from udfs.production.estimates import Estimates
from udfs.production.fit import Fit, fit_from, refit
from udfs.production.model import VAGUE_SD, Prior, Problem
from udfs.production.posterior import Posterior, sd_of
from udfs.production.rules import catch_change
from udfs.production.series import Series
from udfs.production.states import BIOMASS_SD, CATCH_SD, FIRST_INDEX, GROWTH_RATE, SHAPE

# Fewer years of an index than this are not refitted.
_FEWEST_YEARS = 6


def jitter(problem: Problem, starts: int, rng: np.random.Generator) -> list[Fit]:
    fits = []
    for _ in range(starts):
        theta = problem.start(math.exp(rng.uniform(0.7, 3.7)), rng.uniform(0.3, 1.2))
        varied = [GROWTH_RATE, SHAPE, *range(BIOMASS_SD, CATCH_SD + 1)]
        varied += range(FIRST_INDEX + 1, problem.size, 2)
        theta[varied] += rng.normal(0, 0.6, len(varied))
        fits.append(fit_from(problem, problem.allowed(theta)))
    return fits


def retrospective(fit: Fit, peels: int, posterior: Posterior | None = None) -> pd.DataFrame:
    """One row per peel and quantity, at the last step of the peel's data.

    Columns: peel, year, quantity, estimate (NaN if the fit failed), and the full fit's estimate and
    limits as full_fit, full_fit_low and full_fit_high. Modes are compared, and a posterior gives
    the limits their width.
    """
    series, full, rows = fit.problem.series, Estimates(fit), []
    for peel in range(1, peels + 1):
        shorter = series.without_last(peel)
        if not _is_long_enough(shorter):
            break
        point = len(shorter.catch) * full.steps - 1
        values, sds = full.summarise([full.over_bmsy(point), full.over_fmsy(full.fishing(point))])
        if posterior:
            logs = posterior.states[:, point].T - np.array(posterior.points[:2])
            sds = np.array([sd_of(each, posterior.weights) for each in logs])
        peeled = [math.nan, math.nan]
        if (again := refit(fit, shorter)).is_usable:
            own = Estimates(again)
            peeled = [own.over_bmsy(point).value, own.over_fmsy(own.fishing(point)).value]
        # A closed fishery has no F to revise.
        quantities = ("b_bmsy",) if shorter.catch[-1] == 0 else ("b_bmsy", "f_fmsy")
        for name, estimate, value, sd in zip(quantities, peeled, values, sds, strict=False):
            with np.errstate(over="ignore"):
                figures = np.exp([estimate, value, value - Z_95 * sd, value + Z_95 * sd])
            rows.append((peel, shorter.next_year - 1, name, *figures))
    columns = ["peel", "year", "quantity", "estimate", "full_fit", "full_fit_low", "full_fit_high"]
    return pd.DataFrame(rows, columns=columns)


def mohns_rho(peels: pd.DataFrame) -> pd.Series:
    """By quantity."""
    return (peels["estimate"] / peels["full_fit"] - 1).groupby(peels["quantity"]).mean().dropna()


def hindcast(fit: Fit, years: int) -> pd.DataFrame:
    """The last years of each index, each forecast from earlier values and the catches until then.

    Columns: index_name, time, observed, forecast (NaN if the fit failed) and previous.
    """
    series, rows = fit.problem.series, []
    for year in np.unique(np.floor(np.concatenate([i.time for i in series.indices])))[-years:]:
        earlier = tuple(index.where(index.time < year) for index in series.indices)
        shorter = Series(
            series.first_year, series.catch[: int(year) + 1 - series.first_year], earlier
        )
        if not _is_long_enough(shorter):
            continue
        again = refit(fit, shorter)
        for k, (index, past) in enumerate(zip(series.indices, earlier, strict=True)):
            for j in np.flatnonzero(np.floor(index.time) == year):
                point = fit.problem.data.point[fit.problem.data.place == FIRST_INDEX + 2 * k][j]
                log_index = again.theta[FIRST_INDEX + 2 * k] + again.mode.states[point, 0]
                forecast = math.exp(log_index) if again.is_usable else math.nan
                rows.append((index.name, index.time[j], index.value[j], forecast, past.value[-1]))
    return pd.DataFrame(rows, columns=["index_name", "time", "observed", "forecast", "previous"])


def forecast_errors(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Of `forecast` and `previous`, as absolute logarithms. The rows' labels name the index."""
    made = forecasts.dropna().set_index("index_name")
    return np.log(made[["forecast", "previous"]].div(made["observed"], axis=0).astype(float)).abs()


def mase(forecasts: pd.DataFrame) -> pd.Series:
    """By index: the mean error of the forecasts over that of the previous value, on logarithms."""
    means = forecast_errors(forecasts).groupby("index_name").mean()
    means = means[means["previous"] > 0]
    return means["forecast"] / means["previous"]


def prior_effects(fit: Fit) -> dict[str, float]:
    """By prior: the factor by which moving its centre one SD, either way, moves the catch at Fmsy.

    It is at least 1, and NaN if neither refit is usable.
    """
    problem, effects = fit.problem, {}
    for name, prior in problem.model.priors_for(problem.series).items():
        if not 0 < prior.log_sd < VAGUE_SD:
            continue
        factors = []
        for sign in (-1, 1):
            moved = Prior(prior.median * math.exp(sign * prior.log_sd), prior.log_sd)
            model = replace(problem.model, priors={**problem.model.priors, name: moved})
            if (again := refit(fit, problem.series, model)).is_usable:
                factors.append(catch_change(fit, again))
        effects[name] = max(factors, default=math.nan)
    return effects


def timing_effect(fit: Fit) -> float:
    """The factor on the catch at Fmsy, if the undated indices were from the start, the middle or
    the end of the year. NaN if no other time can be fitted."""
    series, factors = fit.problem.series, []
    undated = [index for index in series.indices if index.is_time_assumed]
    for time in (0.0, 0.5, 1.0):
        if all(index.time[0] % 1 == time for index in undated):
            continue
        moved = (
            replace(index, time=index.time // 1 + time) if index.is_time_assumed else index
            for index in series.indices
        )
        indices = tuple(index.where(index.time <= series.next_year) for index in moved)
        if (again := refit(fit, replace(series, indices=indices))).is_usable:
            factors.append(catch_change(fit, again))
    return max(factors, default=math.nan)


def _is_long_enough(series: Series) -> bool:
    lengths = [len(index.time) for index in series.indices]
    return min(lengths) >= 2 and min(max(lengths), (series.catch > 0).sum()) >= _FEWEST_YEARS
