"""Reference points, and where each year's index stands against them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.lognormal import Z_95
from udfs.rule.plan import Level, Plan, periods_text, years_of
from udfs.rule.series import Series
from udfs.words import listed

# A level that is this many times outside every year's index was written in another unit.
_UNIT_SLIP = 100
_STATISTICS: Mapping[str | None, Callable[[pd.Series], float]] = {
    "mean": np.mean,
    "median": np.median,
    "minimum": np.min,
    "geometric_mean": lambda values: np.exp(np.log(values).mean()) if values.all() else 0.0,
}


@dataclass(frozen=True)
class Points:
    """In the index's unit. One that the office has not set is NaN."""

    reference: float = math.nan
    upper_point: float = math.nan
    limit_point: float = math.nan


def reference_points(index: Series, smoothed: pd.Series, plan: Plan) -> tuple[Points, list[Check]]:
    found, checks = {}, list[Check]()
    for name, level in plan.levels.items():
        if level.value:
            require_same_unit(name, [level.value], index)
        found[name] = level.value or _of_years(name, level, index, smoothed, checks)
    for name, share in (("upper_point", plan.upper_share), ("limit_point", plan.limit_share)):
        if share:
            found[name] = share * found["reference"]
    points = Points(**found)
    if points.limit_point > points.upper_point:
        raise EstimationError(
            f"The limit point, {points.limit_point:,.6g}, is above the upper point, "
            f"{points.upper_point:,.6g}. Correct one of them."
        )
    return points, checks


def require_same_unit(
    name: str, levels: list[float], index: Series, other_remedy: str = ""
) -> None:
    values = index.rows["estimate"][index.rows["estimate"] > 0]
    if max(levels) * _UNIT_SLIP < values.min() or min(levels) > _UNIT_SLIP * values.max():
        raise EstimationError(
            f"{name} has a level of {max(levels):,.10g}, and the index runs from "
            f"{values.min():,.10g} to {values.max():,.10g}, so their units cannot be the same. "
            f"Give it in the index's unit ({index.unit}){other_remedy}."
        )


def yearly_status(smoothed: pd.DataFrame, points: Points) -> pd.DataFrame:
    """The chances come from the index's error alone: the points are taken as exact."""
    estimate, centre, spread = (smoothed[name] for name in ("estimate", "log_median", "log_sd"))
    zone = pd.Series(None, smoothed.index, object)
    # An index that is at a point is not under it, however either was rounded.
    level = estimate * (1 + 1e-12)
    zone[(level >= points.limit_point) & (level < points.upper_point)] = "cautious"
    zone[level >= points.upper_point] = "healthy"
    zone[level < points.limit_point] = "critical"
    chances = {
        f"p_below_{name.removesuffix('_point')}": ndtr((math.log(point) - centre) / spread)
        for name, point in vars(points).items()
    }
    return pd.DataFrame(
        {
            "estimate": estimate,
            "se": estimate * np.sqrt(np.expm1(spread**2)),
            "ci_low": np.exp(centre - Z_95 * spread),
            "ci_high": np.exp(centre + Z_95 * spread),
            "zone": zone,
            **chances,
        }
    )


def _of_years(
    name: str, level: Level, index: Series, smoothed: pd.Series, checks: list[Check]
) -> float:
    surveyed, stated = index.rows.index, periods_text(level.years)
    for first, last in level.years:
        is_inside = smoothed.index[0] <= first and last <= smoothed.index[-1]
        if not (is_inside and any(first <= year <= last for year in surveyed)):
            raise EstimationError(
                f"{name}.years has {periods_text(((first, last),))}, and the index has no data "
                f"for {'any' if is_inside else 'some'} of those years: it runs from "
                f"{smoothed.index[0]} to {smoothed.index[-1]}. Correct the years, or load them."
            )
    values = smoothed.loc[years_of(level.years)]
    if len(gaps := values.index[values.isna()]):
        message = f"The index has no value in {listed(gaps)}, so the rest of {stated} were used."
        checks.append(Check("reference_gaps", "warn", message, subject=name))
    if not (value := float(_STATISTICS[level.statistic](values.dropna()))) > 0:
        raise EstimationError(
            f"The index's {level.statistic} over {stated} is zero, which cannot be the {name}. "
            "Choose other years, or another statistic."
        )
    return value
