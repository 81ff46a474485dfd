"""One area's standardised index, with its steps and influences, as in R's influ."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from udfs.checks import Check
from udfs.cpue.assumptions import interaction_check, spread_check
from udfs.cpue.covariance import Errors, estimate_errors
from udfs.cpue.design import build_design
from udfs.cpue.families import Likelihood, without_empty_hauls
from udfs.cpue.model import Fit, fit_model, merge_cells
from udfs.cpue.task import AreaIndex, IndexTask, Rows
from udfs.cpue.variance import variance_table
from udfs.errors import EstimationError
from udfs.types import FloatArray
from udfs.words import listed

_LEVELS_NAMED = 12


def standardise(task: IndexTask) -> AreaIndex:
    result = AreaIndex(task.area, task.family, task.terms)
    cells = _enough_cells(_treat_empty_hauls(task, result), task, result)
    if cells is None:
        # With no model, how it would have treated empty hauls is no news.
        result.checks = [check for check in result.checks if check.name != "empty_hauls"]
        return result
    if task.is_vessel_optional and not _vessels_link_years(cells, task.terms):
        return _without_vessels(task)
    likelihood = Likelihood(result.family, task.tweedie_power)
    try:
        steps = [
            fit_model(merge_cells(cells, task.terms[:count]), task.terms[:count], likelihood)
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
    result.models = list(variance_table(without_empty_hauls(cells)))
    errors = estimate_errors(fit, cells, task)
    result.coefficients = list(_coefficients(fit, errors.of(np.eye(len(fit.coefficients)))))
    if years:
        result.index, result.covariance = _index(fit, years, errors)
        result.steps = list(_steps(steps, task.terms, years))
        result.influences = list(_influences(fit, years))
        result.checks.append(interaction_check(task.area, result.models))
        if result.family == "lognormal":
            result.checks.append(spread_check(task.area, fit))
        if task.clustered_by == "trip":
            result.warn(
                "few_vessels",
                "Too few vessels to measure how their years differ. The interval allows for "
                "trips alone, and is too narrow if a vessel has good and bad years.",
            )
    return result


def _vessels_link_years(cells: pd.DataFrame, terms: Sequence[str]) -> bool:
    """Whether a vessel effect leaves most of the years comparable that are so without it."""
    without, design = (build_design(merge_cells(cells, own), own) for own in (terms[:-1], terms))
    before, after = (max(map(len, each.comparable_groups("year"))) for each in (without, design))
    has_freedom = cells["n"].sum() > design.is_independent.sum()
    return cells["vessel"].nunique() > 1 and has_freedom and after > before / 2


def _without_vessels(task: IndexTask) -> AreaIndex:
    result = standardise(replace(task, terms=task.terms[:-1], is_vessel_optional=False))
    if result.index and task.cells["vessel"].nunique() > 1:
        result.warn(
            "vessels_not_linked",
            "Too few vessels fished in several years to tell a change of fleet from a change in "
            "the stock, so the index takes each year's vessels to be as able as any other's. If "
            "vessels changed their ids, give fishery.vessel_aliases.",
        )
    return result


def _treat_empty_hauls(task: IndexTask, result: AreaIndex) -> pd.DataFrame:
    """The cells that the family can fit. It becomes Tweedie where empty hauls are common."""
    cells = task.cells
    sums = cells.groupby("year")[["n", "n_empty"]].sum()
    for year in sums.index[sums["n_empty"] == sums["n"]]:
        result.missing[year] = "no_catch"
        result.warn("no_catch", "No index: every trap was empty. The raw rate is 0.", year)
    sums = sums[(sums["n"] >= task.min_activities_per_year) & (sums["n_empty"] < sums["n"])]
    if (share := (sums["n_empty"] / sums["n"]).max()) > 0 and result.family != "tweedie":
        found = f"Up to {share:.1%} of a year's hauls are empty. They count in the raw rate"
        if share > task.max_empty_share:
            result.family = "tweedie"
            message = f"{found}, and the index is a Tweedie mean, as a {task.family} has no zero."
            result.checks.append(Check("empty_hauls", "warn", message, None, task.area, share))
        else:
            message = f"{found}, and are too few to matter to the {task.family} model."
            result.checks.append(Check("empty_hauls", "pass", message, None, task.area, share))
    if result.family != "tweedie":
        return without_empty_hauls(cells)
    # A level that never caught anything has an effect of zero, and tells nothing of the others.
    for term in task.terms:
        cells = cells[cells.groupby(term)["sum_rate"].transform("sum") > 0]
    return cells


def _enough_cells(cells: pd.DataFrame, task: IndexTask, result: AreaIndex) -> pd.DataFrame | None:
    counts = cells.groupby("year")["n"].sum()
    enough = counts[counts >= task.min_activities_per_year]
    if len(enough) < 2 or enough.sum() < task.min_activities:
        result.missing |= dict.fromkeys(counts.index, "too_few_activities")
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
    return cells[cells["year"].isin(enough.index)]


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
    named = listed(names, _LEVELS_NAMED)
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


def _relative(fit: Fit, years: Sequence[int]) -> tuple[list[int], FloatArray]:
    """The years' columns, and their effects divided by the mean."""
    positions = fit.design.positions("year")
    places = [positions[year] for year in years]
    effects = np.exp(fit.coefficients[places] - fit.coefficients[places].max())
    return places, effects / effects.mean()


def _index(fit: Fit, years: list[int], errors: Errors) -> tuple[Rows, Rows]:
    places, index = _relative(fit, years)
    # The delta method, since the mean that divides each year is estimated too.
    slopes = np.zeros((len(years), len(fit.coefficients)))
    slopes[:, places] = np.eye(len(years)) - index / index.sum()
    of_logs = errors.of(slopes)
    log_se = np.sqrt(np.maximum(np.diag(of_logs), 0))
    spread = np.exp(special.stdtrit(errors.freedom[years].to_numpy(), 0.975) * log_se)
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
