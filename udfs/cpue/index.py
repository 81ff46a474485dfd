"""One area's standardised index, with its steps and influences, as in R's influ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from udfs.checks import Check
from udfs.cpue.model import Family, Fit, fit_model, merge_cells
from udfs.cpue.variance import variance_table
from udfs.errors import EstimationError
from udfs.types import FloatArray

Rows = list[dict[str, Any]]
_LEVELS_NAMED = 12


@dataclass(frozen=True)
class IndexTask:
    area: str
    # A row for each combination of `terms` that was fished, with the sums of `model.SUMS`.
    cells: pd.DataFrame
    # Year first, then in the order of the steps.
    terms: tuple[str, ...]
    family: Family
    min_activities: int
    min_activities_per_year: int
    # By gear and year: resampled errors of the soak correction, on the log scale.
    power_errors: Mapping[tuple[int, int], FloatArray]


@dataclass
class AreaIndex:
    area: str
    index: Rows = field(default_factory=list)
    covariance: Rows = field(default_factory=list)
    coefficients: Rows = field(default_factory=list)
    steps: Rows = field(default_factory=list)
    influences: Rows = field(default_factory=list)
    models: Rows = field(default_factory=list)
    # The cells of the model, with log_fitted and dispersion.
    fitted: pd.DataFrame | None = None
    # Why a year has no index: too_few_activities, confounded or not_converged.
    missing: dict[int, str] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)

    def warn(self, name: str, message: str, year: int | None = None) -> None:
        self.checks.append(Check(name, "warn", message, year, self.area))


def standardise(task: IndexTask) -> AreaIndex:
    result = AreaIndex(task.area)
    cells = _enough_cells(task, result)
    if cells is None:
        return result
    try:
        steps = [
            fit_model(merge_cells(cells, task.terms[:count]), task.terms[:count], task.family)
            for count in range(1, len(task.terms) + 1)
        ]
    except EstimationError as error:
        result.missing |= dict.fromkeys(cells["year"], "not_converged")
        result.checks.append(Check("model_fit", "fail", str(error), subject=task.area))
        return result
    fit = steps[-1]
    if fit.freedom < 1:
        result.missing |= dict.fromkeys(cells["year"], "too_few_activities")
        result.warn("enough_data", "No index: the model has a parameter for every activity.")
        return result
    years = _comparable_years(fit, result)
    result.fitted = fit.cells.assign(log_fitted=fit.log_fitted, dispersion=fit.dispersion)
    result.models = list(variance_table(cells))
    covariance = fit.dispersion * fit.unscaled_covariance + _soak_covariance(fit, task)
    result.coefficients = list(_coefficients(fit, covariance))
    if years:
        result.index, result.covariance = _index(fit, years, covariance)
        result.steps = list(_steps(steps, task.terms, years))
        result.influences = list(_influences(fit, years))
        result.checks.append(_interaction_check(task.area, result.models))
    return result


def _enough_cells(task: IndexTask, result: AreaIndex) -> pd.DataFrame | None:
    counts = task.cells.groupby("year")["n"].sum()
    enough = counts[counts >= task.min_activities_per_year]
    if len(enough) < 2 or enough.sum() < task.min_activities:
        result.missing = dict.fromkeys(counts.index, "too_few_activities")
        result.warn(
            "enough_data",
            f"No index: it takes {task.min_activities} usable activities, in two or more years of "
            f"at least {task.min_activities_per_year}. The area has {counts.sum():,} in all, and "
            f"{len(enough)} such {'year' if len(enough) == 1 else 'years'}.",
        )
        return None
    for year, count in counts.drop(enough.index).items():
        result.missing[year] = "too_few_activities"
        message = f"Left out of the model: it has too few usable activities ({count})."
        result.warn("enough_data", message, year)
    return task.cells[task.cells["year"].isin(enough.index)]


def _comparable_years(fit: Fit, result: AreaIndex) -> list[int]:
    """The largest group of years that can be compared. Whatever is confounded is named."""
    design, counts = fit.design, fit.cells.groupby("year")["n"].sum()
    years = max(design.comparable_groups("year"), key=lambda g: (len(g), counts[g].sum()))
    years = years if len(years) > 1 else []
    is_known = design.can_estimate(np.eye(len(design.columns)))
    names = [
        f"{term} {level}"
        for (term, level), known in zip(design.columns, is_known, strict=True)
        if term != "year" and not known
    ]
    more = f" and {len(names) - _LEVELS_NAMED} more" if len(names) > _LEVELS_NAMED else ""
    named = ", ".join(names[:_LEVELS_NAMED]) + more
    left_out = counts.index.difference(years)
    for year in left_out:
        result.missing[year] = "confounded"
        message = (
            f"No index: year {year} is confounded with {named}, so it cannot be compared with "
            f"{'the years that have one' if years else 'any other year'}."
        )
        result.checks.append(Check("confounding", "fail", message, year, result.area))
    if names and left_out.empty:
        result.warn("confounding", f"These effects are confounded: {named}. The index is not.")
    elif not names:
        result.checks.append(
            Check("confounding", "pass", "No term is confounded.", None, result.area)
        )
    return years


def _soak_covariance(fit: Fit, task: IndexTask) -> FloatArray:
    """An error in a soak curve moves all of its activities together, so no residual shows it."""
    curves = zip(fit.cells["gear"], fit.cells["year"], strict=True)
    moves = fit.response_to(np.array([task.power_errors[curve] for curve in curves]))
    return moves @ moves.T / moves.shape[1]


def _relative(fit: Fit, years: Sequence[int]) -> tuple[list[int], FloatArray]:
    """The years' columns, and their effects divided by the mean."""
    positions = fit.design.positions("year")
    places = [positions[year] for year in years]
    effects = np.exp(fit.coefficients[places] - fit.coefficients[places].max())
    return places, effects / effects.mean()


