"""Smooths an index, and gives each year's value a lognormal error."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.rule.plan import Plan
from udfs.rule.random_walk import fit_random_walk
from udfs.types import FloatArray
from udfs.words import listed

_FEWEST_FOR_A_WALK = 3
_MEDIAN_DRAWS = 2000


@dataclass(frozen=True)
class Smoothed:
    # By year, with none skipped: `estimate`, and the `log_median` and `log_sd` of the true value.
    rows: pd.DataFrame
    step_sd: float = np.nan
    checks: list[Check] = field(default_factory=list)


def smooth(index: pd.DataFrame, plan: Plan) -> Smoothed:
    """`index` has `estimate` and `se` for each year that was surveyed."""
    if plan.smoother == "random_walk":
        return _random_walk(index, plan)
    years, width = range(index.index[0], index.index[-1] + 1), plan.smoother_years or 1
    if plan.smoother == "running_median":
        return Smoothed(_with_lognormal(_median(index, width).reindex(years)))
    every = index.reindex(years)
    is_surveyed = every["estimate"].notna().to_numpy()

    def window_sums(values: pd.Series) -> FloatArray:
        return np.convolve(np.where(is_surveyed, values, 0), np.ones(width))[: len(years)]

    counts = pd.Series(window_sums(every["estimate"].notna()), years).where(lambda n: n > 0)
    means = {
        "estimate": window_sums(every["estimate"]) / counts,
        "se": np.sqrt(window_sums(every["se"] ** 2)) / counts,
    }
    checks = []
    if (count := counts.iloc[-1]) < width:
        message = f"The mean of the last {width} years rests on the {count:.0f} that have a value."
        checks.append(Check("short_window", "warn", message, years[-1]))
    return Smoothed(_with_lognormal(pd.DataFrame(means)), checks=checks)


def running_median(values: FloatArray, width: int) -> FloatArray:
    """Centred, along the last axis. The ends are those of R's `runmed`: narrower medians, and
    for the very first and last value Tukey's rule."""
    half, wide = width // 2, values.copy()
    if half == 0:
        return wide
    wide[..., half:-half] = np.median(sliding_window_view(values, width, axis=-1), axis=-1)
    medians = wide.copy()
    sides = [(wide, medians), (wide[..., ::-1], medians[..., ::-1])]
    for source, target in sides:
        for place in range(1, half):
            target[..., place] = np.median(source[..., : 2 * place + 1], axis=-1)
    for source, target in sides:
        extrapolated = 3 * target[..., 1] - 2 * target[..., 2]
        target[..., 0] = np.median([source[..., 0], target[..., 1], extrapolated], axis=0)
    return medians


def _with_lognormal(rows: pd.DataFrame) -> pd.DataFrame:
    """The estimate is the lognormal's mean, as for a survey's total. A zero has no such error."""
    positive = rows["estimate"].where(rows["estimate"] > 0)
    log_variance = np.log1p((rows["se"] / positive) ** 2)
    log_median = np.log(positive) - log_variance / 2
    return rows[["estimate"]].assign(log_median=log_median, log_sd=np.sqrt(log_variance))


def _median(index: pd.DataFrame, width: int) -> pd.DataFrame:
    """Its SE is the spread of the medians of series drawn from each year's own error."""
    if len(index) < width:
        raise EstimationError(
            f"A running median of {width} years needs as many values, and the index has "
            f"{len(index)}. Lower smoother_years, or choose another smoother."
        )
    values, errors = index["estimate"].to_numpy(), _with_lognormal(index)
    normal = np.random.default_rng(0).standard_normal((_MEDIAN_DRAWS, len(index)))
    draws = np.exp(errors["log_median"].to_numpy() + errors["log_sd"].to_numpy() * normal)
    se = running_median(np.where(values > 0, draws, 0), width).std(axis=0)
    return index.assign(estimate=running_median(values, width), se=se)


def _random_walk(index: pd.DataFrame, plan: Plan) -> Smoothed:
    last_year = max(index.index[-1], (plan.advice_year or 0) - 1)
    index, checks = _without_zeros(index, plan)
    if len(index) < _FEWEST_FOR_A_WALK:
        raise EstimationError(
            f"The random walk needs {_FEWEST_FOR_A_WALK} years above zero, and the index has "
            f"{len(index)}. Choose another smoother."
        )
    if len(bare := index.index[index["se"].isna()]):
        raise EstimationError(
            f"The random walk needs each year's SE or CV, and there is none for {listed(bare)}. "
            "Add them to the index, or give assumed_cv."
        )
    every = index.reindex(range(index.index[0], last_year + 1))
    noise = np.log1p((every["se"] / every["estimate"]) ** 2)
    walk = fit_random_walk(
        np.log(every["estimate"]).to_numpy(), noise.to_numpy(), plan.follow_falls
    )
    if walk.fall:
        share = -np.expm1(walk.log_mean[walk.fall] - walk.log_mean[walk.fall - 1])
        message = (
            f"The index fell suddenly, by about {share:.0%}, and the random walk follows it down. "
            "Check that the survey did not change. follow_falls = false gives the plain walk."
        )
        checks.append(
            Check("sudden_fall", "warn", message, int(every.index[walk.fall]), value=share)
        )
    elif walk.step_sd == 0:
        message = (
            "The surveys differ by no more than their errors, so the random walk is a level line "
            "and shows no trend."
        )
        checks.append(Check("level_walk", "warn", message))
    is_averaged = plan.walk_intervals == "averaged"
    log_sd = np.sqrt(walk.averaged_log_variance if is_averaged else walk.log_variance)
    columns = {"estimate": np.exp(walk.log_mean), "log_median": walk.log_mean, "log_sd": log_sd}
    return Smoothed(pd.DataFrame(columns, every.index), walk.step_sd, checks)


def _without_zeros(index: pd.DataFrame, plan: Plan) -> tuple[pd.DataFrame, list[Check]]:
    is_zero = index["estimate"] == 0
    if not is_zero.any():
        return index, []
    years = listed(index.index[is_zero])
    if isinstance(plan.zeros, tuple):
        (value, cv), filled = plan.zeros, index.copy()
        filled.loc[is_zero, ["estimate", "se"]] = value, value * cv
        message = f"The zero of {years} was taken as {value:g}, with a CV of {cv:g}."
        return filled, [Check("zeros_replaced", "pass", message)]
    if plan.zeros is None and is_zero.iloc[-1] and (plan.form or plan.levels):
        raise EstimationError(
            f"The latest index, of {index.index[-1]}, is zero, which has no logarithm. Without it "
            "the random walk would not show the fall. Give zeros = [a small value, its CV], or "
            'zeros = "missing" to leave it out.'
        )
    message = f"The random walk leaves out the zero of {years}, and so is too high around then."
    return index[~is_zero], [Check("zeros_left_out", "warn", message)]