def _index(fit: Fit, years: list[int], covariance: FloatArray) -> tuple[Rows, Rows]:
    places, index = _relative(fit, years)
    # The delta method, since the mean that divides each year is estimated too.
    slopes = np.eye(len(years)) - index / index.sum()
    of_logs = slopes @ covariance[np.ix_(places, places)] @ slopes.T
    log_se = np.sqrt(np.maximum(np.diag(of_logs), 0))
    spread = np.exp(stats.t.ppf(0.975, fit.freedom) * log_se)
    rows = [
        {"year": y, "standardised": i, "ci_low": i / s, "ci_high": i * s, "log_se": e}
        for y, i, s, e in zip(years, index, spread, log_se, strict=True)
    ]
    pairs = [
        {"year": years[i], "other_year": years[j], "covariance": value}
        for (i, j), value in np.ndenumerate(of_logs)
    ]
    return rows, pairs


def _coefficients(fit: Fit, covariance: FloatArray) -> Iterator[dict[str, Any]]:
    design = fit.design
    is_known = design.can_estimate(np.eye(len(design.columns)))
    for term, reference in design.references.items():
        positions = design.positions(term)
        for level, count in fit.cells.groupby(term)["n"].sum().items():
            if level == reference:
                status, effect, se = "reference", 0.0, np.nan
            elif is_known[place := positions[level]]:
                status, effect = "estimated", fit.coefficients[place]
                se = np.sqrt(covariance[place, place])
            else:
                status, effect, se = "confounded", np.nan, np.nan
            yield {
                "term": term,
                "level": str(level),
                "log_effect": effect,
                "log_se": se,
                "status": status,
                "n_activities": count,
            }


def _steps(fits: list[Fit], terms: Sequence[str], years: list[int]) -> Iterator[dict[str, Any]]:
    for step, (fit, term) in enumerate(zip(fits, terms, strict=True), 1):
        for year, value in zip(years, _relative(fit, years)[1], strict=True):
            yield {
                "step": step,
                "term_added": term,
                "year": year,
                "standardised": value,
                "r_squared": fit.explained,
            }


def _influences(fit: Fit, years: list[int]) -> Iterator[dict[str, Any]]:
    """How far a year's mix of levels lifts its catch rate above that of the whole series' mix."""
    design, n = fit.design, fit.cells["n"].to_numpy(float)
    weights = n * (fit.cells["year"].to_numpy() == np.array(years)[:, np.newaxis])
    counts = weights @ design.matrix
    departures = counts / weights.sum(axis=1, keepdims=True) - counts.sum(axis=0) / weights.sum()
    for term in design.references:
        contrasts = departures * [name == term for name, _ in design.columns]
        values = np.where(design.can_estimate(contrasts), contrasts @ fit.coefficients, np.nan)
        for year, value in zip(years, np.exp(values), strict=True):
            yield {"term": term, "year": year, "influence": value}


def _interaction_check(area: str, models: Rows) -> Check:
    """Bourdages and Dufour dropped interactions that added about 0.05 to R²."""
    r_squared = {row["model"]: row["r_squared"] for row in models}
    gain = r_squared.get("complete", r_squared["main_effects"]) - r_squared["main_effects"]
    message = f"Interactions add {np.nan_to_num(gain):.3f} to R²."
    if gain > 0.1:
        message += " Months or gears disagree on the trend, so one index sums them up poorly."
    return Check("interactions", "warn" if gain > 0.1 else "pass", message, None, area, gain)
